"""Read the nodes, elements and sets of an Abaqus input file.

meshio does the reading, but silently loses data at a comment, at a second `*Node`, or where a set
is continued. So it is given a tidy copy of the file, with one block of nodes and numbered sets.
"""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import meshio
import numpy as np
from meshio.abaqus._abaqus import abaqus_to_meshio_type

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.io.meshes.converted import cells_by_dimension, meshio_reading
from twin_damage.io.meshes.raw import RawMesh, not_plane
from twin_damage.io.text import decode, read_bytes

LARGEST_FILE = 2_000_000_000
_DEEPEST_INCLUDE = 5  # as in Abaqus
_PLANE_ELEMENT = re.compile(r"(?:CPS|CPEG?|DC2D|M3D|S)([34689])[A-Z]*5?")
# For each number of nodes, a name that meshio knows.
_STAND_INS = {"3": "CPS3", "4": "CPS4", "6": "CPE6", "8": "S8R", "9": "S9R5"}
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY")


class _Block(NamedTuple):
    """A keyword's line and the data below it. `part` is empty outside a part or its instance."""

    keyword: str
    options: dict[str, str]
    rows: list[list[str]]
    part: str


def read_abaqus(path: Path) -> RawMesh:
    """Return the mesh, with a group for each set of nodes or elements."""
    with meshio_reading(path):
        blocks = list(_blocks(path))
        shift = _placement(blocks, path)
        if any(block.part for block in blocks):
            # The assembly numbers its own nodes, which are reference points, from 1 again.
            blocks = [block for block in blocks if block.part or "INSTANCE" in block.options]
        sets = list(_sets(blocks))
        mesh = meshio.abaqus.read(io.StringIO("\n".join(_tidy(blocks, sets, path)) + "\n"))
        if not mesh.cells:
            raise InputError(f"{path} has no *Element")
        for block in mesh.cells:
            if block.type == "line3":  # Abaqus has the middle node second, and all others last
                block.data = block.data[:, [0, 2, 1]]
        everything = ((block, np.arange(len(block))) for block in mesh.cells)
        triangles = cells_by_dimension(everything, path)[2]
        groups = _groups(mesh, triangles, sets, path)
    return RawMesh(mesh.points + shift, triangles, groups, [])


def _lines(path: Path, depth: int = 0) -> Iterator[list[str]]:
    """Yield the cells of each line but comments, with included files in their place."""
    if depth > _DEEPEST_INCLUDE:
        raise InputError(f"{path} is included too deeply, or includes itself")
    text = decode(read_bytes(path, LARGEST_FILE), path)[0]
    # A keyword's line that ends in a comma goes on in the next, if that holds options.
    for line in re.sub(r"(?m)^(\*\w.*,)[ \t]*\n(?=[^*\n]*=)", r"\1", text).split("\n"):
        cells = [cell.strip() for cell in line.strip().rstrip(", \t").split(",")]
        if any(cells) and not cells[0].startswith("**"):
            yield cells
            reads = cells[0].upper() in ("*INCLUDE", "*NODE", "*ELEMENT")
            if reads and (other := _options(cells).get("INPUT")):
                yield from _lines(path.parent / other.replace("\\", "/"), depth + 1)


def _options(cells: list[str]) -> dict[str, str]:
    pairs = (cell.partition("=") for cell in cells[1:])
    return {key.strip().upper(): value.strip(' "') for key, _, value in pairs}


def _blocks(path: Path) -> Iterator[_Block]:
    block = _Block("", {}, [], "")
    for cells in _lines(path):
        keyword = cells[0][1:].upper().replace(" ", "")
        if not cells[0].startswith("*"):
            block.rows.append(cells)
        elif keyword != "INCLUDE":
            options, part = _options(cells), block.part
            if keyword in ("PART", "INSTANCE", "ENDPART", "ENDINSTANCE"):
                part = options.get("PART", options.get("NAME", ""))
            yield block
            block = _Block(keyword, options, [], part)
    yield block


def _placement(blocks: list[_Block], path: Path) -> Array:
    """Return the instance's translation, and refuse whatever else would move or add nodes."""
    instances = [block for block in blocks if block.keyword == "INSTANCE"]
    meshed = {block.part.upper() for block in blocks if block.keyword == "ELEMENT" and block.part}
    rows = [row for block in instances for row in block.rows]
    unsupported = {
        "several parts or instances": len(instances) > 1 or len(meshed) > 1,
        "a rotated instance": len(rows) > 1,
        "*System": any(block.keyword == "SYSTEM" and block.rows for block in blocks),
        "nodes in another system": any(
            block.keyword == "NODE" and block.options.get("SYSTEM", "R").upper() != "R"
            for block in blocks
        ),
    } | {f"*{word.title()}": any(b.keyword == word for b in blocks) for word in _GENERATORS}
    if found := [what for what, present in unsupported.items() if present]:
        raise InputError(
            f"{path} has {found[0]}: merge the mesh into one part, and write that on its own"
        )
    return np.array(_point(rows[0] if rows else []), float)


