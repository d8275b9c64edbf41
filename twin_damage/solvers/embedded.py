"""The one-process back end: a sparse factor that is changed in place."""

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import SolverError
from twin_damage.solvers.multifrontal import factorise, stack_size
from twin_damage.solvers.ordering import analyse
from twin_damage.solvers.protocol import Modes, Weights
from twin_damage.solvers.simd import aligned_zeros
from twin_damage.solvers.substitution import solve
from twin_damage.solvers.update import update


class EmbeddedSolver:
    """A `Solver` on an LDLᵀ factor in nested-dissection order.

    It is written here because no wheel ships a sparse factor with update and downdate.
    """

    name = "embedded"

    def __init__(self, modes: Modes) -> None:
        nodes = modes.partition.count
        self._modes = modes
        self._pattern = analyse(nodes, modes.edges())
        self._pairs = self._pattern.place[modes.pairs]
        self._by_node = np.argsort(self._pairs.min(axis=1), kind="stable")
        self._values = aligned_zeros(self._pattern.size)
        self._pivots = np.zeros((nodes, 3, 3))
        self._work = np.zeros((3, nodes, 3))
        self._stack = np.empty(stack_size(self._pattern))
        # A factorisation costs about as much as this many updates: n^1.5 against n operations.
        self._most_updates = 2 * int(np.sqrt(nodes))
        self._stale = True

    def assemble(self, weights: Array, held: Array) -> None:
        self._weights = Weights(weights)
        self._held = held
        self._ordered_held = np.empty_like(held)
        self._ordered_held[self._pattern.place] = held
        self._stale = True

    def change(self, links: Array, weights: Array) -> None:
        self._weights.change(links, weights)

    def refresh(self) -> None:
        self._stale = True

    def solve(self, forces: Array) -> Array:
        links, increments = self._weights.take_changes()
        if self._stale or len(links) > self._most_updates or not self._update(links, increments):
            self._factorise()
        return solve(self._pattern, self._values, self._pivots, self._ordered_held, forces)

    def close(self) -> None:
        self._values = self._stack = np.empty(0)

    def _update(self, links: Array, increments: Array) -> bool:
        # Stiffen before softening, so that no matrix on the way is nearly singular by accident.
        if len(links) > 1:
            order = np.argsort(-increments.trace(axis1=1, axis2=2), kind="stable")
            links, increments = links[order], increments[order]
        rows = self._modes.free_rows(links, self._held)
        factor = self._values, self._pivots
        return update(self._pattern, self._pairs[links], rows, increments, *factor, self._work)

    def _factorise(self) -> None:
        self._work[:] = 0.0
        links = self._by_node, self._pairs, self._modes.rows, self._weights.current
        factor = self._values, self._pivots
        self._stale = not factorise(self._pattern, *links, self._ordered_held, *factor, self._stack)
        if self._stale:
            raise SolverError(
                "the stiffness matrix is singular: a part of the specimen is not held"
            )
