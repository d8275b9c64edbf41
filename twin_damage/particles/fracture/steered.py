"""Fracture of softening beams through the stages of a laboratory test.

A stage that a displacement drives jumps over a snap-back. One that a gauge drives holds the gauge's
opening in each step, and one that a force drives follows the cracks.
"""

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.equilibrium.softening import Actuation
from twin_damage.particles.fracture.breaks import require_chain
from twin_damage.particles.fracture.traced import Traced, TracedCheckpoint
from twin_damage.particles.fracture.tracing import Course
from twin_damage.particles.loads.conclusion import conclude
from twin_damage.particles.loads.history import History
from twin_damage.particles.loads.laboratory import LaboratoryProgramme
from twin_damage.particles.loads.legs import Actuator, work_between
from twin_damage.particles.loads.plan import Plan
from twin_damage.particles.system import System
from twin_damage.solvers import Solver


class SteeredDriver(Traced):
    """Cracks a system along the legs of its programme.

    Attributes:
        plan: Where the test stands.
    """

    def __init__(
        self,
        system: System,
        solver: Solver,
        programme: LaboratoryProgramme,
        history: History,
        saved: TracedCheckpoint | None = None,
        states: int | str = 1,
    ) -> None:
        """Go on from `history` and what was `saved` with it, and keep `states` beside the first."""
        rules, self._rig = programme.rules, programme.rig
        super().__init__(system, solver, rules, history, saved, states)
        self._length, self._aim = max(system.lattice.size), 10 * rules.tolerance
        self.plan = Plan(self._rig.apparatus, programme.legs, rules, self._length, aim=self._aim)
        for row in history.readings:
            self.plan.add(np.array(row))
        self._actuator: Actuator | None = None
        self._descent.hold(self._rig.held)

    def step(self) -> None:
        """Move the actuator, begin the next leg, or end the history."""
        history, plan, rig = self.history, self.plan, self._rig
        if self._actuator != plan.leg.actuator:
            self._actuator, self._drive = plan.leg.actuator, rig.drive(plan.leg.actuator)
            self._least_force = 0.0
            if plan.leg.actuator.strains:
                scale, self._least_force = rig.restraint(self._system.elastic_forces, self._drive)
                state = self._tracer.state
                self._tracer.state = state._replace(scale=max(state.scale, scale))
        self._amounts = rig.amounts_in(plan.row)
        dead = runaway @ rig.on_motion if (runaway := plan.runaway()).any() else None
        self._descent.load(Actuation(*self._drive[1:]), rig.applied(self._amounts), dead)
        rates = self._rates()
        if plan.arrived(rates):
            history.ended, self._tracer.stride = plan.advance(), None
        elif failure := plan.failure(rates):
            history.ended = failure
        else:
            self._advance(rates)
        if history.ended:
            conclude(history, plan, np.array([0 * plan.row, *history.readings]))

    def _rates(self) -> Array:
        """Return what the readings do per unit of the actuator's displacement, without cracking."""
        plan, drive = self.plan, self._drive
        readings = self._rig.read(*self._descent.rate(), drive.amounts)
        if plan.leg.actuator.of_supports and not self.history.steps[-1].softened:
            require_chain(self._system, drive.values, plan.value("force", readings))
        return readings / plan.value("displacement", readings)

    def _row(self, u: Array, forces: Array, amount: float) -> Array:
        amounts = self._amounts + amount * self._drive.amounts
        return self.plan.stamped(self._rig.read(u, forces, amounts))

    def _advance(self, rates: Array) -> None:
        history, plan, start = self.history, self.plan, self._tracer.state
        if not self._tracer.advance(self._course(rates)):
            history.ended = (
                plan.short_of_force("collapsed") if self._descent.ran_away else "not_converged"
            )
            return
        row = self._row(*self._tracer.state[:3])
        if plan.runs_away(row):
            history.ended = plan.short_of_force("collapsed")
            return
        work, (displacement, force) = work_between(plan.apparatus, plan.row, row), plan.main(row)
        plan.add(row)
        history.add_readings(row)
        self._record(start, displacement / self._length, force * self._length, work)

    def _course(self, rates: Array) -> Course:
        plan, leg, (sense, _) = self.plan, self.plan.leg, self.plan.way(rates)
        displacement, force = (sense * plan.weights(name) for name in ("displacement", "force"))

        def read(u: Array, forces: Array, amount: float) -> tuple[float, float]:
            row = self._row(u, forces, amount)
            return displacement @ row, force @ row

        def used(u: Array, forces: Array, amount: float) -> float:
            row = self._row(u, forces, amount)
            of_leg = 1.0 if abs(plan.gap(row)) <= self._aim / 2 else 1 - plan.gap(row) / plan.gap()
            return max(of_leg, round(displacement @ (row - plan.row) / plan.room(sense), 9))

        gauge = None
        if leg.driven_by in plan.apparatus.gauges:
            opens = sense * np.sign(plan.rate_of(leg.driven_by, rates))
            gauge = (opens * plan.weights(leg.driven_by) @ self._rig.on_motion).reshape(-1, 3)
            self._system.nodes.partition.accumulate(gauge)
        return Course(
            read,
            used,
            span=max(plan.span, self._least_span()),
            peak=max(plan.peak(1), plan.peak(-1), self._least_force),
            lever=None if leg.actuator.moves else self._drive.forces,
            gauge=gauge,
            snaps_back=leg.driven_by == "force",
        )
