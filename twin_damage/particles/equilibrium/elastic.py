"""The equilibrium of a specimen without contact, carried from one break to the next."""

import numpy as np

from twin_damage._jit import kernel
from twin_damage._types import Array
from twin_damage.errors import SolverError
from twin_damage.particles.links.beams import Beams
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.solvers import Solver

TOLERANCE = 1e-11
"""Largest out-of-balance force at a unit strain, over the stiffest beam's stiffness times the
specimen's size."""
_REFINEMENTS = 8


@kernel
def imbalance(forces: Array, held: Array) -> float:
    """Return the largest force on a free unknown; infinity if any is NaN."""
    largest, broken = 0.0, False
    forces, held = forces.ravel(), held.ravel()
    for i in range(len(forces)):
        size = 0.0 if held[i] else abs(forces[i])
        largest = size if size > largest else largest
        broken |= size != size
    return np.inf if broken else largest


class Elastic:
    """The response of `beams` to a unit `loading`. It takes the solver over.

    Attributes:
        u: (local particles, 3) the displacements.
        forces: (local particles, 3) the outer forces: reactions, and the residual elsewhere.
        residual: The out-of-balance force, as `TOLERANCE` measures it.
    """

    def __init__(self, beams: Beams, solver: Solver, loading: Loading) -> None:
        self.beams = beams
        self.loading = loading
        self._solver = solver
        self._team = beams.specimen.team
        stiffest = self._team.max(beams.intact_stiffness[:, 0].max(initial=0.0))
        self._size = max(beams.specimen.size)
        self._scale = stiffest * self._size
        solver.assemble(beams.all_weights(), loading.held)
        self.u = loading.values.copy()
        self._evaluate()
        self.refine()

    def sever(self, facets: Array) -> None:
        """Break the beams of the global `facets`, and find the new equilibrium."""
        beams = self.beams
        local = beams.specimen.local_facets(facets)
        before = beams.stiffness[local]
        beams.sever(local)
        self._solver.change(local, beams.weights(local))
        # Only the released forces load the increment, which makes half of the solve nearly free.
        released = (before - beams.stiffness[local]) * beams.deformations(local, self.u)
        self.u += self._solver.solve(beams.spread(local, released))
        self._converge()

    def refine(self) -> None:
        """Solve for the residual. This places loose fragments, which the residual barely sees."""
        self.u -= self._solver.solve(self._unbalanced)
        self._converge()

    def _evaluate(self) -> None:
        self.forces, applied = self.beams.forces(self.u), self.loading.forces
        self._unbalanced = self.forces if applied is None else self.forces - applied
        self.residual = self._team.max(imbalance(self._unbalanced, self.loading.held)) / self._scale
        if applied is not None:
            # Forces may carry a loose fragment far away, where rounding is larger.
            self.residual /= max(1.0, self._team.max(np.abs(self.u).max(initial=0.0)) / self._size)

    def _converge(self) -> None:
        for attempt in range(_REFINEMENTS):
            self._evaluate()
            if self.residual <= TOLERANCE:
                return
            if attempt in (1, 4) or self.residual == np.inf:
                self._solver.refresh()
            if self.residual == np.inf:
                self.u = self.loading.values.copy()
                self._evaluate()
            self.u -= self._solver.solve(self._unbalanced)
        raise SolverError(
            f"the linear solve stopped at a residual of {self.residual:.1e}, above {TOLERANCE:.0e}"
        )
