"""The equilibrium of a model whose beams soften: a quasi-Newton descent on an old factor.

The law is applied at every iteration, so no damage lags behind. Going downhill, the search passes
unstable equilibria by, such as two cracks that open in series. See docs/model/solvers.md.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.loading.boundaries import Loading
from twin_damage.loading.plan import Loads
from twin_damage.models.particles import Beams
from twin_damage.solvers import Solver
from twin_damage.solvers.quasi_newton import Secants, line_search

_PAIRS = 12  # the steps that L-BFGS remembers: more save no time
_ROUND = 10  # iterations on one factor
_PATIENCE = 2  # rounds: a search that takes longer has no equilibrium near, and must slide to one
_STALE = 2.0  # times too stiff or too soft: a lesser error is cheaper to iterate on than to mend
_SLIGHT = 1e-3  # of a guess's forces: earlier ones that are less would ask for too many digits
_LEAST_SHARE, _RECOVERY = 0.05, 0.8  # of a damped correction, and of its share over the next one


class _Clamp(NamedTuple):
    """Holds an opening, which is the work of the forces `pattern`.

    Attributes:
        response: The displacements under those forces.
        compliance: The opening under them.
        sensitivity: The opening under a unit amount of the loading.
        shift: The displacements under a unit amount, with the opening held.
    """

    pattern: Array
    response: Array
    compliance: float
    sensitivity: float
    shift: Array


class _Damper:
    """Shortens corrections while they swing from side to side, by Aitken's rule."""

    def __init__(self) -> None:
        self._share, self._last = 1.0, 0.0

    def __call__(self, correction: float) -> float:
        if self._last:
            self._share /= max(1 - correction / self._last, _RECOVERY)
            self._share = min(max(self._share, _LEAST_SHARE), 1.0)
        self._last = correction
        return self._share * correction


