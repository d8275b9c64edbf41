"""Change the factor in place when the weights of links change.

This is method C1 of Gill, Golub, Murray and Saunders with 3×3 blocks in place of numbers. To add
V S Vᵀ to L D Lᵀ, visit the nodes from the link to the root of the elimination tree. With P the
three rows of V at a node:

    D ← D + P S Pᵀ,    G = S Pᵀ D⁻¹,    S ← S − G P S,    V ← V − L P,    L ← L + V G.

Links share the top of the tree, which is most of a path. So they climb it together, and each
column comes from memory once for all of them.
"""

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array, Triple
from twin_damage.solvers.ordering import Pattern, earliest_node
from twin_damage.solvers.pivots import add_to_pivot, divide
from twin_damage.solvers.simd import WIDTH, aligned_zeros, copy_node, fma, load, splat, store
from twin_damage.solvers.substitution import falling, look_ahead

_BLOCK = 16  # links that climb together: the V of more would not stay in the nearer caches


@kernel
def update(
    pattern: Pattern,
    pairs: Array,
    rows: Array,
    middles: Array,
    held: Array,
    values: Array,
    pivots: Array,
) -> tuple[bool, Array]:
    """Add Bᵀ ΔW B of each link to the factor. `pairs` and `held` are in elimination order.

    The Schur complement on the kept nodes then changes by V S Vᵀ for each link, and `middles`
    from ΔW to that S. Return whether all pivots stayed positive, and Vᵀ (links, 3, kept, 3).
    """
    root, length = len(pattern.parent) - 1, WIDTH * (3 * pattern.widest // WIDTH + 2)
    kept = pattern.first[-1] - pattern.first[-2]
    left = np.zeros((len(pairs), 3, kept, 3))
    gain, lists = np.empty((3, 3)), np.empty((3, _BLOCK), np.int64)
    earliest, reached, here = lists[0], lists[1], lists[2]
    for begin in range(0, len(pairs), _BLOCK):
        count = min(_BLOCK, len(pairs) - begin)
        # A link's V is dense over the rows of the supernode that it has reached.
        v = aligned_zeros(count * 3 * length).reshape(count, 3, length)
        for k in range(count):
            earliest[k] = earliest_node(pairs, begin + k)
            reached[k] = pattern.supernode[earliest[k]]
            _enter(pattern, reached[k], pairs[begin + k], rows[begin + k], held, v[k])
        while reached[:count].min() < root:
            s, found = reached[:count].min(), 0
            for k in range(count):
                if reached[k] == s:
                    here[found], found, reached[k] = k, found + 1, pattern.parent[s]
            links, middle = here[:found], middles[begin:]
            if not _climb(pattern, s, links, earliest, v, middle, gain, values, pivots):
                return False, left
        for k in range(count):
            for mode in range(3):
                for node in range(kept):
                    copy_node(v[k, mode], 3 * (kept - 1 - node), left[begin + k, mode], 3 * node)
    return True, left


@inlined
def _enter(pattern: Pattern, s: int, nodes: Array, rows: Array, held: Array, v: Array) -> None:
    """Set V = Bᵀ on the free unknowns, among the rows of the supernode `s`."""
    for end, node in enumerate(nodes):
        k = pattern.start[s + 1] - 1
        while pattern.rows[k] != node:
            k -= 1
        for mode in range(3):
            for axis in range(3):
                if not held[node, axis]:
                    v[mode, 3 * (k - pattern.start[s]) + axis] += rows[mode, 3 * end + axis]


@inlined
def _climb(
    pattern: Pattern,
    s: int,
    links: Array,
    earliest: Array,
    v: Array,
    middles: Array,
    gain: Array,
    values: Array,
    pivots: Array,
) -> bool:
    """Update the columns of the supernode `s` for some `links`, and move them to its parent."""
    k = pattern.start[s + 1] - pattern.start[s]
    for node in range(pattern.first[s], pattern.first[s + 1]):
        k -= 1
        for link in links:
            if node < earliest[link]:
                continue
            mine = v[link]
            p = _taken(mine, 3 * k), _taken(mine, 3 * k + 1), _taken(mine, 3 * k + 2)
            if not _update_pivot(pivots, node, p, middles[link], gain):
                return False
            _update_columns(values, pattern.offset[node], 3 * k, mine, p, gain)
    for link in links:
        _widen(pattern, s, k, v[link])
    return True


@inlined
def _taken(v: Array, row: int) -> Triple:
    """Return a row of V, and clear it: zeros past a column's end keep its padding zero."""
    at = np.uint64(row)
    taken = v[0, at], v[1, at], v[2, at]
    v[0, at] = v[1, at] = v[2, at] = 0.0
    return taken


@inlined
def _widen(pattern: Pattern, s: int, count: int, v: Array) -> None:
    """Spread V from the `count` ancestors of `s` over the rows of its parent, which has them."""
    mine, theirs, stride = pattern.start[s], pattern.start[pattern.parent[s]], v.shape[1]
    place = pattern.start[pattern.parent[s] + 1] - theirs - 1
    for k in range(count - 1, -1, -1):
        while pattern.rows[np.uint64(theirs + place)] != pattern.rows[np.uint64(mine + k)]:
            place -= 1
        if place == k:
            return
        for mode in range(3):
            copy_node(v, mode * stride + 3 * k, v, mode * stride + 3 * place)
            for axis in range(3):
                v[mode, np.uint64(3 * k + axis)] = 0.0


@inlined
def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _times(s: Array, a: Triple) -> Triple:
    first, second = (s[0, 0], s[0, 1], s[0, 2]), (s[1, 0], s[1, 1], s[1, 2])
    return _dot(first, a), _dot(second, a), _dot((s[2, 0], s[2, 1], s[2, 2]), a)


@inlined
def _update_pivot(pivots: Array, node: int, p: tuple[Triple, ...], s: Array, gain: Array) -> bool:
    """Update a node's D and the middle matrix `s`, and set `gain` to G."""
    a, b, c = _times(s, p[0]), _times(s, p[1]), _times(s, p[2])
    first = _dot(p[0], a), _dot(p[1], a), _dot(p[2], a)
    if not add_to_pivot(pivots, node, first, (_dot(p[1], b), _dot(p[2], b), _dot(p[2], c))):
        return False
    for i in range(3):
        gain[i, 0], gain[i, 1], gain[i, 2] = row = divide(pivots, node, a[i], b[i], c[i])
        for j in range(i + 1):
            s[i, j] = s[j, i] = s[i, j] - _dot(row, (a[j], b[j], c[j]))
    return True


@inlined
def _update_columns(
    values: Array, offset: int, length: int, v: Array, p: tuple[Triple, ...], g: Array
) -> None:
    """Do V ← V − L P and L ← L + V G for one node's columns, spelt out to stay in registers."""
    p00, p01, p02 = splat(-p[0][0]), splat(-p[0][1]), splat(-p[0][2])
    p10, p11, p12 = splat(-p[1][0]), splat(-p[1][1]), splat(-p[1][2])
    p20, p21, p22 = splat(-p[2][0]), splat(-p[2][1]), splat(-p[2][2])
    g00, g01, g02 = splat(g[0, 0]), splat(g[0, 1]), splat(g[0, 2])
    g10, g11, g12 = splat(g[1, 0]), splat(g[1, 1]), splat(g[1, 2])
    g20, g21, g22 = splat(g[2, 0]), splat(g[2, 1]), splat(g[2, 2])
    stride = v.shape[1]
    for i in falling(length):
        at = offset + 3 * i
        look_ahead(values, at, -1)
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
