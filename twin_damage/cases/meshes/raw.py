"""A mesh as its file has it, before it is checked. It needs NumPy alone."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError

_MOST_ELEMENTS = 2e7  # every rank holds the whole mesh


class RawMesh(NamedTuple):
    """What every reader returns.

    Attributes:
        nodes: (n, 2 or 3) in the file's unit; some may be in no triangle.
        triangles: (m, 3) rows of `nodes`.
        groups: Labels, each with its points (k, 1), segments (k, 2) or triangles (k, 3).
        notes: What was left out, for the user.
        unusable: By label, why a set of the file is no group.
        trusses: The segments (k, 2) that the file means to carry load.
    """

    nodes: Array
    triangles: Array
    groups: list[tuple[str, Array]]
    notes: list[str]
    unusable: Mapping[str, str] = {}
    trusses: Array = np.empty((0, 2), np.int64)


def simplices(dimension: int, blocks: Iterable[tuple[Array, int]]) -> Array:
    """Join blocks of (elements, corners of each), cut quadrilaterals in two, and drop repeats."""
    parts = [np.empty((0, dimension + 1), np.int64)]
    for cells, corners in blocks:
        halves = [[0, 1, 2], [0, 2, 3]] if corners == 4 else [list(range(dimension + 1))]
        parts += [cells[:, half].astype(np.int64) for half in halves]
    cells = np.concatenate(parts)
    return cells[np.sort(np.unique(np.sort(cells, axis=1), axis=0, return_index=True)[1])]


def check_count(count: float, name: str) -> None:
    """Refuse a mesh that is too large, before it is made."""
    if count > _MOST_ELEMENTS:
        raise InputError(f"{name} would have {count:.0e} elements; check its unit and mesh_size")


def not_plane(name: str) -> InputError:
    """Return the error for a file with volumes."""
    return InputError(f"{name} is three-dimensional, and the model is plane")
