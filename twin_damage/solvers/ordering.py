"""Symbolic analysis: a nested-dissection order, and where the factor's entries go."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from twin_damage._jit import inlined, kernel
from twin_damage._native import own_symbols
from twin_damage._types import Array
from twin_damage.solvers.simd import WIDTH

with own_symbols("METIS_NodeND"):
    import pymetis

_SMALL_SUBTREE = 3  # nodes: as one supernode, its zeros cost less than visiting each of them


class Pattern(NamedTuple):
    """The pattern of L in K = L D Lᵀ, by nodes (3×3 blocks) numbered in elimination order.

    A supernode is a run of nodes with the same ancestors. Its `rows` list those ancestors and
    then its own nodes, all in falling order, so the three columns of a node cover the rows that
    precede it in that list. They are stored interleaved in packs padded with zeros, last node
    first: back substitution reads the factor once, from its start to its end.

    The last supernode is the root. It holds the nodes that are kept, if any, and has no columns.

    Attributes:
        place: (nodes,) the number of each of the caller's nodes.
        first: (supernodes + 1,) the first node of each supernode.
        supernode: (nodes,) the supernode of each node.
        parent: (supernodes,) its parent in the elimination tree; -1 for the root.
        start: (supernodes + 1,) where each supernode's list starts in `rows`.
        rows: The lists, one after the other.
        offset: (nodes,) where each node's columns start among the values.
        size: The number of values.
        widest: The length of the longest list.
    """

    place: Array
    first: Array
    supernode: Array
    parent: Array
    start: Array
    rows: Array
    offset: Array
    size: int
    widest: int


def analyse(nodes: int, pairs: Array, kept: Array | None = None) -> Pattern:
    """Order the graph with edges `pairs`, and lay out its factor.

    The nodes of the mask `kept` come last, in their own order, and are not eliminated.
    """
    kept = np.zeros(nodes, bool) if kept is None else kept
    links = sparse.coo_array((np.ones(len(pairs), np.int32), pairs.T), shape=(nodes, nodes))
    graph = (links + links.T).tocsr()
    starts, neighbours = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
    order, inner = np.argsort(kept, kind="stable"), nodes - np.count_nonzero(kept)
    interior = order[:inner]
    interior[:] = interior[_dissection(graph[interior][:, interior] if kept.any() else graph)]
    # Numbering each subtree consecutively lets the factorisation keep its fronts on a stack.
    interior[:] = interior[_postorder(_tree(starts, neighbours, interior, _inverse(order)))]
    place = _inverse(order)
    tree = _tree(starts, neighbours, interior, place)

    below = np.zeros(nodes, np.int64)
    nowhere = np.full(nodes, -1)
    _walk_rows(starts, neighbours, order, place, tree, below, nowhere, np.empty(0, np.int32))
    heads = np.flatnonzero(_begins(tree, below, _SMALL_SUBTREE))
    first = np.append(heads, [inner, nodes])
    supernode = np.repeat(np.arange(len(first) - 1), np.diff(first))
    tops = first[1:-1] - 1
    parent = np.append(np.where(tree[tops] < 0, len(heads), supernode[tree[tops]]), -1)

    # A supernode has the ancestors of its top node.
    counts = np.append(below[tops], 0) + np.diff(first)
    start = np.append(0, np.cumsum(counts))
    rows, places = np.empty(start[-1], np.int32), np.arange(nodes)
    below = counts[supernode] - 1 - (places - first[supernode])
    rows[start[supernode] + below] = places
    cursor = nowhere.copy()
    cursor[tops] = start[:-2] + below[tops] - 1
    _walk_rows(starts, neighbours, order, place, tree, np.zeros_like(below), cursor, rows)

    below[inner:] = 0
    lengths = 3 * WIDTH * -(-3 * below // WIDTH)
    size = int(lengths.sum())
    offset = size - np.cumsum(lengths)
    return Pattern(place, first, supernode, parent, start, rows, offset, size, int(counts.max()))


@kernel
def _begins(parent: Array, below: Array, small: int) -> Array:
    """Return the mask of the nodes that begin a supernode. A `small` subtree is within one."""
    sizes, begins = np.ones(len(parent), np.int64), np.ones(len(parent), np.bool_)
    for j in range(len(parent)):
        if sizes[j] <= small:
            begins[j + 2 - sizes[j] : j + 1] = False
        if parent[j] >= 0:
            sizes[parent[j]] += sizes[j]
        if parent[j] == j + 1 and below[j] == below[j + 1] + 1:
            begins[j + 1] = False
    return begins


def _inverse(order: Array) -> Array:
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return place


def _dissection(graph: sparse.csr_array) -> Array:
    if not graph.nnz:
        return np.arange(graph.shape[0])
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
    return np.asarray(pymetis.nested_dissection(adjacency)[0])


@inlined
def earliest_node(pairs: Array, link: int) -> int:
    """Return which of a link's two or three nodes, in elimination order, goes first."""
    return min(pairs[link, 0], pairs[link, 1], pairs[link, -1])


@kernel
def _tree(starts: Array, neighbours: Array, order: Array, place: Array) -> Array:
    """Return the parent of each node of `order` in their elimination tree (Liu's algorithm)."""
    parent = np.full(len(order), -1)
    ancestor = np.full(len(order), -1)
    for i, node in enumerate(order):
        for neighbour in neighbours[starts[node] : starts[node + 1]]:
            j = place[neighbour]
            while 0 <= j < i:
                following = ancestor[j]
                ancestor[j] = i
                if following < 0:
                    parent[j] = i
                j = following
    return parent


@kernel
def _postorder(parent: Array) -> Array:
    """Return the nodes so that each subtree is consecutive and ends with its root."""
    n = len(parent)
    size = np.ones(n, np.int64)
    for j in range(n):
        if parent[j] >= 0:
            size[parent[j]] += size[j]
    order = np.empty(n, np.int64)
    # The last free slot of each subtree; entry -1 serves the roots.
    free = np.full(n + 1, n - 1)
    for j in range(n - 1, -1, -1):
        slot = free[parent[j]]
        order[slot] = j
        free[parent[j]] -= size[j]
        free[j] = slot - 1
    return order


@kernel
def _walk_rows(
    starts: Array,
    neighbours: Array,
    order: Array,
    place: Array,
    parent: Array,
    below: Array,
    cursor: Array,
    rows: Array,
) -> None:
    """Count the blocks `below` each diagonal, and list them where a column has a `cursor`."""
    seen = np.full(len(order), -1)
    for i, node in enumerate(order):
        for neighbour in neighbours[starts[node] : starts[node + 1]]:
            j = place[neighbour]
            while 0 <= j < min(i, len(parent)) and seen[j] != i:
                seen[j] = i
                if cursor[j] >= 0:
                    rows[cursor[j] - below[j]] = i
                below[j] += 1
                j = parent[j]
