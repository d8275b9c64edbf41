"""Solve with the factor L D Lᵀ. Vectors are (nodes, 3), and `x` is in elimination order."""

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array
from twin_damage.solvers.ordering import Pattern
from twin_damage.solvers.pivots import divide
from twin_damage.solvers.simd import (
    WIDTH,
    aligned_zeros,
    copy_node,
    fma,
    load,
    prefetch,
    splat,
    store,
    total,
)

# Numbers. Short columns end in mispredicted branches, after which the processor's own look-ahead
# starts over.
_AHEAD = 512


@inlined
def falling(length: int) -> range:
    """Return the packs of a column from its end: towards the root, memory is read backwards."""
    return range((length - 1) // WIDTH * WIDTH, -1, -WIDTH)


@inlined
def look_ahead(values: Array, at: int, direction: int) -> None:
    """Ask for the three packs that a pass through `values` will soon reach."""
    for pack in range(3):
        prefetch(values, at + direction * _AHEAD + pack * WIDTH)


@inlined
def _gather(rows: Array, start: int, count: int, x: Array, dense: Array) -> None:
    """Copy the entries of `x` at `count` of the `rows` to `dense`."""
    for k in range(count):
        copy_node(x, 3 * rows[np.uint64(start + k)], dense, 3 * k)


@kernel
def take_nodes(x: Array, nodes: Array) -> Array:
    """Return `x[nodes]`, several times as fast as NumPy."""
    taken = np.empty((len(nodes), 3))
    _gather(nodes, 0, len(nodes), x, taken)
    return taken


@kernel
def move_nodes(source: Array, nodes: Array, target: Array, places: Array) -> None:
    """Set `target[places] = source[nodes]`."""
    for k in range(len(nodes)):
        copy_node(source, 3 * nodes[k], target, 3 * places[k])


@kernel
def loaded_nodes(forces: Array) -> Array:
    """Return the nodes that bear a force."""
    nodes, count = np.empty(len(forces), np.int64), 0
    bits = forces.ravel().view(np.int64)  # a zero with a sign counts, which does no harm
    for node in range(len(forces)):
        if bits[3 * node] | bits[3 * node + 1] | bits[3 * node + 2]:
            nodes[count], count = node, count + 1
    return nodes[:count]


@kernel
def forward(
    pattern: Pattern, values: Array, pivots: Array, held: Array, nodes: Array, forces: Array
) -> tuple[Array, Array]:
    """Return (L D)⁻¹ of the `forces` on some of the caller's `nodes`, but for the `held` unknowns.

    The kept nodes get the forces that pass on to them. Only the supernodes between those `nodes`
    and the root are visited, and their mask is returned too.
    """
    x, loaded = np.zeros(held.shape), np.zeros(len(pattern.parent), np.bool_)
    for k in range(len(nodes)):
        place = np.uint64(pattern.place[np.uint64(nodes[k])])
        loaded[np.uint64(pattern.supernode[place])] = True
        for axis in range(3):
            x[place, axis] += 0.0 if held[place, axis] else forces[k, axis]
    dense = aligned_zeros(3 * pattern.widest + WIDTH)
    for s in range(len(pattern.parent) - 1):
        if loaded[s]:
            loaded[pattern.parent[s]] = True
            _forward(pattern, s, values, pivots, x, dense)
    return x, loaded


@inlined
def _forward(
    pattern: Pattern, s: int, values: Array, pivots: Array, x: Array, dense: Array
) -> None:
    start = pattern.start[s]
    k = pattern.start[s + 1] - start
    _gather(pattern.rows, start, k, x, dense)
    for node in range(np.uint64(pattern.first[s]), np.uint64(pattern.first[s + 1])):
        k -= 1
        own, offset = np.uint64(3 * k), pattern.offset[node]
        a, b, c = dense[own], dense[own + np.uint64(1)], dense[own + np.uint64(2)]
        x0, x1, x2 = splat(-a), splat(-b), splat(-c)
        for i in falling(3 * k):
            at = offset + 3 * i
            look_ahead(values, at, -1)
            y = fma(load(values, at), x0, load(dense, i))
            y = fma(load(values, at + WIDTH), x1, y)
            store(dense, i, fma(load(values, at + 2 * WIDTH), x2, y))
        x[node, 0], x[node, 1], x[node, 2] = divide(pivots, node, a, b, c)
    for row in range(k):
        copy_node(dense, 3 * row, x, 3 * pattern.rows[np.uint64(start + row)])


@kernel
def backward(pattern: Pattern, values: Array, x: Array, wanted: Array) -> None:
    """Apply L⁻ᵀ in one pass over the values, once `x` has the displacements of the kept nodes.

    `wanted` is the mask of the supernodes to solve for, with all their ancestors.
    """
    dense = aligned_zeros(3 * pattern.widest + WIDTH)
    for s in range(len(pattern.parent) - 2, -1, -1):
        if not wanted[s]:
            continue
        first, stop = pattern.first[s], pattern.first[s + 1]
        at = pattern.offset[stop - 1]
        k = pattern.start[s + 1] - pattern.start[s] - (stop - first)
        _gather(pattern.rows, pattern.start[s], k, x, dense)
        for signed in range(stop - 1, first - 1, -1):
            s0 = s1 = s2 = splat(0.0)
            for i in range(0, 3 * k, WIDTH):
                look_ahead(values, at, 1)
                known = load(dense, i)
                s0 = fma(load(values, at), known, s0)
                s1 = fma(load(values, at + WIDTH), known, s1)
                s2 = fma(load(values, at + 2 * WIDTH), known, s2)
                at += 3 * WIDTH
            node, own = np.uint64(signed), np.uint64(3 * k)
            dense[own] = x[node, 0] = x[node, 0] - total(s0)
            dense[own + np.uint64(1)] = x[node, 1] = x[node, 1] - total(s1)
            dense[own + np.uint64(2)] = x[node, 2] = x[node, 2] - total(s2)
            k += 1