class Descent:
    """Finds equilibria. Its factor follows them, as far as that pays.

    Attributes:
        weights: By inelastic part, the stiffnesses that the factor stands for.
        ran_away: Whether the last search found the forces more than the model can hold.
    """

    def __init__(self, model: Beams, solver: Solver, tolerance: float) -> None:
        self._model, self._team = model.with_parts(), model.team
        self._solver, self._tolerance = solver, tolerance
        self._pairs = Secants(model.team, 3 * len(model.nodes.places), _PAIRS)
        self.weights = {part.name: part.weights().copy() for part in model.inelastic}
        self.ran_away = False

    def hold(self, held: Array) -> None:
        """Factorise anew, with the unknowns that are imposed from now on."""
        self._free = (~held).astype(float)
        self._solver.assemble(self._model.all_weights(self.weights), held)

    def load(self, loading: Loading, loads: Loads) -> None:
        """From now on, let a step add an amount of `loading` to the `loads` at its start."""
        self._values, self._runaway = loading.values, loads.runaway
        self._rising, self._applied = (0.0 if f is None else f for f in (loading.forces, loads[0]))

    def state(self, model: Beams, u: Array, amount: float = 0.0, scale: float = 0.0) -> Equilibrium:
        """Return the state at `u`, reached straight from that of `model`."""
        after = model.updated(u)
        forces = [k.forces(u) if k.linear else k.borne(len(u)) for k in after.links]
        scale = max(scale, self._team.norm(after.beams.last.stress))
        return Equilibrium(after, u, model.assembled(forces), scale=scale, amount=amount)

    def unit_motion(self) -> Array:
        """Predict the displacements that go with a unit amount."""
        return self._values + self._solver.solve(self._rising - self.predicted_forces(self._values))

    def predicted_forces(self, u: Array) -> Array:
        """Return the forces that the factor's matrix gives for an increment `u`."""
        return self._model.tangent_forces(u, self.weights)

    def revise(self, model: Beams) -> None:
        """Bring the factor near to the last update of a model."""
        for part in model.inelastic:
            old, new = self.weights[part.name], part.weights()
            then, now = (weights.diagonal(0, 1, 2).T.copy() for weights in (old, new))
            links = np.flatnonzero(((now > _STALE * then) | (then > _STALE * now)).any(axis=0))
            # So many updates cost as much as a new factor, which may then as well be exact.
            if self._team.sum(len(links)) > 2 * np.sqrt(model.nodes.partition.count):
                links = np.arange(len(new))
            old[links] = revised = new[links]
            model.reweigh(self._solver, part.name, links, revised)

    def settle(
        self, start: Equilibrium, u: Array, amount: float, rounds: int, held: Array | None = None
    ) -> Equilibrium | None:
        """Return the equilibrium that follows `start`, or None if `rounds` do not find it.

        Args:
            start: The last equilibrium.
            u: A guess.
            amount: That of the loading at the guess.
            rounds: How long to search.
            held: A pattern of forces whose work keeps its value at the guess. The amount is then
                free, and whatever leaves that pattern without a force.
        """
        team, model, self.ran_away = self._team, start.model, False
        damped = _Damper()
        self._pairs.clear()
        for count in range(rounds):
            trial = self.state(model, u, amount, start.scale)
            self.revise(trial.model)
            if count and count % _PATIENCE == 0:
                model = model.with_parts(trial.model.beams)
            clamp = None if held is None else self._clamp(held)
            residual = self._unbalanced(trial.forces, amount)
            # A guess may be far off, and then its forces are no measure.
            known = start.scale > _SLIGHT * trial.scale
            goal = self._tolerance * (start.scale if known else trial.scale / 2)
            for _ in range(_ROUND):
                if clamp:
                    change = damped(team.sum(np.vdot(clamp.response, residual)) / clamp.sensitivity)
                    u, amount = u + change * clamp.shift, amount + change
                    residual = self._residual(model, amount, u)
                if self._runaway is not None:
                    self.ran_away = team.sum(np.vdot(self._runaway, u - start.u)) > 1
                # A held opening may have no equilibrium, and then the amount grows without end.
                norm, most = team.norm(residual), trial.scale if clamp else np.inf
                if self.ran_away or not norm < most:
                    return None
                if norm <= goal:
                    found = self.state(model, u, amount, start.scale)
                    return found._replace(residual=norm / (found.scale or 1.0))
                direction = -self._pairs.solve(residual, partial(self._solve, clamp))
                residual_at = partial(self._residual, model, amount)
                u, residual = self._descend(residual_at, u, residual, direction)
        return None

    def _descend(
        self, residual_at: Callable[[Array], Array], u: Array, residual: Array, direction: Array
    ) -> tuple[Array, Array]:
        """Go along a direction until the slope has flattened, and learn from the step."""

        def attempt(size: float) -> tuple[float, tuple[Array, Array]]:
            step = size * direction
            after = residual_at(u + step)
            return self._team.sum(np.vdot(after, direction)), (step, after)

        curved, (step, after) = line_search(attempt, self._team.sum(np.vdot(residual, direction)))
        if curved:
            self._pairs.add(step, after - residual)
        return u + step, after

    def _solve(self, clamp: _Clamp | None, forces: Array) -> Array:
        u = self._solver.solve(forces)
        if clamp:
            u -= self._team.sum(np.vdot(clamp.pattern, u)) / clamp.compliance * clamp.response
        return u

    def _clamp(self, pattern: Array) -> _Clamp:
        response, rate = self._solver.solve(pattern), self.unit_motion()
        works = np.array([np.vdot(pattern, response), np.vdot(pattern, rate)])
        compliance, sensitivity = self._team.sum(works)
        shift = rate - sensitivity / compliance * response
        return _Clamp(pattern, response, compliance, sensitivity, shift)

    def _residual(self, model: Beams, amount: float, u: Array) -> Array:
        return self._unbalanced(model.forces(u), amount)

    def _unbalanced(self, forces: Array, amount: float) -> Array:
        return (forces - (self._applied + amount * self._rising)) * self._free
