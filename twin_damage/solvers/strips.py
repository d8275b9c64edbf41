"""Dense symmetric algebra that ranks share, in strips that end at the diagonal."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.linalg import blas, lapack

from twin_damage._types import Array
from twin_damage.runtime.team import Team

STRIPS = 16  # more would save few operations, and cost messages


def shared_cholesky(team: Team, matrix: Array) -> Array | None:
    """Return the lower factor of a `matrix` that all ranks have, or None if it is not definite.

    They share what the earlier columns take off each strip, which is nearly all the work.
    """
    lower = np.zeros(matrix.shape, order="F")
    for low, high in _strips(len(matrix)):
        taken, mine = np.zeros((len(matrix) - low, high - low)), np.s_[team.rank :: team.size]
        taken[mine] = lower[low:, :low][mine].copy() @ lower[low:high, :low].T
        square, below = np.split(matrix[low:, low:high] - team.sum(taken), [high - low])
        pivot, failed = lapack.dpotrf(square, lower=True)
        if team.sum(failed > 0):
            return None
        lower[low:high, low:high] = pivot
        lower[high:, low:high] = blas.dtrsm(1.0, pivot, below.T, lower=True).T
    return lower


def add_symmetric(matrix: Array, rows: Array, left: Array, right: Array) -> None:
    """Add this rank's part of a symmetric product, whose sorted `rows` are `left @ right`."""
    for low, high in _strips(len(matrix)):
        strip = slice(*rows.searchsorted([low, high]))
        product = left[strip] @ right[:, :high]
        matrix[rows[strip], :high] += product
        matrix[:low, rows[strip]] += product[:, :low].T


def _strips(size: int) -> Iterator[tuple[int, int]]:
    return pairwise(sorted({size * k // STRIPS for k in range(STRIPS + 1)}))
