"""What the readers that go through meshio share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import meshio

from twin_damage._types import Array
from twin_damage.cases.meshes.raw import not_plane, simplices
from twin_damage.errors import InputError

_CORNERS = {"vertex": 1, "line": 2, "triangle": 3, "quad": 4}


@contextmanager
def meshio_reading(path: Path) -> Iterator[None]:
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


def cells_by_dimension(parts: Iterable[tuple[meshio.CellBlock, Array]], path: Path) -> list[Array]:
    """Return the points, the segments and the triangles among the chosen rows of blocks."""
    found: list[list[tuple[Array, int]]] = [[], [], []]
    for block, rows in parts:
        if block.dim == 3:
            raise not_plane(str(path))
        corners = _CORNERS[block.type.rstrip("0123456789")]
        found[block.dim].append((block.data.reshape(len(block), -1)[rows], corners))
    return [simplices(dimension, blocks) for dimension, blocks in enumerate(found)]
