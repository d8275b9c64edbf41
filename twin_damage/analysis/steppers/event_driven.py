"""The event-driven stepper of brittle beams, along any plan, with or without contact.

The load rises until beams reach their thresholds. They break, and the specimen settles at a fixed
displacement of the actuator, where it is stable. What follows depends on the drive. A displacement
stays where it is. A gauge is steered back to its opening. A force is lowered until no beam is over
its threshold, and so follows a snap-back.
"""

import math
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.analysis.equilibrium.contact import Newton
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.analysis.steppers.avalanches import CUTS, Avalanches
from twin_damage.analysis.steppers.breaks import breaking_beams, worst_criterion
from twin_damage.analysis.steppers.incremental import SLIDING, Incremental
from twin_damage.analysis.steppers.overlap import note_overlaps
from twin_damage.loading.plan import Plan, Point, Rate
from twin_damage.models.particles import Beams
from twin_damage.solvers import Solver

JAMMED = (
    "the largest stress came after facets had slid that far, so it may be that of jammed "
    "fragments, and no strength: use more particles"
)
_EXACT = 1e-7  # how near to a threshold, or to a stage's end, a step of a linear model lands
_PROBE = 1e-3  # of the displacement so far: enough to see whether a new stage relieves a beam
_STEERS = 50  # steps back to a gauge's opening: enough to unload, and exact at once without contact
_MOST_SNAPSHOTS = 64  # a few more than a run shows, so that each frame has one near it


class _Reached(NamedTuple):
    """An equilibrium, the plan's view of it, and the work done since the last accepted one."""

    state: Equilibrium
    point: Point
    work: float = 0.0


