"""The one-process back end: a sparse factor that is changed in place."""

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import SolverError
from twin_damage.solvers.factor import SINGULAR, Factor, most_updates
from twin_damage.solvers.protocol import Modes
from twin_damage.solvers.substitution import loaded_nodes, take_nodes


class EmbeddedSolver:
    """A `Solver` on one `Factor`."""

    name = "embedded"

    def __init__(self, modes: Modes) -> None:
        self._factor = Factor(modes.partition.count, modes.pairs, modes.rows)
        self._most_updates = most_updates(modes.partition.count)
        self._stale = True

    def assemble(self, weights: Array, held: Array) -> None:
        self._factor.assemble(weights, held)
        self._stale = True

    def change(self, links: Array, weights: Array) -> None:
        self._factor.weights.change(links, weights)

    def refresh(self) -> None:
        self._stale = True

    def solve(self, forces: Array) -> Array:
        forces = np.ascontiguousarray(forces, float)
        return self._solve(forces, loaded_nodes(forces), everywhere=True)

    def near(self, forces: Array, nodes: Array) -> Array:
        """Like `solve`, but the result holds only at some `nodes`."""
        return self._solve(forces, np.union1d(loaded_nodes(forces), nodes), everywhere=False)

    def close(self) -> None:
        vars(self).pop("_factor", None)

    def _solve(self, forces: Array, nodes: Array, *, everywhere: bool) -> Array:
        factor, changes = self._factor, self._factor.weights.pending
        if self._stale or changes > self._most_updates or (changes and not factor.update()[0]):
            self._stale = factor.factorise() is None
        if self._stale:
            raise SolverError(SINGULAR)
        x = factor.solve(nodes, forces.take(nodes, axis=0), everywhere=everywhere)
        return take_nodes(x, factor.pattern.place)
