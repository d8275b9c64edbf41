"""Fracture through the stages of a laboratory test, with or without contact.

Whatever drives a stage, each equilibrium is found at a fixed displacement of its actuator, where
it is stable. The drives differ in what follows a break. A displacement stays where it is. A gauge
is steered back to its opening. A force is lowered until no beam is over its threshold, and so
follows a snap-back.
"""

import math
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.equilibrium.state import State
from twin_damage.particles.fracture.breaks import breaking_beams, require_chain, worst_criterion
from twin_damage.particles.fracture.steps import CUTS, SteppedCheckpoint, Steps
from twin_damage.particles.loads.conclusion import conclude
from twin_damage.particles.loads.history import History
from twin_damage.particles.loads.laboratory import LaboratoryProgramme
from twin_damage.particles.loads.legs import Actuator, work_between
from twin_damage.particles.loads.plan import Plan
from twin_damage.particles.system import System
from twin_damage.solvers import Solver

_STEP = 0.02  # of the displacement so far, once facets touch: friction depends on the path
_EXACT = 1e-7  # how near to a threshold, or to a stage's end, a step lands without friction
_PROBE = 1e-3  # of the displacement so far: enough to see whether a new stage relieves a beam
_STEERS = 50  # steps back to a gauge's opening: enough to unload, and exact at once without contact


class _Point(NamedTuple):
    """A state, its readings, and the work done to get there."""

    state: State
    row: Array
    work: float


class _Rate(NamedTuple):
    """What changes per unit of the actuator's displacement."""

    u: Array
    amounts: Array
    readings: Array


