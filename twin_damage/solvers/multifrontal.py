"""Numeric factorisation K = L D Lᵀ, with 3×3 blocks in D and unit blocks on the diagonal of L."""

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array
from twin_damage.solvers.lapack import eliminate
from twin_damage.solvers.ordering import Pattern, earliest_node
from twin_damage.solvers.pivots import set_pivot
from twin_damage.solvers.simd import WIDTH


@kernel
def stack_size(pattern: Pattern) -> int:
    """Return how many numbers the waiting Schur complements take at most."""
    waiting = np.zeros(len(pattern.parent) + 1, np.int64)
    height = highest = 0
    for s, parent in enumerate(pattern.parent):
        rest = 3 * _ancestors(pattern, s)
        waiting[parent] += rest * rest
        height += rest * rest - waiting[s]
        highest = max(highest, height)
    return highest


@inlined
def _ancestors(pattern: Pattern, s: int) -> int:
    return pattern.start[s + 1] - pattern.start[s] - pattern.first[s + 1] + pattern.first[s]


@kernel
def factorise(
    pattern: Pattern,
    by_node: Array,
    pairs: Array,
    rows: Array,
    weights: Array,
    held: Array,
    values: Array,
    pivots: Array,
    stack: Array,
) -> tuple[bool, Array]:
    """Fill `values` (L) and `pivots` (D).

    Return whether the eliminated part of K is definite, and the Schur complement on the kept
    nodes, of which only the upper triangle is set.

    `pairs` and `held` are in elimination order, and `by_node` lists the links by their earliest
    node. A held unknown gets a row of the identity.
    """
    front = np.empty((3 * pattern.widest) ** 2)
    slot = np.empty(len(pattern.place), np.int64)
    children = np.empty(len(pattern.parent), np.int64)
    unknowns = np.empty(max(rows.shape[2], 3 * pattern.widest), np.uint64)
    scratch, integers = np.empty(rows.shape[1:]), np.empty(4, np.int64)
    waiting = height = next_link = 0

    for s in range(len(pattern.parent)):
        first, stop = pattern.first[s], pattern.first[s + 1]
        nodes = pattern.start[s + 1] - pattern.start[s]
        size, own = 3 * nodes, 3 * (stop - first)
        for k in range(nodes):
            slot[pattern.rows[pattern.start[s + 1] - 1 - k]] = 3 * k
        for column in range(size):
            front[column * (size + 1) : (column + 1) * size] = 0.0
        for k in range(own):
            front[k * (size + 1)] = held[first + k // 3, k % 3]

        while next_link < len(by_node):
            link = by_node[next_link]
            if earliest_node(pairs, link) >= stop:
                break
            for k in range(rows.shape[2]):
                node = pairs[link, k // 3]
                unknowns[k] = size if held[node, k % 3] else slot[node] + k % 3
            _add_link(front, size, unknowns, rows, weights, link, scratch)
            next_link += 1

        while waiting and pattern.parent[children[waiting - 1]] == s:
            waiting -= 1
            child = children[waiting]
            rest = 3 * _ancestors(pattern, child)
            for k in range(rest):
                node = pattern.rows[pattern.start[child] + (rest - 1 - k) // 3]
                unknowns[k] = slot[node] + k % 3
            height -= rest * rest
            add_child(front, size, unknowns, stack, height, rest)

        if pattern.parent[s] < 0:
            break
        if not eliminate(front, size, own, integers):
            return False, np.empty((0, 0))
        for node in range(first, stop):
            _keep_columns(front, size, 3 * (node - first), values, pattern.offset[node])
            _keep_pivot(front, size, 3 * (node - first), pivots, node)

        rest = size - own
        for column in range(rest):
            source, target = (own + column) * (size + 1), height + column * (rest + 1)
            for k in range(np.uint64(rest - column)):
                stack[np.uint64(target) + k] = front[np.uint64(source) + k]
        height += rest * rest
        children[waiting] = s
        waiting += 1
    return True, front[: size * size].reshape(size, size)


@inlined
def _add_link(
    front: Array, size: int, unknowns: Array, rows: Array, weights: Array, link: int, wb: Array
) -> None:
    """Add Bᵀ W B to the lower triangle, but for `unknowns` outside the front."""
    for mode in range(3):
        for k in range(rows.shape[2]):
            wb[mode, k] = 0.0
            for other in range(3):
                wb[mode, k] += weights[link, mode, other] * rows[link, other, k]
    for j in range(rows.shape[2]):
        for i in range(rows.shape[2]):
            row, column = np.intp(unknowns[i]), np.intp(unknowns[j])
            if column <= row < size:
                entry = rows[link, 0, i] * wb[0, j] + rows[link, 1, i] * wb[1, j]
                front[np.uint64(column * size + row)] += entry + rows[link, 2, i] * wb[2, j]


@inlined
def add_child(front: Array, size: int, unknowns: Array, stack: Array, at: int, rest: int) -> None:
    """Add a child's Schur complement. Unsigned indices spare Numba its test for negative ones."""
    for j in range(rest):
        source, target = np.uint64(at + j * rest), unknowns[j] * np.uint64(size)
        for i in range(np.uint64(j), np.uint64(rest)):
            front[target + unknowns[i]] += stack[source + i]


@inlined
def _keep_pivot(front: Array, size: int, k: int, pivots: Array, node: int) -> None:
    """Store the block of D whose Cholesky factor is on the diagonal, from column k."""
    c0, c1, c2 = k * (size + 1), (k + 1) * (size + 1), (k + 2) * (size + 1)
    lower = front[c0 + 1] / front[c0], front[c0 + 2] / front[c0], front[c1 + 1] / front[c1]
    set_pivot(pivots, node, lower, (front[c0] ** 2, front[c1] ** 2, front[c2] ** 2))


@inlined
def _keep_columns(front: Array, size: int, k: int, values: Array, offset: int) -> None:
    """Store the Cholesky columns k to k + 2, divided by their diagonal block, as `Pattern` says."""
    c0, c1, c2 = k * size, (k + 1) * size, (k + 2) * size
    i0, i1, i2 = 1.0 / front[c0 + k], 1.0 / front[c1 + k + 1], 1.0 / front[c2 + k + 2]
    l10, l20, l21 = front[c0 + k + 1], front[c0 + k + 2], front[c1 + k + 2]
    for node in range((size - k) // 3 - 1):
        for axis in range(3):
            i, place = size - 3 * node - 3 + axis, 3 * node + axis
            x2 = front[np.uint64(c2 + i)] * i2
            x1 = (front[np.uint64(c1 + i)] - x2 * l21) * i1
            x0 = (front[np.uint64(c0 + i)] - x1 * l10 - x2 * l20) * i0
            at = offset + 3 * place - 2 * (place % WIDTH)
            values[np.uint64(at)] = x0
            values[np.uint64(at + WIDTH)] = x1
            values[np.uint64(at + 2 * WIDTH)] = x2
