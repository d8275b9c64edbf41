"""Turn the sets of an Abaqus input file into groups."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import meshio
import numpy as np

from twin_damage._types import Array
from twin_damage.cases.meshes.abaqus_blocks import Block
from twin_damage.cases.meshes.converted import cells_by_dimension

_Key = tuple[str, str, str]  # a set's kind, part and name
_OWN = "*OWN"  # marks a set that holds some of the assembly's own nodes or elements
_REFERENCE = "holds a reference point, and couplings are not read: name the nodes that it moves"
_OFF_CORNER = (
    "holds a node that is no corner of a plane element, nor the middle of two in the set: "
    "give it corners"
)


def set_blocks(blocks: list[Block]) -> Iterator[Block]:
    """Yield every block that adds to a set, as a `*Nset` or `*Elset`."""
    assembled = any(block.part for block in blocks)
    for block in blocks:
        kind = {"NODE": "NSET", "ELEMENT": "ELSET"}.get(block.keyword, block.keyword)
        if kind not in ("NSET", "ELSET") or kind not in block.options:
            continue
        rows = block.rows if kind == block.keyword else [row[:1] for row in block.rows]
        options = block.options
        # The assembly numbers its own nodes from 1 again, and the part's as INSTANCE.NUMBER.
        if assembled and not block.part and "INSTANCE" not in options:
            if any(cell.isdecimal() for row in rows for cell in row):
                rows, options = [], options | {_OWN: ""}
            rows = [[_without_instance(cell) for cell in row] for row in rows]
        yield Block(kind, options, rows, block.part)


def _without_instance(cell: str) -> str:
    return number if (number := cell.rpartition(".")[2]).isdecimal() else cell


def numbers_in(block: Block) -> list[int]:
    """Return the numbers in a set, without the other sets that it names."""
    if "GENERATE" not in block.options:
        return [int(cell) for row in block.rows for cell in row if cell.isdecimal()]
    ranges = (map(int, [*row, "1"][:3]) for row in block.rows)
    return [number for first, last, step in ranges for number in range(first, last + 1, step)]


def groups_of(
    mesh: meshio.Mesh, triangles: Array, sets: list[Block], path: Path
) -> tuple[list[tuple[str, Array]], dict[str, str]]:
    """Return the groups, and why each other set is none. The mesh names `sets` by their places."""
    members = _members(sets)

    def elements(numbers: list[int]) -> list[tuple[meshio.CellBlock, Array]]:
        chosen = (zip(mesh.cells, mesh.cell_sets[str(number)], strict=False) for number in numbers)
        return [pair for pairs in chosen for pair in pairs]

    def nodes_of(number: int) -> Array:
        nodes = [mesh.point_sets[str(number)]]
        if name := sets[number].options.get("ELSET"):
            chosen = elements(members[_find(members, "ELSET", name)])
            nodes += [block.data[rows].ravel() for block, rows in chosen]
        return np.concatenate(nodes).astype(np.int64)

    groups, unusable = [], {}
    for (kind, part, name), numbers in members.items():
        # The assembly's set keeps a name that the part uses too.
        label = f"{part}.{name}" if part and (kind, "", name) in members else name
        if any(_OWN in sets[number].options for number in numbers):
            unusable[label] = _REFERENCE
        elif kind == "NSET":
            nodes = np.concatenate([nodes_of(number) for number in numbers])
            if _between_corners(mesh, triangles, nodes):
                groups.append((label, _spanned(triangles, nodes)))
            else:
                unusable[label] = _OFF_CORNER
        else:
            parts = cells_by_dimension(elements(numbers), path)
            # Abaqus holds nodes, so where both kinds share a name, supports get the nodes.
            if ("NSET", part, name) in members:
                groups.append((f"surface {label}", parts[2]))
            else:
                groups += [(label, cells) for cells in parts]
    return groups, unusable


def _members(sets: list[Block]) -> dict[_Key, list[int]]:
    """Return the places of the blocks that make each set up, with those of the sets it names."""
    members: dict[_Key, list[int]] = defaultdict(list)
    spelling: dict[str, str] = {}
    for number, (kind, options, rows, part) in enumerate(sets):
        name = spelling.setdefault(options[kind].upper(), options[kind])
        words = (cell for row in rows for cell in row if cell and not cell.isdecimal())
        inner = [place for word in words for place in members[_find(members, kind, word)]]
        members[kind, part, name] += [number, *inner]
    return members


def _find(members: dict[_Key, list[int]], kind: str, word: str) -> _Key:
    """Return the set that a word names, as NAME or INSTANCE.NAME, in any letter case."""
    whole = word.replace('"', "").upper()
    known = [key for key in members if (key[0], key[2].upper()) == (kind, whole)] or [
        key for key in members if key[0] == kind and key[1] and whole.endswith(f".{key[2].upper()}")
    ]
    if not known:
        raise KeyError(f"the set {word}")
    return known[-1]


def _between_corners(mesh: meshio.Mesh, triangles: Array, nodes: Array) -> bool:
    """Tell whether each of the `nodes` is a corner, or lies between corners that are among them."""
    others = np.setdiff1d(nodes, triangles)
    for block in mesh.cells:
        if len(others) and block.dim == 2:
            count = 3 if block.type.startswith("triangle") else 4
            corners, middles, centre = np.split(block.data, [count, 2 * count], axis=1)
            held = np.isin(corners, nodes)
            sides = (held & np.roll(held, -1, axis=1))[:, : middles.shape[1]]
            others = np.setdiff1d(others, [*middles[sides], *centre[held.all(axis=1)].ravel()])
    return not len(others)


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
