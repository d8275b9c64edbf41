"""Read an XDMF mesh with its tags, as DOLFINx or meshio writes it."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
from meshio.xdmf.main import XdmfReader

from twin_damage._native import own_symbols
from twin_damage._types import Array
from twin_damage.cases.meshes.converted import cells_by_dimension, meshio_reading
from twin_damage.cases.meshes.raw import RawMesh, simplices
from twin_damage.errors import InputError

with own_symbols("H5open"):
    import h5py  # noqa: F401 (meshio would load it later, without this care)

_MOST_TAGS = 1000  # an array with more values numbers the cells, and does not group them
_MIXED_LENGTHS = {1: 3, 2: 4, 4: 4, 5: 5}  # of a point, line, triangle and quadrilateral, by code
_SPELLINGS = {"polyline": "Polyline", "polyvertex": "Polyvertex"}


def read_xdmf(path: Path) -> RawMesh:
    """Return the mesh. Each value of an array of whole numbers on cells is a group."""
    with meshio_reading(path):
        grids = list(_grids(path))
        if any(not np.array_equal(grid.points, grids[0].points) for grid in grids):
            raise InputError(f"{path} holds several meshes: write the one to use alone")
        surfaces = [
            cells_by_dimension(((block, np.arange(len(block))) for block in grid.cells), path)[2]
            for grid in grids
        ]
        if not any(map(len, surfaces)):
            raise InputError(f"{path} has no surface elements: write tags into the mesh's own file")
        tagged: dict[tuple[int, str], list[tuple[int, Array]]] = defaultdict(list)
        for grid in grids:
            for array, value, cells in _tagged(grid, path):
                tagged[cells.shape[1], array].append((value, cells))
    groups: list[tuple[str, Array]] = []
    for (corners, array), values in tagged.items():
        alone = sum(other == corners for other, _ in tagged) == 1
        groups += [(str(value) if alone else f"{array} {value}", cells) for value, cells in values]
    return RawMesh(grids[0].points, simplices(2, ((cells, 3) for cells in surfaces)), groups, [])


def _grids(path: Path) -> Iterator[meshio.Mesh]:
    """Hand meshio one grid at a time: DOLFINx adds one, on the same nodes, for each set of tags."""
    root = ElementTree.parse(path).getroot()
    grids = [grid for grid in root.findall("Domain/Grid") if grid.find("Topology") is not None]
    nodes = root.find("Domain/Grid/Geometry/DataItem/..")
    if not grids or nodes is None:
        raise InputError(f"{path} holds no mesh")
    for grid in grids:
        own = grid.find("Geometry/DataItem/..")
        alone = ElementTree.Element("Xdmf")
        parts = [*grid.findall("Topology"), *grid.findall("Attribute[@Center='Cell']")]
        copy = ElementTree.SubElement(ElementTree.SubElement(alone, "Domain"), "Grid")
        copy.extend([nodes if own is None else own, *parts])
        for topology in alone.iter("Topology"):
            if spelling := _SPELLINGS.get(topology.get("TopologyType", "").lower()):
                topology.set("TopologyType", spelling)
        mixed = alone.find(".//Topology[@TopologyType='Mixed']/DataItem")
        yield _Reader(path, mixed).read_xdmf3(alone)


class _Reader(XdmfReader):
    """meshio misreads a point in a `mixed` list of cells, where XDMF adds its count of nodes."""

    def __init__(self, path: Path, mixed: ElementTree.Element | None) -> None:
        super().__init__(path)
        self._mixed = mixed

    def _read_data_item(self, item: ElementTree.Element, root: object = None) -> Array:
        data = super()._read_data_item(item, root)
        if item is not self._mixed:
            return data
        numbers, start, counts = data.tolist(), 0, []
        while start < len(numbers):
            if numbers[start] not in _MIXED_LENGTHS:
                raise ValueError("a mixed list may hold only plane cells of the first order")
            counts += [start + 1] * (numbers[start] == 1)
            start += _MIXED_LENGTHS[numbers[start]]
        return np.delete(data, counts)


def _tagged(grid: meshio.Mesh, path: Path) -> Iterator[tuple[str, int, Array]]:
    for array, blocks in grid.cell_data.items():
        flat = np.concatenate([block.ravel() for block in blocks])
        values = np.unique(flat)
        are_tags = len(flat) == sum(map(len, grid.cells)) and (values == values.round()).all()
        if are_tags and len(values) <= _MOST_TAGS and array != "gmsh:geometrical":
            for value in values:
                rows = (np.flatnonzero(block == value) for block in blocks)
                parts = cells_by_dimension(zip(grid.cells, rows, strict=True), path)
                yield from ((array, int(value), cells) for cells in parts if len(cells))
