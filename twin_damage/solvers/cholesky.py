"""A sparse Cholesky factor for finite elements, in which each rank eliminates its own interior.

What is left is a dense matrix on the nodes that ranks share, which every rank factorises. It is
written here because MUMPS takes several times as long on such plane meshes, and its triangular
solves gain nothing from more ranks.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from twin_damage._jit import inlined, kernel, summing
from twin_damage._types import Array
from twin_damage.runtime.team import Team
from twin_damage.solvers.lapack import eliminate
from twin_damage.solvers.multifrontal import add_child
from twin_damage.solvers.ordering import Pattern, analyse

_SMALL = 8  # unknowns: a run of columns this short joins its parent, zeros and all
_SINGULAR = 1e-13  # of its diagonal entry: a pivot this small is rounding


class _Fronts(NamedTuple):
    """The dense blocks of the factor, each of which follows its children.

    Attributes:
        own: How many unknowns each eliminates: the first of its `rows`.
        parent: The block that takes its Schur complement, or −1 for the shared unknowns.
        start: Where its list starts in `rows`.
        rows: The lists of the caller's unknowns, in the order of elimination.
        offset: Where its columns start among the factor's values.
    """

    own: Array
    parent: Array
    start: Array
    rows: Array
    offset: Array


class Cholesky:
    """Solves with a symmetric matrix, which is the sum of each rank's local one. Collective."""

    def __init__(self, team: Team, local: sparse.csr_array, block: int, shared: Array) -> None:
        """Analyse the pattern of the matrix `local`, which has `block` unknowns at each node.

        `shared` numbers, alike on all ranks, the local nodes that several have; it is −1 elsewhere.
        """
        self._team, self._starts, self._columns = team, local.indptr, local.indices
        pairs = np.column_stack(
            [np.repeat(np.arange(len(local.indptr) - 1), np.diff(local.indptr)), local.indices]
        )
        pairs = pairs[(pairs[:, 0] < pairs[:, 1]) & ~(pairs % block).any(axis=1)] // block
        self._fronts = _fronts(pairs, shared >= 0, block)
        sizes = np.diff(self._fronts.start)
        self._values = np.empty(self._fronts.offset[-1])
        self._work = np.empty(sizes.max(initial=0) ** 2), np.empty(_stack_size(self._fronts))
        self._shared = np.flatnonzero(np.repeat(shared >= 0, block))
        self._places = (block * shared[shared >= 0, None] + np.arange(block)).ravel()
        self._count = block * (int(team.max(shared.max(initial=-1))) + 1)

    def factorise(self, entries: Array) -> bool:
        """Take new `entries` of the local matrix, and tell whether the sum is positive definite."""
        matrix, mine = (self._starts, self._columns, entries), np.zeros((len(self._shared),) * 2)
        definite = _factorise(self._fronts, *matrix, self._shared, mine, self._values, *self._work)
        if self._team.max(not definite):
            return False
        if self._count:
            whole = np.zeros((self._count,) * 2)
            whole[np.ix_(self._places, self._places)] = mine
            whole = self._team.sum(whole)
            self._dense, failed = linalg.lapack.dpotrf(whole, lower=True)
            return not failed and (self._dense.diagonal() ** 2 > _SINGULAR * whole.diagonal()).all()
        return True

    def solve(self, forces: Array) -> Array:
        """Return all local unknowns, for the sum of the ranks' local `forces`."""
        x = np.array(forces, float)
        _forward(self._fronts, self._values, x)
        if self._count:
            whole = np.zeros(self._count)
            whole[self._places] = x[self._shared]
            whole = linalg.lapack.dpotrs(self._dense, self._team.sum(whole), lower=True)[0]
            x[self._shared] = whole[self._places]
        _backward(self._fronts, self._values, x)
        return x


