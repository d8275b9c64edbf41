"""Read the nodes, elements and sets of an Abaqus input file.

meshio does the reading, but silently loses data at a comment, at a second `*Node`, or where a set
is continued. So it is given a tidy copy of the file, with one block of nodes and numbered sets.
"""

import io
import re
from collections.abc import Iterator
from pathlib import Path

import meshio
import numpy as np
from meshio.abaqus._abaqus import abaqus_to_meshio_type

from twin_damage._types import Array
from twin_damage.cases.meshes.abaqus_blocks import Block, read_blocks
from twin_damage.cases.meshes.abaqus_sets import groups_of, numbers_in, set_blocks
from twin_damage.cases.meshes.converted import cells_by_dimension, meshio_reading
from twin_damage.cases.meshes.raw import RawMesh, not_plane
from twin_damage.errors import InputError

_PLANE_ELEMENT = re.compile(r"(?:CPS|CPEG?|DC2D|M3D|S)([34689])[A-Z]*5?")
# For each number of nodes, a name that meshio knows.
_STAND_INS = {"3": "CPS3", "4": "CPS4", "6": "CPE6", "8": "S8R", "9": "S9R5"}
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY")


def read_abaqus(path: Path) -> RawMesh:
    """Return the mesh, with a group for each set of nodes or elements."""
    with meshio_reading(path):
        blocks = list(read_blocks(path))
        shift = _placement(blocks, path)
        sets = list(set_blocks(blocks))
        if any(block.part for block in blocks):  # the assembly's own nodes are reference points
            blocks = [block for block in blocks if block.part]
        mesh = meshio.abaqus.read(io.StringIO("\n".join(_tidy(blocks, sets, path)) + "\n"))
        if not mesh.cells:
            raise InputError(f"{path} has no *Element")
        for block in mesh.cells:
            if block.type == "line3":  # Abaqus has the middle node second, and all others last
                block.data = block.data[:, [0, 2, 1]]
        everything = ((block, np.arange(len(block))) for block in mesh.cells)
        _, lines, triangles = cells_by_dimension(everything, path)
        groups, unusable = groups_of(mesh, triangles, sets, path)
    # A mesher's lines only mark curves, and have no section.
    bars = len(lines) and any(block.keyword.endswith("SECTION") for block in blocks)
    notes = [f"the line elements of {path.name}, as bars or beams, carry no load"] * bool(bars)
    return RawMesh(mesh.points + shift, triangles, groups, notes, unusable)


def _placement(blocks: list[Block], path: Path) -> Array:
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


def _tidy(blocks: list[Block], sets: list[Block], path: Path) -> Iterator[str]:
    known: dict[str, set[int]] = {"NSET": set(), "ELSET": set()}
    yield "*NODE"
    for block in blocks:
        if block.keyword == "NODE":
            yield from (",".join([row[0], *_point(row[1:])]) for row in block.rows)
            known["NSET"] |= {int(row[0]) for row in block.rows}
    for block in blocks:
        if block.keyword == "ELEMENT" and block.rows:
            yield f"*ELEMENT,TYPE={_known_type(block.options['TYPE'].upper(), path)}"
            yield from map(",".join, block.rows)
            known["ELSET"] |= {int(row[0]) for row in block.rows}
    for number, block in enumerate(sets):
        yield f"*{block.keyword},{block.keyword}={number}"
        members = numbers_in(block)
        if missing := {*members} - known[block.keyword]:
            name = block.options[block.keyword]
            what = "node" if block.keyword == "NSET" else "element"
            raise InputError(f"{path}: the set {name} has an unknown {what}, {min(missing)}")
        yield ",".join(map(str, members))


def _known_type(name: str, path: Path) -> str:
    if match := _PLANE_ELEMENT.fullmatch(name):
        return _STAND_INS[match[1]]
    if name.startswith(("C3D", "DC3D")):
        raise not_plane(str(path))
    if name.startswith("CAX") or name not in abaqus_to_meshio_type:
        raise InputError(f"{path} has elements of type {name}, which are no plane solids or lines")
    return name
