"""Products of a large dense matrix with the few rows that a change of links brings, three each.

BLAS copies the large matrix before it multiplies, which takes longer than a thin product itself.
"""

import numpy as np
from scipy.linalg import blas

from twin_damage._jit import summing
from twin_damage._types import Array

_THIN = 12  # rows, up to which the kernels here are the faster


def products(rows: Array, matrix: Array) -> Array:
    """Return `rows` times the transpose of `matrix`."""
    if len(rows) > _THIN:
        return rows @ matrix.T
    return _products(np.ascontiguousarray(rows), matrix)


def subtract(matrix: Array, left: Array, right: Array) -> None:
    """Subtract the transpose of `left` times `right` from a contiguous `matrix`, in place."""
    if len(left) <= _THIN:
        _subtract(matrix, np.ascontiguousarray(left), np.ascontiguousarray(right))
    elif matrix.size:
        blas.dgemm(-1.0, right.T, left, 1.0, matrix.T, overwrite_c=True)


@summing
def _products(rows: Array, matrix: Array) -> Array:
    out = np.empty((len(rows), len(matrix)))
    for i in range(len(matrix)):
        for k in range(0, len(rows), 3):
            first, second, third = rows[k], rows[k + 1], rows[k + 2]
            a = b = c = 0.0
            for j in range(matrix.shape[1]):
                a += first[j] * matrix[i, j]
                b += second[j] * matrix[i, j]
                c += third[j] * matrix[i, j]
            out[k, i], out[k + 1, i], out[k + 2, i] = a, b, c
    return out


@summing
def _subtract(matrix: Array, left: Array, right: Array) -> None:
    for i in range(len(matrix)):
        for k in range(0, len(left), 3):
            a, b, c, row = left[k, i], left[k + 1, i], left[k + 2, i], matrix[i]
            first, second, third = right[k], right[k + 1], right[k + 2]
            for j in range(len(row)):
                row[j] -= a * first[j] + b * second[j] + c * third[j]