def _fronts(pairs: Array, shared: Array, block: int) -> _Fronts:
    """Merge the small supernodes of the interior, and list their unknowns."""
    pattern = analyse(len(shared), pairs, shared)
    order = np.argsort(pattern.place)
    own, parent, start, nodes = _merged(pattern, _SMALL // block)
    rows = (block * order[nodes, None] + np.arange(block)).ravel().astype(np.uint32)
    own, sizes = block * own, block * np.diff(start)
    offset = np.append(0, np.cumsum(own * sizes - own * (own - 1) // 2))
    return _Fronts(own, parent, block * start, rows, offset)


@kernel
def _merged(pattern: Pattern, small: int) -> tuple[Array, Array, Array, Array]:
    """Return the first four fields of `_Fronts`, for nodes in the order of elimination."""
    first, count = pattern.first, len(pattern.parent) - 1
    number, nodes = np.full(count + 1, -1), np.empty(len(pattern.rows), np.int64)
    own, parent, start = (
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count + 1, np.int64),
    )
    made = begin = 0
    for s in range(count):
        stop, above = first[s + 1], pattern.parent[s]
        number[s] = made
        if above == s + 1 < count and first[s + 2] - begin <= small:
            continue
        rest = pattern.rows[pattern.start[s] : pattern.start[s + 1] - (stop - first[s])][::-1]
        own[made], parent[made], at = stop - begin, above, start[made]
        start[made + 1] = at + own[made] + len(rest)
        nodes[at : at + own[made]] = np.arange(begin, stop)
        nodes[at + own[made] : start[made + 1]] = rest
        made, begin = made + 1, stop
    return own[:made], number[parent[:made]], start[: made + 1], nodes[: start[made]]


@kernel
def _stack_size(fronts: _Fronts) -> int:
    waiting, height, highest = np.zeros(len(fronts.own) + 1, np.int64), 0, 0
    for s, parent in enumerate(fronts.parent):
        rest = (fronts.start[s + 1] - fronts.start[s] - fronts.own[s]) * (parent >= 0)
        waiting[parent] += rest * rest
        height += rest * rest - waiting[s]
        highest = max(highest, height)
    return highest


@kernel
def _factorise(
    fronts: _Fronts,
    starts: Array,
    columns: Array,
    entries: Array,
    shared: Array,
    schur: Array,
    values: Array,
    front: Array,
    stack: Array,
) -> bool:
    """Fill `values`, and add to `schur` what is left on the `shared` unknowns."""
    slot, place = np.full(len(starts) - 1, -1), np.full(len(starts) - 1, -1)
    place[shared] = np.arange(len(shared))
    for row in shared:
        for k in range(starts[row], starts[row + 1]):
            if place[columns[k]] >= 0:
                schur[place[row], place[columns[k]]] += entries[k]
    children, integers = np.empty(len(fronts.own), np.int64), np.empty(4, np.int64)
    targets, diagonal = np.empty(len(slot), np.uint64), np.empty(len(slot))
    waiting = height = 0
    for s, own in enumerate(fronts.own):
        rows = fronts.rows[fronts.start[s] : fronts.start[s + 1]]
        size, rest = len(rows), len(rows) - own
        front[: size * size] = 0.0
        for j in range(size):
            slot[rows[j]] = j
        for j in range(own):
            for k in range(starts[rows[j]], starts[rows[j] + 1]):
                if slot[columns[k]] >= j:
                    front[j * size + slot[columns[k]]] = entries[k]
            diagonal[j] = front[j * size + j]
        while waiting and fronts.parent[children[waiting - 1]] == s:
            waiting -= 1
            child = children[waiting]
            begin, stop = fronts.start[child] + fronts.own[child], fronts.start[child + 1]
            for k in range(begin, stop):
                targets[k - begin] = slot[fronts.rows[k]]
            height -= (stop - begin) ** 2
            add_child(front, size, targets, stack, height, stop - begin)
        if not eliminate(front, size, own, integers):
            return False

        at = fronts.offset[s]
        for j in range(own):
            if front[j * size + j] ** 2 <= _SINGULAR * diagonal[j]:
                return False
            _copy(front, j * size + j, values, at, size - j)
            values[at], slot[rows[j]] = 1 / values[at], -1
            at += size - j
        for j in range(own, size):
            if fronts.parent[s] >= 0:
                _copy(front, j * size + j, stack, height + (j - own) * (rest + 1), size - j)
                continue
            for i in range(j, size):
                schur[place[rows[i]], place[rows[j]]] += front[j * size + i]
                schur[place[rows[j]], place[rows[i]]] += front[j * size + i] * (i > j)
        if fronts.parent[s] >= 0:
            children[waiting], waiting, height = s, waiting + 1, height + rest * rest
    return True


@inlined
def _copy(source: Array, begin: int, target: Array, at: int, count: int) -> None:
    for k in range(np.uint64(count)):
        target[np.uint64(at) + k] = source[np.uint64(begin) + k]


@kernel
def _forward(fronts: _Fronts, values: Array, x: Array) -> None:
    """Apply L⁻¹ to the interior, and take its forces off the shared unknowns."""
    dense = np.empty(len(x))
    for s in range(len(fronts.own)):
        begin, at = np.uint64(fronts.start[s]), fronts.offset[s]
        size = fronts.start[s + 1] - fronts.start[s]
        for k in range(np.uint64(size)):
            dense[k] = x[fronts.rows[begin + k]]
        for j in range(fronts.own[s]):
            known = dense[j] = dense[j] * values[at]
            for k in range(np.uint64(size - j - 1)):
                dense[np.uint64(j + 1) + k] -= known * values[np.uint64(at + 1) + k]
            at += size - j
        for k in range(np.uint64(size)):
            x[fronts.rows[begin + k]] = dense[k]


@summing
def _backward(fronts: _Fronts, values: Array, x: Array) -> None:
    """Apply L⁻ᵀ, once the shared unknowns are known."""
    dense = np.empty(len(x))
    for s in range(len(fronts.own) - 1, -1, -1):
        begin, at = np.uint64(fronts.start[s]), fronts.offset[s + 1]
        size = fronts.start[s + 1] - fronts.start[s]
        for k in range(np.uint64(size)):
            dense[k] = x[fronts.rows[begin + k]]
        for j in range(fronts.own[s] - 1, -1, -1):
            at, total = at - (size - j), 0.0
            for k in range(np.uint64(size - j - 1)):
                total += dense[np.uint64(j + 1) + k] * values[np.uint64(at + 1) + k]
            x[fronts.rows[begin + np.uint64(j)]] = dense[j] = (dense[j] - total) * values[at]