class EventDriven(Incremental):
    """Cracks brittle beams. A step raises the load to the next break, or breaks beams."""

    def __init__(self, model: Beams, solver: Solver, plan: Plan, start: Checkpoint) -> None:
        """Go on from `start`. The `model` is intact, and follows the test from then on."""
        rules = plan.rules
        # Iterations leave the criterion no more digits than their tolerance.
        aim = 10 * rules.tolerance if rules.contact or model.inelastic else _EXACT
        super().__init__(model, plan, start, aim)
        self._newton = Newton(solver, rules)
        self._avalanches = Avalanches(self._newton, rules)
        model.reset(self.history.facets)
        u = model.restore(start.groups)["u"] if start.groups else model.rest()
        scale, friction = start.record.get("scale", 0.0), self.history.steps[-1].friction
        self.state = Equilibrium(
            model.with_parts(), u, *model.respond(u), scale, friction=friction / self._team.size
        )

    def _hold(self, held: Array) -> None:
        self._newton.hold(self.state.model, held)

    def _rate(self, state: Equilibrium, row: Array) -> Rate:
        newton, model, loading = self._newton, state.model, self.plan.loading

        def motion() -> Array:
            lifted = self.plan.lever is not None
            return newton.lift() if lifted else newton.rate(model, loading.values, loading.forces)

        newton.load(self.plan.loads(row), self.plan.lever)
        return Rate(self.plan, motion, lambda u: newton.tangent_forces(model, u))

    def _advance(self, rate: Rate) -> None:
        plan, state, worst, self._rates = self.plan, self.state, worst_criterion(self.state), rate
        here, spares = _Reached(state, Point(state.u, state.forces, plan.row)), plan.spares
        if plan.review(rate, settled=worst <= 1 + (self._aim if spares else -self._aim)):
            return
        if worst < 1 - self._aim or (spares and self._relieved(worst, rate)):
            self._load(here, rate, worst)
        elif back := self._retreat(here, rate, worst):
            self._record(back)
        else:
            self._break(here, breaking_beams(state, self._rules, worst, 1 - self._aim))

    @property
    def _span(self) -> float:
        return max(self.plan.span, self._least_span)

    @property
    def _longest(self) -> float:
        touching = self._rules.contact and self.history.events
        linear = not (touching or self.model.inelastic)
        return self.plan.longest_step(self._least_span, linear=linear)

    def _worst_at(self, u: Array) -> float:
        return self._team.max(self.model.respond(u)[1].max(initial=0.0))

    def _relieved(self, worst: float, rate: Rate) -> bool:
        """Tell whether a new stage takes the load off a beam that is just at its threshold."""
        if worst > 1 + self._aim or not self.plan.fresh:
            return False
        sense = self.plan.way(rate)[0]
        return self._worst_at(self.state.u + sense * _PROBE * self._span * rate.u) < worst

    def _next_break(self, u: Array, rate: Array) -> float:
        target = 1 + self._rules.overshoot / 2 + self.plan.lead * self._aim
        return -self._team.max(-self.model.brittle.step_to_next_break(u, rate, target))

    def _moved(self, start: _Reached, rate: Rate, size: float, parts: int = 1) -> _Reached | None:
        """Return the equilibrium after the actuator's displacement has changed by `size`."""
        amount, guess = size * rate.amount, start.state.u + size * rate.u
        self._newton.load(self.plan.loads(start.point.row, amount), self.plan.lever)
        state = self._newton.settle(start.state._replace(u=guess), parts)
        return self._arrived(start, state, amount) if state else None

    def _arrived(self, start: _Reached, state: Equilibrium, amount: float = 0.0) -> _Reached:
        """Read a `state` that was found an `amount` after `start`, with any lever's work held."""
        amount += self._newton.surplus(state.forces, self._team)
        point = self._point(start.point.row, state, amount)
        return _Reached(state, point, start.work + self.plan.work(start.point, point))

    def _load(self, here: _Reached, rate: Rate, worst: float) -> None:
        """Move the actuator to the next break, or to the end of its stage."""
        window, (sense, far) = self._rules.overshoot, self.plan.way(rate)
        to_break = max(self._next_break(self.state.u, sense * rate.u), 1e-12 * self._span)
        size = min(far, to_break, self._longest)
        for cut in range(2 * CUTS + 1):
            if not (there := self._moved(here, rate, sense * size, 2 ** max(0, cut - CUTS - 1))):
                size /= 2
                continue
            new_worst = worst_criterion(there.state)
            # An overshoot that shorter steps do not remove is a jump of the friction.
            if cut < CUTS and new_worst * (1 - window) > 1 + self._aim:
                size *= max(0.1, (1 - worst) / (new_worst - worst))
            elif cut < CUTS and (used := self.plan.used(there.point.row, sense)) > 1:
                size /= used
            else:
                self._record(there)
                return
            here = here._replace(state=here.state._replace(scale=there.state.scale))
        self._fail()

    def _retreat(self, here: _Reached, rate: Rate, worst: float) -> _Reached | None:
        """After a break under a driving force, lower that until one beam is at its threshold."""
        plan, steps = self.plan, self.history.steps
        if plan.driven_by != "force" or steps[-1].broken == steps[-2].broken:
            return None
        unloading = -plan.value("force") / plan.rate_of("force", rate)
        unloaded = self.state.u + unloading * rate.u
        if worst <= 1 + self._aim or abs(unloading) > plan.length:
            return None
        # Held loads alone may be too much for a beam, and then no retreat can save it.
        if self._worst_at(unloaded) >= 1:
            return None
        share = self._next_break(unloaded, -unloading * rate.u)
        return self._moved(here, rate, (1 - share) * unloading) if share < 1 else None

    def _break(self, here: _Reached, breaking: Array) -> None:
        plan, steered = self.plan, self.plan.driven_by not in ("displacement", "force")
        # Any other drive may unload the specimen after a break, before the next one.
        found = self._avalanches.after(self.state, breaking, plan.driven_by == "displacement")
        if not found:
            self._fail()
            return
        (state, breaking, released), there = found, self._arrived(here, found.state)
        if plan.runs_away(there.point.row, self._means(state.u, state.forces)):
            self._give_way()
            self._look_for_overlaps(state)
            return
        if steered:
            # A machine steers as the beam breaks, and so goes straight to the last state.
            there = self._steered(there, plan.driven_by)
            straight = plan.work(here.point, there.point)
            there, released = there._replace(work=straight), released + straight - there.work
        self.history.add_breaks(breaking, self.history.steps[-1])
        self._record(there, released)

    def _steered(self, start: _Reached, gauge: str) -> _Reached:
        """Unload until a gauge reads what it read before the break, as far as that helps.

        A gauge that misses the crack falls back. Loading to restore it would tear the specimen.
        """
        plan, target = self.plan, self.plan.value(gauge)
        linear = not (self._rules.contact or self.model.inelastic)
        far = min(plan.longest_step(self._least_span, linear=linear), self._span)
        for _ in range(_STEERS):
            error = target - plan.value(gauge, start.point.row)
            if abs(error) <= self._aim * abs(target):
                break
            rate = self._rate(start.state, start.point.row)
            size = error / plan.rate_of(gauge, rate)
            unloading = -plan.value("force", start.point.row) / plan.rate_of("force", rate)
            if size * unloading <= 0 or unloading * plan.value("force") >= 0:
                break
            size = math.copysign(min(abs(size), abs(unloading), far), size)
            moved = self._moved(start, rate, size)
            if not moved or abs(target - plan.value(gauge, moved.point.row)) >= abs(error):
                self._newton.revert(start.state.model)
                break
            start = moved
        return start

    def _record(self, there: _Reached, released: float = 0.0) -> None:
        state, history, model = there.state, self.history, there.state.model
        contacts = model.brittle.contacts
        modes = model.deformations(contacts.links, state.u)
        forces = contacts.forces(modes)
        # The outer forces work on the slip too, which stores nothing.
        stored = (np.vdot(state.forces, state.u) - forces[:, 1] @ contacts.slip) / 2
        for part in model.inelastic:  # which know what they store
            stored -= np.vdot(part.borne(len(state.u)), state.u) / 2
        friction, stored = self._team.sum(np.array([state.friction, stored]))
        in_parts, inelastic = sum(model.energies_since(self.model).values(), np.zeros(2))
        step = self._step_of(state, self._means(state.u, state.forces), there.work)
        step = step._replace(
            mismatch=self._team.norm(contacts.mismatch(modes, forces)) / (state.scale or 1.0),
            stored=stored + in_parts,
            released=step.released + released,
            friction=friction,
            inelastic=step.inelastic + inelastic,
        )
        self._accept(state, there.point, step, modes[forces[:, 0] < 0, 1])
        self._look_for_overlaps(state)
        if history.peak is history.steps[-1] and SLIDING in history.warnings:
            history.warn(JAMMED)
        self._keep(step.broken, state.u)

    def _keep(self, broken: int, u: Array) -> None:
        """Keep the newest displacements, and earlier ones at about even numbers of breaks."""
        snapshots, counts = self._snapshots, list(self._snapshots)
        if len(counts) > 1 and counts[-1] - counts[-2] < broken / _MOST_SNAPSHOTS:
            del snapshots[counts[-1]]
        snapshots[broken] = self._snapshot(u)
        if len(snapshots) > _MOST_SNAPSHOTS:
            counts = list(snapshots)
            del snapshots[counts[1 + np.argmin(np.subtract(counts[2:], counts[:-2]))]]

    def _look_for_overlaps(self, state: Equilibrium) -> None:
        if not self._rules.contact:
            borne = self.plan.share_borne(self._rates) if self._rules.contact is None else 1.0
            note_overlaps(self.history, state.model, state.u, borne)

    def _give_way(self) -> None:
        self.plan.give_way()
        broken = len(self.history.events)
        self._snapshots = {count: u for count, u in self._snapshots.items() if count <= broken}

    def _fail(self) -> None:
        if self._newton.ran_away:
            self._give_way()
        else:
            self.history.ended = "not_converged"
