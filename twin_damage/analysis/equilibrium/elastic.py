"""The equilibrium of a model without contact, carried from one break to the next."""

import numpy as np

from twin_damage._jit import kernel
from twin_damage._types import Array
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.errors import SolverError
from twin_damage.loading.boundaries import Loading
from twin_damage.models.particles import Beams
from twin_damage.solvers import Solver

TOLERANCE = 1e-11
"""Largest out-of-balance force at a unit strain, over the stiffest beam's stiffness times the
specimen's size."""
_ALL_BUT_SIGN = 2**63 - 1
_REFINEMENTS = 8  # a sound factor needs one or two
_REFRESH_AT = (1, 4)  # attempts at which the factor is taken to have drifted


@kernel
def imbalance(forces: Array, held: Array) -> float:
    """Return the largest force on a free unknown; infinity if any is NaN."""
    # Without their signs, floats sort as their bits do, NaN last. Integers compare many at once.
    bits, held, largest = forces.ravel().view(np.int64), held.ravel(), 0
    for i in range(len(bits)):
        largest = max(largest, 0 if held[i] else bits[i] & _ALL_BUT_SIGN)
    size = np.int64(largest).view(np.float64)
    return np.inf if np.isnan(size) else size


def release(solver: Solver, state: Equilibrium, ids: Array) -> tuple[Beams, Array, Array]:
    """Let the beams `ids` reach their thresholds, and tell the solver.

    Return the model, this rank's beams among them, and the forces that their modes let go of.
    """
    local = state.model.specimen.distinct(ids)
    before, model = state.model.brittle.weights_of(local), state.model.weakened(ids)
    solver.change(local, after := model.brittle.weights_of(local))
    lost = (before - after).diagonal(0, 1, 2)
    return model, local, lost * model.beams.deformations(local, state.u)


class Elastic:
    """Finds the response to a unit `loading`. The solver's factor follows the last state."""

    def __init__(self, solver: Solver, loading: Loading) -> None:
        self._solver = solver
        self._loading = loading

    def solve(self, model: Beams) -> Equilibrium:
        """Factorise anew, and return the equilibrium."""
        self._solver.assemble(model.all_weights(), self._loading.held)
        return self.respond(model)

    def respond(self, model: Beams) -> Equilibrium:
        """Return the equilibrium of a model that the factor stands for already."""
        stiffest = model.team.max(model.beams.elastic.intact[:, 0].max(initial=0.0))
        scale = stiffest * max(model.specimen.size)
        return self.refine(self._evaluate(model, self._loading.values, scale))

    def weaken(self, state: Equilibrium, ids: Array) -> Equilibrium:
        """Return the equilibrium after the beams `ids` have reached their thresholds."""
        model, local, released = release(self._solver, state, ids)
        # Only the released forces load the increment, which makes half of the solve nearly free.
        u = self._solver.solve(model.spread(local, released))
        u += state.u
        state = self._converge(model, u, state.scale)
        # Irwin's closure: half the work of the released forces on the new opening.
        closure = np.vdot(released, model.beams.deformations(local, state.u)) / 2
        return state._replace(released=float(closure))

    def refine(self, state: Equilibrium) -> Equilibrium:
        """Solve for the residual. This places loose fragments, which the residual barely sees."""
        return self._converge(state.model, self._corrected(state), state.scale)

    def _corrected(self, state: Equilibrium) -> Array:
        return state.u - self._solver.solve(self._unbalanced(state.forces))

    def _unbalanced(self, forces: Array) -> Array:
        return forces if self._loading.forces is None else forces - self._loading.forces

    def _evaluate(self, model: Beams, u: Array, scale: float) -> Equilibrium:
        (forces, criterion), largest = model.respond(u), model.team.max
        residual = largest(imbalance(self._unbalanced(forces), self._loading.held)) / scale
        if self._loading.forces is not None:
            # Forces may carry a loose fragment far away, where rounding is larger.
            residual /= max(1.0, largest(np.abs(u).max(initial=0.0)) / max(model.specimen.size))
        return Equilibrium(model, u, forces, criterion, scale, residual)

    def _converge(self, model: Beams, u: Array, scale: float) -> Equilibrium:
        for attempt in range(_REFINEMENTS):
            state = self._evaluate(model, u, scale)
            if state.residual <= TOLERANCE:
                return state
            if attempt in _REFRESH_AT or state.residual == np.inf:
                self._solver.refresh()
            if state.residual == np.inf:
                state = self._evaluate(model, self._loading.values, scale)
            u = self._corrected(state)
        raise SolverError(
            f"the linear solve stopped at a residual of {state.residual:.1e}, above {TOLERANCE:.0e}"
        )