def _point(cells: list[str]) -> list[str]:
    """Return three coordinates, of which an absent one is zero."""
    return [cell.lower().replace("d", "e") or "0" for cell in [*cells, "", "", ""][:3]]


def _sets(blocks: list[_Block]) -> Iterator[_Block]:
    """Yield every block that adds to a set, as a `*Nset` or `*Elset`."""
    for block in blocks:
        if block.keyword in ("NSET", "ELSET"):
            yield block
        for keyword, kind in (("NODE", "NSET"), ("ELEMENT", "ELSET")):
            if block.keyword == keyword and kind in block.options:
                yield block._replace(keyword=kind, rows=[row[:1] for row in block.rows])


def _tidy(blocks: list[_Block], sets: list[_Block], path: Path) -> Iterator[str]:
    elements: set[int] = set()
    yield "*NODE"
    for block in blocks:
        if block.keyword == "NODE":
            yield from (",".join([row[0], *_point(row[1:])]) for row in block.rows)
    for block in blocks:
        if block.keyword == "ELEMENT" and block.rows:
            yield f"*ELEMENT,TYPE={_known_type(block.options['TYPE'].upper(), path)}"
            yield from map(",".join, block.rows)
            elements |= {int(row[0]) for row in block.rows}
    for number, block in enumerate(sets):
        yield f"*{block.keyword},{block.keyword}={number}"
        members = _members(block)
        # meshio would skip an element that does not exist.
        if block.keyword == "ELSET" and (missing := {*members} - elements):
            name = block.options["ELSET"]
            raise InputError(f"{path}: the set {name} has an unknown element, {min(missing)}")
        yield ",".join(map(str, members))


def _members(block: _Block) -> list[int]:
    """Return the numbers in a set, without the other sets that it names."""
    if "GENERATE" not in block.options:
        return [int(cell) for row in block.rows for cell in row if cell.isdecimal()]
    ranges = (map(int, [*row, "1"][:3]) for row in block.rows)
    return [number for first, last, step in ranges for number in range(first, last + 1, step)]


def _known_type(name: str, path: Path) -> str:
    if match := _PLANE_ELEMENT.fullmatch(name):
        return _STAND_INS[match[1]]
    if name.startswith(("C3D", "DC3D")):
        raise not_plane(str(path))
    if name.startswith("CAX") or name not in abaqus_to_meshio_type:
        raise InputError(f"{path} has elements of type {name}, which are no plane solids or lines")
    return name


def _groups(
    mesh: meshio.Mesh, triangles: Array, sets: list[_Block], path: Path
) -> list[tuple[str, Array]]:
    # By kind, part and name, the numbers of the blocks that make a set up.
    members: dict[tuple[str, str, str], list[int]] = defaultdict(list)
    spelling: dict[str, str] = {}
    for number, (kind, options, rows, part) in enumerate(sets):
        name = spelling.setdefault(options[kind].upper(), options[kind])
        members[kind, part, name].append(number)
        for word in (cell for row in rows for cell in row if cell and not cell.isdecimal()):
            inner = spelling[word.strip('"').upper()]
            known = [key for key in members if key[::2] == (kind, inner)]
            members[kind, part, name] += members[known[-1]]

    groups = []
    for (kind, part, name), numbers in members.items():
        # The assembly's set keeps a name that the part uses too.
        label = f"{part}.{name}" if part and (kind, "", name) in members else name
        if kind == "NSET":
            nodes = np.concatenate([mesh.point_sets[str(number)] for number in numbers])
            groups.append((label, _spanned(triangles, nodes)))
            continue
        chosen = (zip(mesh.cells, mesh.cell_sets[str(number)], strict=False) for number in numbers)
        parts = cells_by_dimension((pair for pairs in chosen for pair in pairs), path)
        # Abaqus holds nodes, so where both kinds share a name, supports get the nodes.
        if ("NSET", part, name) in members:
            groups.append((f"surface {label}", parts[2]))
        else:
            groups += [(label, cells) for cells in parts]
    return groups


def _spanned(triangles: Array, nodes: Array) -> Array:
    """Return the surface, or else the curves and points, that a set of nodes stands for."""
    inside = np.isin(triangles, nodes)
    corners, surface = np.unique(triangles[inside]), triangles[inside.all(axis=1)]
    if len(surface) and np.isin(corners, surface).all():
        return surface
    sides = np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    edges, counts = np.unique(sides[np.isin(sides, nodes).all(axis=1)], axis=0, return_counts=True)
    # An inner edge between two nodes of the outline would cut a corner, or bridge two sides.
    edges = edges[(counts == 1) | ~np.isin(edges, edges[counts == 1]).all(axis=1)]
    alone = np.setdiff1d(corners, edges)[:, None]
    return np.concatenate([edges, alone[:, [0, 0]]]) if len(edges) else alone