class StagedDriver(Steps):
    """Cracks a system along the legs of its programme, with one decision for each `step`.

    Attributes:
        plan: Where the test stands.
    """

    def __init__(
        self,
        system: System,
        solver: Solver,
        programme: LaboratoryProgramme,
        history: History,
        saved: SteppedCheckpoint | None = None,
    ) -> None:
        """Go on from `history` and what was `saved` with it. The `system` is the intact one."""
        rules, self._rig = programme.rules, programme.rig
        super().__init__(system, solver, rules, history, saved)
        self._aim = 10 * rules.tolerance if rules.contact else _EXACT
        self._length = max(system.lattice.size)
        self.plan = Plan(self._rig.apparatus, programme.legs, rules, self._length, aim=self._aim)
        for row in history.readings:
            self.plan.add(np.array(row))
        self._actuator: Actuator | None = None
        self._newton.hold(self.state.system, self._rig.held)

    def step(self) -> None:
        """Break beams, move the actuator, begin the next leg, or end the history."""
        history, plan, rules = self.history, self.plan, self._rules
        if self._actuator != plan.leg.actuator:
            self._actuator, self._drive = plan.leg.actuator, self._rig.drive(plan.leg.actuator)
            if plan.leg.actuator.strains:
                scale = self._rig.restraint(self.state.system.elastic_forces, self._drive)[0]
                self.state = self.state._replace(scale=max(self.state.scale, scale))
        here = _Point(self.state, plan.row, history.steps[-1].work)
        self._apply(self._rig.amounts_in(plan.row))
        rate = self._rate(self.state)
        self._rates = rate.readings
        worst = worst_criterion(self.state)
        if worst <= 1 + self._aim and plan.arrived(rate.readings):
            history.ended = plan.advance()
        elif failure := plan.failure(rate.readings):
            history.ended = failure
        elif worst < 1 - self._aim or self._relieved(worst, rate):
            self._load(here, rate, worst)
        elif back := self._retreat(here, rate, worst):
            self._record(back)
        else:
            self._break(here, breaking_beams(self.state, rules, worst, 1 - self._aim))
        if history.ended:
            conclude(history, plan, np.array([0 * plan.row, *history.readings]))

    @property
    def _lever(self) -> Array | None:
        return None if self.plan.leg.actuator.moves else self._drive.forces

    def _apply(self, amounts: Array) -> None:
        rig, runaway = self._rig, self.plan.runaway()
        dead = runaway @ rig.on_motion if runaway.any() else None
        self._newton.load(rig.applied(amounts), self._lever, dead)

    def _rate(self, state: State) -> _Rate:
        system, drive = state.system, self._drive
        u = self._newton.rate(system, drive.values) if self._lever is None else self._newton.lift()
        forces = self._newton.tangent_forces(system, u)
        readings = self._rig.read(u, forces, drive.amounts)
        if self.plan.leg.actuator.of_supports and not self.history.events:
            require_chain(system, drive.values, self.plan.value("force", readings))
        travel = self.plan.value("displacement", readings)
        return _Rate(u / travel, drive.amounts / travel, readings / travel)

    def _span(self) -> float:
        """Return the displacement that the sizes of steps are measured by."""
        return max(self.plan.span, self.state.system.material.strain_scale * self._length / 2)

    def _relieved(self, worst: float, rate: _Rate) -> bool:
        """Tell whether a new leg takes the load off a beam that is just at its threshold."""
        if worst > 1 + self._aim or not self.plan.fresh:
            return False
        probe = self.state.u + self.plan.way(rate.readings)[0] * _PROBE * self._span() * rate.u
        return self._team.max(self.state.system.respond(probe)[1].max(initial=0.0)) < worst

    def _next_break(self, u: Array, rate: Array) -> float:
        beams, target = self.state.system.beams, 1 + self._rules.overshoot / 2 + self._aim / 10
        return -self._team.max(-beams.step_to_next_break(u, rate, target))

    def _moved(self, start: _Point, rate: _Rate, size: float, parts: int = 1) -> _Point | None:
        """Return the equilibrium after the actuator's displacement has changed by `size`."""
        self._apply(amounts := self._rig.amounts_in(start.row) + size * rate.amounts)
        state = self._newton.settle(start.state._replace(u=start.state.u + size * rate.u), parts)
        return self._arrived(start, state, amounts) if state else None

    def _arrived(self, start: _Point, state: State, amounts: Array) -> _Point:
        """Return the point of a `state` that was found under `amounts`, and a held lever."""
        amounts = amounts + self._newton.surplus(state.forces, self._team) * self._drive.amounts
        row = self.plan.stamped(self._rig.read(state.u, state.forces, amounts))
        return _Point(state, row, start.work + work_between(self._rig.apparatus, start.row, row))

    def _load(self, here: _Point, rate: _Rate, worst: float) -> None:
        plan, window, span = self.plan, self._rules.overshoot, self._span()
        sense, size = plan.way(rate.readings)
        size = min(size, max(self._next_break(self.state.u, sense * rate.u), 1e-12 * span))
        if self._rules.contact and self.history.events:
            size = min(size, _STEP * span)
        for cut in range(2 * CUTS + 1):
            if not (point := self._moved(here, rate, sense * size, 2 ** max(0, cut - CUTS - 1))):
                size /= 2
                continue
            new_worst, row = worst_criterion(point.state), point.row
            # An overshoot that shorter steps do not remove is a jump of the friction.
            if cut < CUTS and new_worst * (1 - window) > 1 + self._aim:
                size *= max(0.1, (1 - worst) / (new_worst - worst))
            elif cut < CUTS and plan.overshoots(row):
                size *= plan.gap() / (plan.gap() - plan.gap(row))
            else:
                self._record(point)
                return
            here = here._replace(state=here.state._replace(scale=point.state.scale))
        self._fail()

    def _retreat(self, here: _Point, rate: _Rate, worst: float) -> _Point | None:
        """After a break under a driving force, lower that until one beam is at its threshold."""
        plan, steps = self.plan, self.history.steps
        if plan.leg.driven_by != "force" or steps[-1].broken == steps[-2].broken:
            return None
        unloading = -plan.value("force") / plan.rate_of("force", rate.readings)
        unloaded = self.state.u + unloading * rate.u
        if worst <= 1 + self._aim or abs(unloading) > self._length:
            return None
        # Held loads alone may be too much for a beam, and then no retreat can save it.
        if self._team.max(self.state.system.respond(unloaded)[1].max(initial=0.0)) >= 1:
            return None
        share = self._next_break(unloaded, -unloading * rate.u)
        return self._moved(here, rate, (1 - share) * unloading) if share < 1 else None

    def _break(self, here: _Point, breaking: Array) -> None:
        plan, before = self.plan, self.history.steps[-1]
        self._apply(amounts := self._rig.amounts_in(here.row))
        if not (settled := self._after_break(self.state, breaking[:, 2])):
            self._fail()
            return
        point = self._arrived(here, settled[0], amounts)
        if plan.runs_away(point.row):
            self._give_way(point.state)
            return
        released = settled[1]
        if (gauge := plan.leg.driven_by) in self._rig.apparatus.gauges:
            # A machine steers as the beam breaks, and so goes straight to the last state.
            point = self._steered(point, gauge)
            straight = here.work + work_between(self._rig.apparatus, here.row, point.row)
            point, released = point._replace(work=straight), released + straight - point.work
        self.history.add_breaks(breaking, before)
        self._record(point, released)

    def _steered(self, point: _Point, gauge: str) -> _Point:
        """Unload until a gauge reads what it read before the break, as far as that helps.

        A gauge that misses the crack falls back. Loading to restore it would tear the specimen.
        """
        plan, target = self.plan, self.plan.value(gauge)
        far = _STEP * self._span() if self._rules.contact else math.inf
        for _ in range(_STEERS):
            error = target - plan.value(gauge, point.row)
            if abs(error) <= self._aim * abs(target):
                break
            rate = self._rate(point.state)
            size = error / plan.rate_of(gauge, rate.readings)
            unloading = -plan.value("force", point.row) / plan.rate_of("force", rate.readings)
            if size * unloading <= 0 or unloading * plan.value("force") >= 0:
                break
            size = math.copysign(min(abs(size), abs(unloading), far, self._span()), size)
            moved = self._moved(point, rate, size)
            if not moved or abs(target - plan.value(gauge, moved.row)) >= abs(error):
                self._newton.revert(point.state.system)
                break
            point = moved
        return point

    def _record(self, point: _Point, released: float = 0.0) -> None:
        row, step = point.row, self._observe(point.state)
        displacement, force = self.plan.main(row)
        self.plan.add(row)
        self.history.add_readings(row)
        if self._rules.contact is None:
            self._borne = self.plan.share_borne(self._rates)
        load, force = displacement / self._length, force * self._length
        step = step._replace(
            load=load, force=force, work=point.work, released=step.released + released
        )
        self._accept(point.state, step)

    def _give_way(self, state: State) -> None:
        """End a test whose specimen has given way under a held load, as `state` shows."""
        self.history.ended = self.plan.short_of_force("collapsed")
        self._look_for_overlaps(state)

    def _fail(self) -> None:
        self.history.ended = (
            self.plan.short_of_force("collapsed") if self._newton.ran_away else "not_converged"
        )
