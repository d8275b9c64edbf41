"""Read an XDMF mesh with its tags, as DOLFINx or meshio writes it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
from meshio.xdmf.main import XdmfReader
from scipy.spatial import KDTree

from twin_damage._native import own_symbols
from twin_damage._types import Array
from twin_damage.cases.meshes.raw import RawMesh, not_plane, simplices
from twin_damage.errors import InputError

with own_symbols("H5open"):
    import h5py  # noqa: F401 (meshio would load it later, without this care)

_MOST_TAGS = 1000  # an array with more values numbers the cells, and does not group them
_ROUNDING = 1e-6  # of the size of a mesh: its nodes may be stored in single precision
_MIXED_LENGTHS = {1: 3, 2: 4, 4: 4, 5: 5}  # of a point, line, triangle and quadrilateral, by code
_CORNERS = {"vertex": 1, "line": 2, "triangle": 3, "quad": 4}
_SPELLINGS = {"polyline": "Polyline", "polyvertex": "Polyvertex"}


def read_xdmf(path: Path, tags: Sequence[Path] = ()) -> RawMesh:
    """Return the mesh. Each value of an array of whole numbers on cells is a group."""
    with _reading(path):
        grids, notes = list(_grids(path)), []
        if any(not np.array_equal(grid.points, grids[0].points) for grid in grids):
            raise InputError(f"{path} holds several meshes: write the one to use alone")
        surfaces = [
            _by_dimension(((block, np.arange(len(block))) for block in grid.cells), path)[2]
            for grid in grids
        ]
    if not any(map(len, surfaces)):
        raise InputError(
            f"{path} has no surface elements: name the mesh as geometry.file, "
            "and a file of its edges as geometry.tags"
        )
    if not tags and not _has_edges(path) and (tags := _facet_files(path, grids[0].points)):
        notes.append(f"the tags of edges are from {tags[0].name}: set geometry.tags to choose")
    for file in tags:
        if not (more := _on_nodes(file, grids[0].points)):
            raise InputError(f"{file} has other nodes than {path.name}, so its tags do not fit")
        grids += more
    tagged: dict[tuple[int, str], dict[int, list[Array]]] = defaultdict(lambda: defaultdict(list))
    with _reading(path):
        for array, value, cells in (found for grid in grids for found in _tagged(grid, path)):
            tagged[cells.shape[1], array][value].append(cells)
    groups: list[tuple[str, Array]] = []
    for (corners, array), values in tagged.items():
        alone = sum(other == corners for other, _ in tagged) == 1
        for value, parts in values.items():  # a file of tags may repeat the mesh's own
            cells = simplices(corners - 1, ((part, corners) for part in parts))
            groups.append((str(value) if alone else f"{array} {value}", cells))
    return RawMesh(grids[0].points, simplices(2, ((cells, 3) for cells in surfaces)), groups, notes)


def _has_edges(path: Path) -> bool:
    """Tell from the index alone whether a file may tag edges."""
    topologies = ElementTree.parse(path).iterfind("Domain/Grid/Topology")
    kinds = (one.get("TopologyType", "").lower() for one in topologies)
    return any(kind.startswith(("polyline", "edge", "mixed")) for kind in kinds)


def _facet_files(path: Path, nodes: Array) -> list[Path]:
    """Return the file beside a mesh that tags its edges, if there is one."""
    found = []
    for file in sorted(path.parent.glob(f"*{path.suffix}")):
        with suppress(InputError, OSError, ElementTree.ParseError):  # it is some other file
            found += [file] * bool(_has_edges(file) and _on_nodes(file, nodes))
    if found[1:]:
        names = " and ".join(file.name for file in found)
        raise InputError(f"{names} both tag the edges of {path}: choose with geometry.tags")
    return found


def _on_nodes(file: Path, nodes: Array) -> list[meshio.Mesh]:
    """Return a file's grids with the numbers of `nodes`; none if it has other nodes."""
    with _reading(file):
        grids = list(_grids(file))
    for grid in grids:
        theirs, ours = grid.points[:, :2], nodes[:, :2]
        if not np.array_equal(theirs, ours):  # in which case the lips of a slit stay apart
            distances, numbers = KDTree(ours).query(theirs)
            if distances.max() > _ROUNDING * np.ptp(ours):
                return []
            for block in grid.cells:
                block.data = numbers[block.data]
    return grids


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
                parts = _by_dimension(zip(grid.cells, rows, strict=True), path)
                yield from ((array, int(value), cells) for cells in parts if len(cells))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn what meshio raises on a broken file, which may be anything, into our error."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except KeyError as error:
        raise InputError(f"cannot read {path}: {error.args[0]} is missing or unknown") from None
    except Exception as error:
        cause = str(error).strip() or "it is not laid out as a mesh"
        raise InputError(f"cannot read {path}: {cause}") from None


def _by_dimension(parts: Iterable[tuple[meshio.CellBlock, Array]], path: Path) -> list[Array]:
    """Return the points, the segments and the triangles among the chosen rows of blocks."""
    found: list[list[tuple[Array, int]]] = [[], [], []]
    for block, rows in parts:
        if block.dim == 3:
            raise not_plane(str(path))
        corners = _CORNERS[block.type.rstrip("0123456789")]
        found[block.dim].append((block.data.reshape(len(block), -1)[rows], corners))
    return [simplices(dimension, blocks) for dimension, blocks in enumerate(found)]
