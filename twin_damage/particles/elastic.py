"""The equilibrium of a specimen without contact, carried from one break to the next."""

import numpy as np

from twin_damage._jit import kernel
from twin_damage._types import Array
from twin_damage.errors import SolverError
from twin_damage.particles.beams import Beams
from twin_damage.particles.loadings import Loading
from twin_damage.solvers import Solver

TOLERANCE = 1e-11
"""Largest out-of-balance force, over the largest force that the imposed displacements alone
put on a particle of the intact specimen."""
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
        self._scale = stiffest * self._team.max(np.abs(loading.values).max(initial=0.0))
        solver.assemble(beams.weights(), loading.held)
        self.u = loading.values - solver.solve(beams.forces(loading.values))
        self._converge()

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
        self.u -= self._solver.solve(self.forces)
        self._converge()

    def _converge(self) -> None:
        for attempt in range(_REFINEMENTS):
            self.forces = self.beams.forces(self.u)
            self.residual = self._team.max(imbalance(self.forces, self.loading.held)) / self._scale
            if self.residual <= TOLERANCE:
                return
            if not np.isfinite(self.residual):
                self.u = self.loading.values.copy()
                self.forces = self.beams.forces(self.u)
            if attempt in (1, 4) or not np.isfinite(self.residual):
                self._solver.refresh()
            self.u -= self._solver.solve(self.forces)
        raise SolverError(
            f"the linear solve stopped at a residual of {self.residual:.1e}, above {TOLERANCE:.0e}"
        )
