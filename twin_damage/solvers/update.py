"""Change the factor in place when a link's weights change.

This is method C1 of Gill, Golub, Murray and Saunders with 3×3 blocks in place of numbers. To add
V S Vᵀ to L D Lᵀ, visit the nodes from the link to the root of the elimination tree. With P the
three rows of V at a node:

    D ← D + P S Pᵀ,    G = S Pᵀ D⁻¹,    S ← S − G P S,    V ← V − L P,    L ← L + V G.
"""

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array
from twin_damage.solvers.ordering import Pattern, earliest_node
from twin_damage.solvers.simd import WIDTH, aligned_zeros, fma, load, splat, store
from twin_damage.solvers.substitution import divide, falling, gather, scatter


@kernel
def update(
    pattern: Pattern,
    pairs: Array,
    rows: Array,
    increments: Array,
    values: Array,
    pivots: Array,
    work: Array,
) -> bool:
    """Add Bᵀ ΔW B of each link to the factor; return False if a pivot is no longer positive.

    `pairs` is in elimination order. `work` (3, nodes, 3) holds the columns of V: it is zero on
    entry, and again after a success.
    """
    dense = aligned_zeros(3 * WIDTH * (3 * pattern.widest // WIDTH + 2)).reshape(3, -1)
    p, gain, sp = np.empty((3, 3)), np.empty((3, 3)), np.empty((3, 3))
    for link in range(len(pairs)):
        for mode in range(3):
            for k in range(rows.shape[2]):
                work[mode, pairs[link, k // 3], k % 3] += rows[link, mode, k]
        middle = increments[link].copy()
        earliest = earliest_node(pairs, link)
        s = pattern.supernode[earliest]
        while s >= 0:
            start, first = pattern.start[s], max(pattern.first[s], earliest)
            count = k = pattern.start[s + 1] - start - (first - pattern.first[s])
            for mode in range(3):
                gather(pattern.rows, start, count, work[mode], dense[mode])
                dense[mode, 3 * count : 3 * count + WIDTH] = 0.0
            for node in range(first, pattern.first[s + 1]):
                k -= 1
                for mode in range(3):
                    for axis in range(3):
                        p[axis, mode] = dense[mode, 3 * k + axis]
                        # Zeros past a column's end keep its padding zero.
                        dense[mode, 3 * k + axis] = 0.0
                if not _update_pivot(pivots, node, p, middle, gain, sp):
                    return False
                _update_columns(values, pattern.offset[node], 3 * k, dense, p, gain)
            for mode in range(3):
                scatter(pattern.rows, start, count, dense[mode], work[mode])
            s = pattern.parent[s]
    return True


@inlined
def _update_pivot(pivots: Array, node: int, p: Array, s: Array, gain: Array, sp: Array) -> bool:
    """Update a node's D and the middle matrix `s`, and set `gain` to G."""
    for i in range(3):
        for j in range(3):
            sp[i, j] = s[i, 0] * p[j, 0] + s[i, 1] * p[j, 1] + s[i, 2] * p[j, 2]
    d = gain
    for i in range(3):
        for j in range(i + 1):
            d[i, j] = p[i, 0] * sp[0, j] + p[i, 1] * sp[1, j] + p[i, 2] * sp[2, j]
            for k in range(j + 1):
                d[i, j] += pivots[node, i, k] * pivots[node, j, k]
    for i in range(3):
        for j in range(i + 1):
            rest = d[i, j]
            for k in range(j):
                rest -= pivots[node, i, k] * pivots[node, j, k]
            if i == j and not rest > 0.0:
                return False
            pivots[node, i, j] = np.sqrt(rest) if i == j else rest / pivots[node, j, j]
    for i in range(3):
        gain[i, 0], gain[i, 1], gain[i, 2] = divide(pivots, node, sp[i, 0], sp[i, 1], sp[i, 2])
        for j in range(i + 1):
            s[i, j] -= gain[i, 0] * sp[j, 0] + gain[i, 1] * sp[j, 1] + gain[i, 2] * sp[j, 2]
            s[j, i] = s[i, j]
    return True


@inlined
def _update_columns(values: Array, offset: int, length: int, v: Array, p: Array, g: Array) -> None:
    """Do V ← V − L P and L ← L + V G for one node's columns, spelt out to stay in registers."""
    p00, p01, p02 = splat(-p[0, 0]), splat(-p[0, 1]), splat(-p[0, 2])
    p10, p11, p12 = splat(-p[1, 0]), splat(-p[1, 1]), splat(-p[1, 2])
    p20, p21, p22 = splat(-p[2, 0]), splat(-p[2, 1]), splat(-p[2, 2])
    g00, g01, g02 = splat(g[0, 0]), splat(g[0, 1]), splat(g[0, 2])
    g10, g11, g12 = splat(g[1, 0]), splat(g[1, 1]), splat(g[1, 2])
    g20, g21, g22 = splat(g[2, 0]), splat(g[2, 1]), splat(g[2, 2])
    stride = v.shape[1]
    for i in falling(length):
        at = offset + 3 * i
        l0, l1, l2 = load(values, at), load(values, at + WIDTH), load(values, at + 2 * WIDTH)
        v0 = fma(l0, p00, fma(l1, p10, fma(l2, p20, load(v, i))))
        v1 = fma(l0, p01, fma(l1, p11, fma(l2, p21, load(v, i + stride))))
        v2 = fma(l0, p02, fma(l1, p12, fma(l2, p22, load(v, i + 2 * stride))))
        store(v, i, v0)
        store(v, i + stride, v1)
        store(v, i + 2 * stride, v2)
        store(values, at, fma(v0, g00, fma(v1, g10, fma(v2, g20, l0))))
        store(values, at + WIDTH, fma(v0, g01, fma(v1, g11, fma(v2, g21, l1))))
        store(values, at + 2 * WIDTH, fma(v0, g02, fma(v1, g12, fma(v2, g22, l2))))
