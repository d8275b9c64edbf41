"""Fracture under stages of imposed displacements or mean stresses, with or without contact.

The load rises until beams reach their thresholds. They break, and the specimen settles at the
same load; further beams break one after the other until none is over its threshold.
"""

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.equilibrium.state import State
from twin_damage.particles.fracture.breaks import breaking_beams, require_chain, worst_criterion
from twin_damage.particles.fracture.steps import CUTS, SteppedCheckpoint, Steps
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.loads.history import History
from twin_damage.particles.loads.programme import RISE, Programme
from twin_damage.particles.loads.stresses import Stressing, given_way, ran_away, stressing
from twin_damage.particles.system import System
from twin_damage.solvers import Solver

_STEP = 0.01  # of the largest strain so far: friction depends on the path, so steps are short
_SLACK = 30.0  # times the tolerance, within an avalanche: the mean peak does not notice
_ROUNDS = 12  # of breaks in one step, so that a collapse still leaves a curve


class SteppedDriver(Steps):
    """Cracks a system along any programme, one accepted equilibrium for each `step`."""

    def __init__(
        self,
        system: System,
        solver: Solver,
        programme: Programme[Loading],
        history: History,
        saved: SteppedCheckpoint | None = None,
    ) -> None:
        """Go on from `history` and what was `saved` with it. The `system` is the intact one."""
        super().__init__(system, solver, rules := programme.rules, history, saved)
        self._programme = programme
        self._held: Array | None = None
        # How near to P = 1 a step must land. Friction leaves the criterion no more digits.
        self._aim = 10 * rules.tolerance if rules.contact else 1e-9

    def step(self) -> None:
        """Break beams or raise the load, or else end the history."""
        history, programme, now = self.history, self._programme, self.history.steps[-1]
        loading, end = programme.stage_at(now.load)
        if self._held is None or self._team.max(float((self._held != loading.held).any())):
            self._held = loading.held
            self._newton.hold(self.state.system, loading.held)

        worst = worst_criterion(self.state)
        if failure := programme.failure(history, now):
            history.ended = failure
        elif worst >= 1 - self._aim:
            self._break(
                breaking_beams(self.state, self._rules, worst, 1 - self._aim), loading.values
            )
        elif now.load < end:
            self._load(worst, end, loading)
        else:
            history.ended = programme.completed

    def _break(self, breaking: Array, values: Array) -> None:
        before = self.history.steps[-1]
        stresses, settled = self._apply(before.load), self._avalanche(breaking)
        if not settled:
            self._fail()
        elif stresses and ran_away(self.history, self._means(settled[0].u, settled[0].forces)):
            self._give_way()
        else:
            work = self._work(stresses.forces, settled[0]) if stresses else 0.0
            self._record(settled[0], before.load, values, work=work, released=settled[1])

    def _avalanche(self, breaking: Array) -> tuple[State, float] | None:
        """Break beams. Return the next equilibrium, and the energy released on the way.

        Where many break at once, those that are then over their thresholds do not wait for the
        last digit of the friction, which takes most of the iterations.
        """
        state, released, before = self.state, 0.0, self.history.steps[-1]
        if not (self._rules.many and self._rules.contact):
            self.history.add_breaks(breaking, before)
            return self._after_break(state, breaking[:, 2])
        for _ in range(_ROUNDS):
            self.history.add_breaks(breaking, before)
            if not (rough := self._after_break(state, breaking[:, 2], _SLACK)):
                return None
            state, released = rough[0], released + rough[1]
            if (worst := worst_criterion(state)) < 1:
                break
            breaking = breaking_beams(state, self._rules, worst, 1.0)
        if state.residual <= self._rules.tolerance:
            return state, released
        settled = self._settled(state, 0.0)
        return settled and (settled[0], released + settled[1])

    def _load(self, worst: float, end: float, loading: Loading) -> None:
        start, before, window = self.state, self.history.steps[-1], self._rules.overshoot
        system, team, values = start.system, self._team, loading.values
        rate, earlier = self._newton.rate(system, values, loading.forces), self._apply(before.load)
        if not (before.load or system.lattice.torus):
            require_chain(system, values, team.sum(np.vdot(system.elastic_forces(rate), rate)))
        reached = max(self.history.largest_strain, system.material.strain_scale / 2)
        size = -team.max(-system.beams.step_to_next_break(start.u, rate, 1 + window / 2))
        size = min(max(size, 1e-12 * reached), (RISE if self._rules.together else _STEP) * reached)
        for cut in range(2 * CUTS + 1):
            load = min(before.load + size, end)
            size, parts = load - before.load, 2 ** max(0, cut - CUTS - 1)
            stresses = self._apply(load)
            if not (state := self._newton.settle(start._replace(u=start.u + size * rate), parts)):
                size /= 2
                continue
            new_worst = worst_criterion(state)
            # An overshoot that shorter steps do not remove is a jump of the friction.
            if new_worst * (1 - window) <= 1 + self._aim or cut >= CUTS:
                work = team.sum(np.vdot(start.forces + state.forces, size * values)) / 2
                if stresses and earlier:
                    work += self._work((earlier.forces + stresses.forces) / 2, state)
                self._record(state, load, values, work=work)
                return
            size *= max(0.1, (1 - worst) / (new_worst - worst))
            start = start._replace(scale=state.scale)
        self._fail()

    def _apply(self, load: float) -> Stressing | None:
        """Impose from now on the stresses of `load`, if the programme has any."""
        if stresses := stressing(self.state.system, self._programme, load):
            self._newton.load(stresses.forces, None, stresses.dead)
        return stresses

    def _work(self, forces: Array, state: State) -> float:
        """Return the work of `forces` on the way from the present state to another."""
        return self._team.sum(np.vdot(forces, state.u - self.state.u))

    def _fail(self) -> None:
        if self._newton.ran_away:
            self._give_way()
        else:
            self.history.ended = "not_converged"

    def _record(
        self, state: State, load: float, values: Array, *, work: float = 0.0, released: float = 0.0
    ) -> None:
        step, force = self._observe(state), self._team.sum(np.vdot(state.forces, values))
        step = step._replace(work=step.work + work, released=step.released + released)
        self.history.add_readings(self._programme.read(state.u, state.forces))
        self._accept(state, step._replace(load=load, force=force))

    def _give_way(self) -> None:
        self.history = given_way(self.history)
        broken = len(self.history.events)
        self._snapshots = {count: u for count, u in self._snapshots.items() if count <= broken}
