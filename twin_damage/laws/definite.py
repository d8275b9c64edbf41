"""Make a softening tangent fit for a Cholesky factor."""

import math

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array

_STIFFEST = 30.0  # of the secant: more is a kink between two differences
_SWEEPS = 3  # of Jacobi's method, which then has more digits than a preconditioner needs


@kernel
def nearest_definite(tangents: Array, secants: Array, floor: float) -> Array:
    """Return the symmetric parts (n, 3, 3), nowhere softer than the share `floor` of the secant."""
    found, matrix, basis = np.zeros(secants.shape), np.empty((3, 3)), np.empty((3, 3))
    for i in range(len(secants)):
        # With secant = B Bᵀ, the tangent is kept as B M Bᵀ while M is turned to its principal axes.
        basis[:] = 0.0
        for j in range(3):
            for k in range(3):
                matrix[j, k] = (tangents[i, j, k] + tangents[i, k, j]) / 2
        for j in range(3):
            for k in range(j, 3):
                left = secants[i, k, j]
                for m in range(j):
                    left -= basis[k, m] * basis[j, m]
                basis[k, j] = math.sqrt(left) if k == j else left / basis[j, j]
        _divide(matrix, basis)
        _divide(matrix.T, basis)
        for turn in range(3 * _SWEEPS):
            _rotate(matrix, basis, turn % 3, (turn + 1) % 3)
        for m in range(3):
            share = min(max(matrix[m, m], floor), _STIFFEST)
            for j in range(3):
                for k in range(3):
                    found[i, j, k] += share * basis[j, m] * basis[k, m]
        if not math.isfinite(found[i].sum()):
            found[i] = secants[i]
    return found


@inlined
def _divide(matrix: Array, lower: Array) -> None:
    for j in range(3):
        for k in range(3):
            for m in range(j):
                matrix[j, k] -= lower[j, m] * matrix[m, k]
            matrix[j, k] /= lower[j, j]


@inlined
def _rotate(matrix: Array, basis: Array, p: int, q: int) -> None:
    """Turn the axes p and q so that the entry between them vanishes."""
    if abs(matrix[p, q]) > 1e-9:
        ratio = (matrix[q, q] - matrix[p, p]) / (2 * matrix[p, q])
        tan = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(ratio * ratio + 1))
        cos = 1 / math.sqrt(tan * tan + 1)
        for k in range(3):
            a, b, c, d = matrix[k, p], matrix[k, q], basis[k, p], basis[k, q]
            matrix[k, p], matrix[k, q] = cos * (a - tan * b), cos * (b + tan * a)
            basis[k, p], basis[k, q] = cos * (c - tan * d), cos * (d + tan * c)
        for k in range(3):
            a, b = matrix[p, k], matrix[q, k]
            matrix[p, k], matrix[q, k] = cos * (a - tan * b), cos * (b + tan * a)
