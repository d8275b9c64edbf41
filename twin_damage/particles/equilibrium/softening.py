"""The equilibrium of a system whose beams soften: a quasi-Newton descent on an old factor.

The law is applied at every iteration, so no damage lags behind. Going downhill, the search passes
unstable equilibria by, such as two cracks that open in series. See docs/model/solvers.md.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.links import wedge
from twin_damage.particles.links.cohesion import SLIP
from twin_damage.particles.system import System
from twin_damage.solvers import Solver
from twin_damage.solvers.quasi_newton import Secants, line_search

_PAIRS = 12  # remembered steps: more save no time
_ROUND = 10  # iterations on one factor
_PATIENCE = 2  # rounds: a search that takes longer has no equilibrium near, and must slide to one
_STALE = 2.0  # times too stiff or too soft: a lesser error is cheaper to iterate on than to mend
_LEAST_SHARE, _RECOVERY = 0.05, 0.8  # of a damped correction, and of its share over the next one
_DIAGONAL = [0, 2, 3]  # of the secants (ee, eb, bb, ss)


class Actuation(NamedTuple):
    """What a unit amount of a loading adds to the held `values`, and to the applied `forces`."""

    values: Array
    forces: Array | float = 0.0


class Balance(NamedTuple):
    """A state of a system that softens. Nothing changes it, so a failed step needs no undoing.

    Attributes:
        u: (local nodes, 3) the displacements.
        forces: (local nodes, 3) the outer forces: reactions, loads, and the residual.
        amount: That of the actuation, since the step began.
        damage: What the beams remember.
        modes: (beams, 3) their stretch, shear and bend.
        loads: (beams, 3) the forces on those.
        scale: The largest norm that the `loads` have had, in N.
        residual: The norm of the out-of-balance forces, over `scale`.
    """

    u: Array
    forces: Array
    amount: float
    damage: Array
    modes: Array
    loads: Array
    scale: float = 0.0
    residual: float = 0.0


class _Clamp(NamedTuple):
    """Holds an opening, which is the work of the forces `pattern`.

    Attributes:
        response: The displacements under those forces.
        compliance: The opening under them.
        sensitivity: The opening under a unit amount of the actuation.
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
        secants: The beams' stiffnesses that the factor stands for.
        ran_away: Whether the last search found the forces more than the system can hold.
    """

    def __init__(self, system: System, solver: Solver, tolerance: float) -> None:
        assert system.cohesion
        self._system, self._law, self._team = system, system.cohesion, system.team
        self._solver, self._tolerance = solver, tolerance
        self._pairs = Secants(system.team, 3 * len(system.nodes.places), _PAIRS)
        rest = np.zeros((len(system.beams.pairs), 3))
        self.secants = self._law.secants(system.beams, rest[:, 0].copy(), self._law.intact(), rest)
        self.ran_away = False

    def hold(self, held: Array) -> None:
        """Factorise anew, with the unknowns that are imposed from now on."""
        self._free = (~held).astype(float)
        weights = self._system.weights()
        weights[: len(self.secants)] = self._weights(np.s_[:])
        self._solver.assemble(weights, held)

    def load(
        self, actuation: Actuation, applied: Array | float = 0.0, dead: Array | None = None
    ) -> None:
        """Apply forces from now on.

        Args:
            actuation: What changes in a step.
            applied: The forces at its start.
            dead: Weights on the displacements, whose sum passes 1 where the forces run away.
        """
        self._actuation, self._applied, self._dead = actuation, applied, dead

    def state(self, damage: Array, u: Array, amount: float = 0.0, scale: float = 0.0) -> Balance:
        """Return the state at `u`, reached straight from `damage`."""
        after, modes, loads = self._law.advance(self._system.beams, damage, u)
        scale = max(scale, self._team.norm(loads))
        return Balance(u, self._forces(damage, u), amount, after, modes, loads, scale)

    def rate(self) -> tuple[Array, Array]:
        """Predict the displacements and the outer forces that go with a unit amount."""
        u = self._unit_motion()
        return u, self._secant_forces(u)

    def revise(self, slip: Array, state: Balance) -> None:
        """Bring the factor near to a state, which was reached from the springs' `slip`."""
        old = self.secants
        new = self._law.secants(self._system.beams, slip.copy(), state.damage, state.modes)
        ratios = new[:, _DIAGONAL] / old[:, _DIAGONAL]
        links = np.flatnonzero(((ratios > _STALE) | (ratios < 1 / _STALE)).any(axis=1))
        # So many updates cost as much as a new factor, which may then as well be exact.
        if self._team.sum(len(links)) > 2 * np.sqrt(self._system.nodes.partition.count):
            links = np.arange(len(new))
        self.secants = old.copy()
        self.secants[links] = new[links]
        self._solver.change(links, self._weights(links))

    def settle(
        self, start: Balance, u: Array, amount: float, rounds: int, held: Array | None = None
    ) -> Balance | None:
        """Return the equilibrium that follows `start`, or None if `rounds` do not find it.

        Args:
            start: The last equilibrium.
            u: A guess.
            amount: That of the actuation at the guess.
            rounds: How long to search.
            held: A pattern of forces whose work keeps its value at the guess. The amount is then
                free, and whatever leaves that pattern without a force.
        """
        team, damage, self.ran_away = self._team, start.damage, False
        damped = _Damper()
        self._pairs.clear()
        for count in range(rounds):
            trial = self.state(damage, u, amount, start.scale)
            self.revise(damage[:, SLIP], trial)
            if count and count % _PATIENCE == 0:
                damage = trial.damage
            clamp = None if held is None else self._clamp(held)
            residual = self._unbalanced(trial.forces, amount)
            # A guess may be far off, and then its forces are no measure.
            goal = self._tolerance * (start.scale or trial.scale / 2)
            for _ in range(_ROUND):
                if clamp:
                    change = damped(team.sum(np.vdot(clamp.response, residual)) / clamp.sensitivity)
                    u, amount = u + change * clamp.shift, amount + change
                    residual = self._residual(damage, amount, u)
                if self._dead is not None:
                    self.ran_away = team.sum(np.vdot(self._dead, u - start.u)) > 1
                # A held opening may have no equilibrium, and then the amount grows without end.
                norm, most = team.norm(residual), trial.scale if clamp else np.inf
                if self.ran_away or not norm < most:
                    return None
                if norm <= goal:
                    found = self.state(damage, u, amount, start.scale)
                    return found._replace(residual=norm / (found.scale or 1.0))
                direction = -self._pairs.solve(residual, partial(self._solve, clamp))
                residual_at = partial(self._residual, damage, amount)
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

    def _unit_motion(self) -> Array:
        values, forces = self._actuation
        return values + self._solver.solve(forces - self._secant_forces(values))

    def _clamp(self, pattern: Array) -> _Clamp:
        response, rate = self._solver.solve(pattern), self._unit_motion()
        works = np.array([np.vdot(pattern, response), np.vdot(pattern, rate)])
        compliance, sensitivity = self._team.sum(works)
        shift = rate - sensitivity / compliance * response
        return _Clamp(pattern, response, compliance, sensitivity, shift)

    def _forces(self, damage: Array, u: Array) -> Array:
        return self._system.with_linear(self._law.forces(self._system.beams, damage, u), u)

    def _residual(self, damage: Array, amount: float, u: Array) -> Array:
        return self._unbalanced(self._forces(damage, u), amount)

    def _unbalanced(self, forces: Array, amount: float) -> Array:
        return (forces - (self._applied + amount * self._actuation.forces)) * self._free

    def _weights(self, links: Array | slice) -> Array:
        secants = self.secants[links] * self._system.beams.intact[links, :1]
        return wedge.weights(secants, np.zeros((len(secants), 3)))

    def _secant_forces(self, u: Array) -> Array:
        beams, (ee, eb, bb, ss) = self._system.beams, self.secants.T
        links = np.arange(len(ee))
        stretch, shear, bend = beams.deformations(links, u).T * beams.intact[:, 0]
        loads = np.column_stack([ee * stretch + eb * bend, ss * shear, eb * stretch + bb * bend])
        return self._system.with_linear(beams.spread(links, loads, len(u)), u)
