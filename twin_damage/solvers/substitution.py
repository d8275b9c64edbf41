"""Solve with the factor L D Lᵀ."""

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array
from twin_damage.solvers.ordering import Pattern
from twin_damage.solvers.simd import WIDTH, aligned_zeros, fma, load, splat, store, total


@inlined
def divide(pivots: Array, node: int, a: float, b: float, c: float) -> tuple[float, float, float]:
    """Return D⁻¹ (a, b, c) for one node's block."""
    a /= pivots[node, 0, 0]
    b = (b - pivots[node, 1, 0] * a) / pivots[node, 1, 1]
    c = (c - pivots[node, 2, 0] * a - pivots[node, 2, 1] * b) / pivots[node, 2, 2] ** 2
    b = (b - pivots[node, 2, 1] * c) / pivots[node, 1, 1]
    a = (a - pivots[node, 1, 0] * b - pivots[node, 2, 0] * c) / pivots[node, 0, 0]
    return a, b, c


@inlined
def falling(length: int) -> range:
    """Return the packs of a column from its end: towards the root, memory is read backwards."""
    return range((length - 1) // WIDTH * WIDTH, -1, -WIDTH)


@inlined
def gather(rows: Array, start: int, count: int, x: Array, dense: Array) -> None:
    """Copy the entries of `x` (nodes, 3) at `count` of the `rows` to `dense`."""
    for k in range(count):
        node = np.uint64(rows[np.uint64(start + k)])
        for axis in range(3):
            dense[np.uint64(3 * k + axis)] = x[node, axis]


@inlined
def scatter(rows: Array, start: int, count: int, dense: Array, x: Array) -> None:
    """Undo `gather`."""
    for k in range(count):
        node = np.uint64(rows[np.uint64(start + k)])
        for axis in range(3):
            x[node, axis] = dense[np.uint64(3 * k + axis)]


@kernel
def solve(pattern: Pattern, values: Array, pivots: Array, held: Array, forces: Array) -> Array:
    """Return K⁻¹ `forces`, in the caller's numbering; `held` is in elimination order."""
    x = np.zeros(forces.shape)
    loaded = np.zeros(len(pattern.parent) + 1, np.bool_)
    for node, place in enumerate(pattern.place):
        for axis in range(3):
            if forces[node, axis] != 0.0 and not held[place, axis]:
                x[place, axis] = forces[node, axis]
                loaded[pattern.supernode[place]] = True
    dense = aligned_zeros(3 * pattern.widest + WIDTH)
    _forward(pattern, values, pivots, loaded, x, dense)
    _backward(pattern, values, x, dense)
    u = np.empty(forces.shape)
    gather(pattern.place, 0, len(u), x, u.reshape(-1))
    return u


@inlined
def _forward(
    pattern: Pattern, values: Array, pivots: Array, loaded: Array, x: Array, dense: Array
) -> None:
    """Apply (L D)⁻¹. Only the `loaded` supernodes and their ancestors are visited."""
    for s in range(len(pattern.parent)):
        if not loaded[s]:
            continue
        loaded[pattern.parent[s]] = True
        start = pattern.start[s]
        count = k = pattern.start[s + 1] - start
        gather(pattern.rows, start, count, x, dense)
        for node in range(pattern.first[s], pattern.first[s + 1]):
            k -= 1
            a, b, c = dense[3 * k], dense[3 * k + 1], dense[3 * k + 2]
            x0, x1, x2 = splat(-a), splat(-b), splat(-c)
            for i in falling(3 * k):
                at = pattern.offset[node] + 3 * i
                y = fma(load(values, at), x0, load(dense, i))
                y = fma(load(values, at + WIDTH), x1, y)
                store(dense, i, fma(load(values, at + 2 * WIDTH), x2, y))
            x[node, 0], x[node, 1], x[node, 2] = divide(pivots, node, a, b, c)
        scatter(pattern.rows, start, k, dense, x)


@inlined
def _backward(pattern: Pattern, values: Array, x: Array, dense: Array) -> None:
    """Apply L⁻ᵀ, in one pass over the values."""
    at = 0
    for s in range(len(pattern.parent) - 1, -1, -1):
        first, stop = pattern.first[s], pattern.first[s + 1]
        k = pattern.start[s + 1] - pattern.start[s] - (stop - first)
        gather(pattern.rows, pattern.start[s], k, x, dense)
        for node in range(stop - 1, first - 1, -1):
            s0 = s1 = s2 = splat(0.0)
            for i in range(0, 3 * k, WIDTH):
                known = load(dense, i)
                s0 = fma(load(values, at), known, s0)
                s1 = fma(load(values, at + WIDTH), known, s1)
                s2 = fma(load(values, at + 2 * WIDTH), known, s2)
                at += 3 * WIDTH
            dense[3 * k] = x[node, 0] = x[node, 0] - total(s0)
            dense[3 * k + 1] = x[node, 1] = x[node, 1] - total(s1)
            dense[3 * k + 2] = x[node, 2] = x[node, 2] - total(s2)
            k += 1
