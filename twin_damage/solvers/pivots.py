"""The 3×3 blocks of D, each factorised as l d lᵀ so that using it takes no division.

A node's nine numbers are l₁₀, l₂₀ and l₂₁, then d, then 1 / d.
"""

from twin_damage._jit import inlined
from twin_damage._types import Array, Triple


@inlined
def set_pivot(pivots: Array, node: int, lower: Triple, diagonal: Triple) -> None:
    """Store a node's l and d."""
    for k in range(3):
        pivots[node, k], pivots[node, 3 + k] = lower[k], diagonal[k]
        pivots[node, 6 + k] = 1.0 / diagonal[k]


@inlined
def add_to_pivot(pivots: Array, node: int, first: Triple, rest: Triple) -> bool:
    """Add a symmetric block with the `first` column and the `rest` (11, 21, 22).

    Return whether the sum is positive definite.
    """
    l10, l20, l21 = pivots[node, 0], pivots[node, 1], pivots[node, 2]
    d0, d1, d2 = pivots[node, 3], pivots[node, 4], pivots[node, 5]
    e0, a10, a20 = d0 + first[0], l10 * d0 + first[1], l20 * d0 + first[2]
    m10, m20 = a10 / e0, a20 / e0
    e1 = d1 + rest[0] + (l10 * l10 * d0 - m10 * a10)
    a21 = l21 * d1 + rest[1] + (l20 * l10 * d0 - m20 * a10)
    m21 = a21 / e1
    e2 = d2 + rest[2] + (l20 * l20 * d0 - m20 * a20) + (l21 * l21 * d1 - m21 * a21)
    set_pivot(pivots, node, (m10, m20, m21), (e0, e1, e2))
    return e0 > 0.0 and e1 > 0.0 and e2 > 0.0


@inlined
def divide(pivots: Array, node: int, a: float, b: float, c: float) -> Triple:
    """Return D⁻¹ (a, b, c) for one node's block."""
    l10, l20, l21 = pivots[node, 0], pivots[node, 1], pivots[node, 2]
    b -= l10 * a
    c = (c - l20 * a - l21 * b) * pivots[node, 8]
    b = b * pivots[node, 7] - l21 * c
    return a * pivots[node, 6] - l10 * b - l20 * c, b, c
