"""The equilibrium of brittle beams whose broken facets may touch and slide.

A damped Newton method, whose tangents are revised only where they mispredict.
See docs/model/solvers.md.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from twin_damage._types import Array
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.loading.plan import Loads
from twin_damage.loading.rules import Rules
from twin_damage.materials.wedge import rounded
from twin_damage.models.particles import Beams
from twin_damage.parts.contacts import Contacts
from twin_damage.parts.part import Links
from twin_damage.runtime.team import Team
from twin_damage.solvers import Solver

_EXACT = 1e-11  # the residual that rounding leaves
_FAST = 0.1  # a residual that falls by this factor is that of a linear problem
_MOST_ITERATIONS = 2000  # sliding to a far equilibrium takes hundreds
_FULL_STEPS = 20  # most searches end sooner, and damping would only slow them
_DAMPING = 0.8  # of later steps, or facets could swing between sticking and sliding for ever
_REVISED_ERROR = 0.003  # of a step's work: each revision costs an update of the factor
_FLAT = 0.3  # of the first slope: nearer to the line's minimum, little is gained


class Newton:
    """Finds equilibria under imposed displacements and forces. The factor follows its states.

    Attributes:
        ran_away: Whether the last search found the forces more than the model can hold.
    """

    def __init__(self, solver: Solver, rules: Rules, *, exact: bool = True) -> None:
        self._solver, self._contact, self._tolerance = solver, bool(rules.contact), rules.tolerance
        # One break at a time needs all digits: iterate past the tolerance while that is cheap.
        self._exact = exact and not rules.many
        self._applied: Array | None = None
        self._lever: Array | None = None
        self._lifted: Array | None = None
        self._runaway: Array | None = None
        self.ran_away = False

    def hold(self, model: Beams, held: Array) -> None:
        """Factorise anew, with the unknowns that are imposed from now on."""
        self._free, self._factored = (~held).astype(float), model.brittle.contacts.tangents
        self._solver.assemble(model.all_weights(), held)
        self._lifted = None

    def load(self, loads: Loads, lever: Array | None = None) -> None:
        """Apply forces from now on.

        A `lever` is a pattern of forces whose work is held instead, like a displacement: any
        multiple of it is added that this takes.
        """
        if lever is not self._lever:
            self._lever, self._lifted = lever, None
        self._applied, self._runaway = loads

    def surplus(self, forces: Array, team: Team) -> float:
        """Return the multiple of the lever that outer `forces` have beyond the applied ones."""
        return 0.0 if self._applied is None else self._on_lever(forces - self._applied, team)

    def lift(self) -> Array:
        """Predict the displacements that go with a unit increment of the lever's forces."""
        assert self._lever is not None
        if self._lifted is None or self._contact:  # tangents change at every iteration
            self._lifted = self._solver.solve(self._lever)
        return self._lifted

    def weaken(self, state: Equilibrium, ids: Array) -> Equilibrium:
        """Let the beams `ids` reach their thresholds; `settle` then finds the new equilibrium."""
        model, local = state.model.weakened(ids), state.model.specimen.distinct(ids)
        beams, count, self._lifted = model.brittle, len(model.brittle.contacts.links), None
        broken = np.isinf(beams.state["strength"][local]) & self._contact
        if not broken.all():
            self._solver.change(local[~broken], beams.weights_of(local[~broken]))
        if broken.any():
            beams = beams.touching(local[broken], state.u)
            self._tell(beams.contacts, np.arange(count, len(beams.contacts.links)))
        return state._replace(model=model.with_parts(beams))

    def rate(self, model: Beams, values: Array, forces: Array | None = None) -> Array:
        """Predict the displacements that go with increments of the imposed ones, and of forces."""
        unbalanced = self.tangent_forces(model, values)
        return values - self._solver.solve(unbalanced if forces is None else unbalanced - forces)

    def tangent_forces(self, model: Beams, values: Array) -> Array:
        """Predict the forces that go with an increment of all displacements."""
        contacts = model.brittle.contacts
        modes = model.deformations(contacts.links, values)
        moved = np.flatnonzero(modes.any(axis=1))
        loads = (contacts.weights(moved) @ modes[moved, :, None])[..., 0]
        return model.tangent_forces(values) + model.spread(contacts.links[moved], loads)

    def revert(self, model: Beams) -> None:
        """Bring the factor back to `model`, after a trial that was not kept."""
        if (contacts := model.brittle.contacts).tangents is not self._factored:
            self._tell(contacts, np.flatnonzero((contacts.tangents != self._factored).any(axis=1)))
        self._linearise(model)

    def settle(self, state: Equilibrium, parts: int = 1, slack: float = 1.0) -> Equilibrium | None:
        """Return the equilibrium that follows `state`, or None if it is not found.

        With several `parts`, the out-of-balance forces are released a part at a time. A `slack`
        multiplies the tolerance, for a state that is only on the way to another.
        """
        model, scale, team, self.ran_away = state.model, state.scale, state.model.team, False
        applied = 0.0 if self._applied is None else self._applied
        self.revert(model)
        unbalanced = self._residual(model.respond(state.u)[0] - applied, team) if parts > 1 else 0.0
        state = state._replace(released=0.0)
        for part in range(1, parts + 1):
            start, kept = state.u, unbalanced * (1 - part / parts)
            state = self._iterate(state, scale, applied + kept, slack)
            if parts > 1:
                state = state._replace(released=state.released - np.sum(kept * (state.u - start)))
            if self.ran_away:
                return None
        forces, criterion = state.model.respond(state.u)
        residual = team.norm(self._residual(forces - applied, team)) / (state.scale or 1.0)
        state = state._replace(forces=forces, criterion=criterion, residual=residual)
        return state if residual <= slack * self._tolerance else None

    def _iterate(
        self, state: Equilibrium, scale: float, loads: Array | float, slack: float
    ) -> Equilibrium:
        """Iterate towards forces equal to `loads` on the free unknowns, from the least `scale`."""
        model, team, u, friction = state.model, state.model.team, state.u.copy(), state.friction
        beams, inelastic, trial, last = model.brittle, model.inelastic, model, np.inf
        self._factored = beams.contacts.tangents.copy()
        contacts = beams.contacts._replace(tangents=self._factored)
        elastic, modes = model.elastic_forces(u) - loads, beams.deformations(contacts.links, u)
        # A little under the tolerance, since `settle` computes the residual afresh.
        least, released, goal = scale, state.released, 0.99 * slack * self._tolerance
        borne, direction, size, downhill = modes, u, 0.0, 0.0  # all set by the first iteration
        for iteration in range(_MOST_ITERATIONS):
            forces = contacts.forces(modes)
            residual = model.spread(contacts.links, forces)
            residual += elastic
            if inelastic:
                self._linearise(trial := model.updated(u))
                residual += model.assembled([part.borne(len(u)) for part in trial.inelastic])
            residual = self._residual(residual, team)
            if iteration < 2 and slack == 1:  # again after a solve: a prediction may be far off
                squares = beams.force_squares(u) + np.vdot(forces, forces)
                scale = max(least, float(np.sqrt(team.sum(squares))))
            norm = team.norm(residual) / (scale or 1.0)
            polishing = iteration == 0 or (self._exact and norm < _FAST * last)
            done = not norm > (_EXACT if polishing else goal)
            if iteration:  # by the trapezoidal rule, as friction is
                released -= size * (downhill + np.vdot(residual, direction)) / 2
            if iteration or done:
                contacts, dissipated = contacts.slipped(
                    modes, forces, borne if iteration else forces
                )
                friction += dissipated
            if done:
                break

            if self._runaway is not None:
                self.ran_away = team.sum(np.vdot(self._runaway, u - state.u)) > 1
                if self.ran_away:
                    break

            direction, borne, last = self._direction(residual, team), forces, norm
            initial = team.sum(downhill := float(np.vdot(residual, direction)))
            pushed = model.elastic_forces(direction)
            step = beams.deformations(contacts.links, direction)
            linear = float(np.vdot(elastic, direction)), float(np.vdot(pushed, direction))
            works = [
                partial(contacts.work, modes, step),
                *(partial(_work_along, part, u, direction) for part in inelastic),
            ]
            size = _line_search(partial(_slope, team, *linear, works), initial)
            size *= 1.0 if iteration < _FULL_STEPS else _DAMPING
            revised, tangents = contacts.revise(modes, step, size, -_REVISED_ERROR * initial)
            contacts.tangents[revised] = tangents
            self._tell(contacts, revised)
            for total, increment in ((u, direction), (elastic, pushed), (modes, step)):
                total += increment if size == 1 else size * increment
        model = trial.with_parts(beams.changed(contacts=contacts))
        return state._replace(model=model, u=u, scale=scale, friction=friction, released=released)

    def _on_lever(self, forces: Array, team: Team) -> float:
        if self._lever is None:
            return 0.0
        lever = self._lever * self._free
        along, square = team.sum(np.array([np.vdot(lever, forces), np.vdot(lever, lever)]))
        return along / square

    def _residual(self, forces: Array, team: Team) -> Array:
        """Return what neither the supports nor the lever take of out-of-balance `forces`."""
        if self._lever is not None:
            forces = forces - self._on_lever(forces, team) * self._lever
        return forces * self._free

    def _direction(self, residual: Array, team: Team) -> Array:
        """Return Newton's step, along which the lever does no work."""
        direction = -self._solver.solve(residual)
        if self._lever is not None:
            lifted = self.lift()
            works = team.sum(np.array([np.vdot(self._lever, u) for u in (direction, lifted)]))
            direction -= works[0] / works[1] * lifted
        return direction

    def _tell(self, contacts: Contacts, which: Array) -> None:
        self._solver.change(contacts.links[which], contacts.weights(which))
        self._factored = contacts.tangents

    def _linearise(self, model: Beams) -> None:
        """Give the factor the present weights of the inelastic parts."""
        for part in model.inelastic:
            model.reweigh(self._solver, part.name, np.arange(len(part.ids)), part.weights())
            self._lifted = None


def _work_along(part: Links, u: Array, direction: Array, t: float) -> float:
    return float(np.vdot(part.forces(u + t * direction), direction))


def _slope(
    team: Team, start: float, rise: float, works: Sequence[Callable[[float], float]], t: float
) -> float:
    """Return the residual's work along a direction, at `t` of it; the elastic part is linear."""
    return team.sum(sum((work(t) for work in works), start + t * rise))


def _line_search(slope: Callable[[float], float], initial: float) -> float:
    """Return 1, or a shorter size at which `slope` is about zero; `initial` is its value at 0."""
    close = -_FLAT * initial
    low, at_low, high, at_high = 0.0, initial, 1.0, slope(1.0)
    size, value = high, max(at_high, 0.0)
    for attempt in range(30):
        if not abs(value) > close:
            break
        # False position, with a bisection now and then, because the slope has sharp bends.
        share = 0.5 if attempt % 3 == 2 else min(max(at_low / (at_low - at_high), 0.02), 0.98)
        size = low + rounded(share) * (high - low)
        value = slope(size)
        if value < 0:
            low, at_low = size, value
        else:
            high, at_high = size, value
    return size
