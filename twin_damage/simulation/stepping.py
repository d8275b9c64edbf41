"""Drive a continuum through the legs of its test: how far each step goes, and what controls it."""

from collections.abc import Callable, Iterator
from typing import cast

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.cases.resolved import ResolvedCase
from twin_damage.errors import SolverError
from twin_damage.fem.rigged import RiggedStepping
from twin_damage.laws import Law
from twin_damage.particles.loads.conclusion import conclude
from twin_damage.particles.loads.history import History
from twin_damage.particles.loads.legs import Actuator, work_between
from twin_damage.particles.loads.plan import Plan
from twin_damage.store.continuum import COLUMNS, StepRecord

_TRIAL = 1e-4  # of the peak strain: a first, elastic step, which shows the intact stiffness
_FIRST_STEP = 0.25  # of the displacement at which the most strained point would reach its peak
_STEP = 0.05  # of the displacement so far
_LONGEST = 0.2  # the same where the curve is straight
_BEND = 0.01  # of the peak: the second difference of the force that such steps aim at
_TOLERANCE = 5e-4  # of the residual, with a band. A fifth of it moves a peak by under 0.3 %
# A force has levelled off under this share of its peak, if it falls slower than this power of the
# displacement. That of a crack which goes on opening is 1.5 to 2.
_LEVEL, _SLOW = 0.2, 0.5
# Of a force: one that changes less while the displacement doubles has levelled off. The second
# holds once a cell has torn, which ends the test anyway.
_STILL, _SHED = 0.02, 0.2
_SOFTENED = 0.05  # the default `min_stress`: a damaged band never quite lets go
_AIM = 5e-4  # of a stage's way: the residual leaves a force no more digits
_TRIES = 8  # of a step that goes past the end of its stage, or over a peak
_MISSED = 0.005  # of the peak: by so much at most may it lie above the steps around it
_CRACKING = 1e-5  # of the stored energy: a step that dissipates less is elastic
_GIVE = 0.3  # of a driven force: in one step, a snap-back is followed no farther
_FLAT = 0.02  # of the elastic slope: a force that rises more slowly is at its peak


class ContinuumDriver:
    """Loads a problem until its test ends.

    Attributes:
        plan: Where the test stands.
        history: Only how it has ended.
        records: The steps so far, as their restart files hold them.
    """

    def __init__(self, problem: RiggedStepping, case: ResolvedCase) -> None:
        size, rules = case.shape[0].size, case.given.loading.rules()
        self.plan = Plan(
            problem.rig.apparatus, case.legs, rules, max(size), aim=_AIM, softened=_SOFTENED
        )
        self.history, self.records = History(), list[StepRecord]()
        self._problem, self._apparatus = problem, case.apparatus
        self._trial = _TRIAL * min(self._peak_strains) * min(size)
        self._may_level = not (case.given.staged or rules.min_stress)
        self._rows, self._energies, self._loads = [self.plan.row], [(0.0, 0.0, 0.0)], [0.0]
        self._rows_before = 0  # the leg that is under way
        self._first: dict[Actuator, float] = {}
        self._states = [problem.committed()] * 2  # before and after the last step

    @property
    def _peak_strains(self) -> list[float]:
        """Those of the laws as they are now: a restart may have brought an earlier fit."""
        laws = (cast(Law, material.law) for material in self._problem.materials)
        return [law.require_evolution().peak_strain for law in laws]

    @property
    def _banded(self) -> bool:
        """Whether all laws have a fracture energy. Others keep the short steps of their results."""
        return all(material.band for material in self._problem.materials)

    def response(self) -> Table:
        """Return the columns of `response.csv`, from rest."""
        rows, (work, stored, dissipated) = np.array(self._rows), np.transpose(self._energies)
        residual = np.array([0.0, *(record.row[3] for record in self.records)])
        table = dict(zip(COLUMNS, (*self.plan.main(rows.T), dissipated, residual), strict=True))
        places = self._problem.rig.apparatus.columns
        read = {name: rows[:, places[name]] for name in self._apparatus.columns}
        read |= {"stage": read["stage"].astype(np.int64)} if "stage" in read else {}
        return self._apparatus.for_thickness(table | {"work": work, "stored": stored} | read)

    def replay(self, record: StepRecord) -> None:
        """Take up a stored step, whose restart file the problem has just read."""
        problem = self._problem
        # The records of format 1 are of supports that all move by the displacement.
        amounts = record.amounts or [record.row[0]] * len(problem.amounts)
        problem.adopt(np.array(amounts), np.reshape(record.platens, (-1, 3)))
        for material in problem.materials:
            material.check_range()
        self._add(record, self.plan.stamped(problem.read(), record.stage))

    def step(self, seconds: Callable[[], float]) -> Iterator[StepRecord]:
        """Move the actuator once, and yield each of the parts that the step is cut into."""
        plan, history = self.plan, self.history
        _, rates, _ = elastic = self._rates()
        if plan.arrived(rates):
            history.ended = plan.advance()
        elif failure := plan.failure(rates):
            history.ended = failure
        elif self._levelled():
            history.ended = "levelled"
        elif self._hinged(_STILL):
            history.ended = plan.short_of_force("hinged")
        else:
            if self._banded:
                self._problem.tolerance = _TOLERANCE
            try:
                yield from self._advance(elastic, seconds)
            except SolverError:
                if not (self._problem.torn and plan.held_loads()):
                    raise
                # A mechanism that still bears its force has only shed a fragment.
                history.ended = plan.short_of_force(
                    "hinged" if self._hinged(_SHED) else "collapsed"
                )
        if history.ended:
            conclude(history, plan, np.array(self._rows))

    def _levelled(self) -> bool:
        """Tell whether the force has stopped falling, far below its peak but above `_SOFTENED`."""
        if not (self._may_level and self._banded):
            return False
        forces = np.abs([self.plan.value("force", row) for row in self._rows])
        if len(forces) < 4 or forces[-3:].max() > _LEVEL * forces.max():
            return False
        return bool(forces[-1] / forces[-3] > (self._loads[-3] / self._loads[-1]) ** _SLOW)

    def _hinged(self, change: float) -> bool:
        """Tell whether the specimen has become a mechanism, which held loads keep at one force."""
        plan = self.plan
        open_ended = not plan.end or plan.end[0] == "force"
        if plan.fresh or not (self._banded and plan.held_loads() and open_ended):
            return False
        rows = np.array(self._rows[self._rows_before :])
        gone, forces = (rows @ plan.weights(quantity) for quantity in ("displacement", "force"))
        gone = np.abs(gone - gone[0])
        forces, late = np.abs(forces - forces[0]), gone > gone[-1] / 2
        # The largest of each part, since a snap-back dips. The first is where the last half began.
        middle = forces[~late & (gone > gone[-1] / 3)].max(initial=0.0)
        ends = middle, forces[late].max(initial=0.0), forces[-1]
        return bool(np.ptp(ends) < change * forces[-1])

    def _rates(self) -> tuple[Array, Array, float]:
        """Return motion, readings and amount, per unit of the actuator's displacement."""
        motion, readings = self._problem.rate(self._problem.rig.drive(self.plan.leg.actuator))
        travel = self.plan.value("displacement", readings)
        return motion / travel, readings / travel, 1 / travel

    def _advance(
        self, elastic: tuple[Array, Array, float], seconds: Callable[[], float]
    ) -> Iterator[StepRecord]:
        plan, problem = self.plan, self._problem
        motion, rates, amount = elastic
        (sense, far), first = plan.way(rates), self._first_step(motion)
        size = min(self._size(sense, rates, first), far * self._slowness(rates), plan.room(sense))
        landing = size >= far
        for attempt in range(_TRIES):
            self._steer(sense, motion, amount, landing=landing)
            target, before = problem.load + size, problem.committed()
            for load in problem.steps([target]):
                row = plan.stamped(problem.read())
                if plan.runs_away(row):
                    problem.restore(before)
                    self.history.ended = plan.short_of_force("collapsed")
                    return
                skipped = self._skips_peak(sense, row, load)
                if (skipped or plan.overshoots(row)) and attempt + 1 < _TRIES:
                    break
                values = [
                    *plan.main(row),
                    sum(m.dissipated for m in problem.materials),
                    problem.residual,
                ]
                rig = plan.leg.number, problem.amounts.tolist(), problem.platens.tolist()
                yield self._add(
                    StepRecord({}, values, first, bool(load == target), seconds(), *rig), row
                )
                if load == target:
                    return
                before = problem.committed()
                motion, rates, amount = self._rates()
                if failure := plan.failure(rates):
                    self.history.ended = failure
                    return
                self._steer(sense, motion, amount, landing=landing)
            problem.restore(before)
            motion, rates, amount = self._rates()
            size, landing = plan.way(rates)[1], not skipped
            if skipped:
                size = min(size, (load - before.load) / 2)
            elif plan.end and plan.end[0] == "force":
                size = (load - before.load) * plan.gap() / (plan.gap() - plan.gap(row))

    def _add(self, record: StepRecord, row: Array) -> StepRecord:
        materials, apparatus = self._problem.materials, self._problem.rig.apparatus
        work = self._energies[-1][0] + work_between(apparatus, self.plan.row, row)
        stored = sum(material.stored for material in materials)
        if self.plan.fresh or row[apparatus.columns["stage"]] > self.plan.leg.number:
            self._rows_before = len(self._rows) - 1
        self._energies.append((work, stored, sum(material.work for material in materials) - stored))
        self.plan.add(row)
        self._first[self.plan.leg.actuator] = record.first_load
        self._states = [self._states[1], self._problem.committed()]
        self._rows.append(row)
        self._loads.append(self._problem.load)
        self.records.append(record)
        return record

    def _first_step(self, motion: Array) -> float:
        """Return the displacement that sets the least size of this actuator's steps."""
        if known := self._first.get(self.plan.leg.actuator):
            return known
        strain = self._problem.largest_strain_of(motion, self._peak_strains)
        # It is zero if nothing can break.
        return _FIRST_STEP / strain if strain else 2 * self.plan.room(1)

    def _cracking(self, sense: int) -> bool:
        """Tell whether the last step made damage grow, under a force that goes on rising."""
        if self.plan.fresh or sense * self.plan.value("force") <= 0:
            return False
        (_, _, before), (_, stored, now) = self._energies[-2:]
        return now - before > _CRACKING * stored

    def _size(self, sense: int, rates: Array, first: float) -> float:
        plan = self.plan
        if not self.records:
            return min(self._trial, first / 4)
        if plan.span < first / 2:
            return first - plan.span
        share = self._share()
        size = min(max(share * plan.span, first / 2), self._to_fall())
        if plan.leg.driven_by == "displacement" or not self._cracking(sense):
            return size
        # In a snap-back, the displacement is far below its largest.
        secant = abs(plan.value("force")) / plan.rate_of("force", rates)
        return min(size, share * max(secant, first))

    def _share(self) -> float:
        """Return a step's share of the displacement: larger where the curve has been straight."""
        if not self._banded or self.plan.fresh or len(self._rows) < 3:
            return _STEP
        forces = [self.plan.value("force", row) for row in self._rows[-3:]]
        strides = np.diff(self._loads[-3:])
        bend = abs(np.diff(np.diff(forces) / strides)[0]) * 2 / strides.sum()
        allowed = _BEND * max(self.plan.peak(1), self.plan.peak(-1))
        if bend * (_LONGEST * self.plan.span) ** 2 <= allowed:
            return _LONGEST
        return max(np.sqrt(allowed / bend) / self.plan.span, _STEP)

    def _to_fall(self) -> float:
        """Return the step after which a falling force has just passed the end of `past_peak`."""
        plan = self.plan
        if not self._banded or plan.leg.until != "past_peak" or plan.fresh:
            return np.inf
        force, fall = plan.value("force"), plan.value("force", self._rows[-2]) - plan.value("force")
        left = max(force - plan.leg.value * plan.peak(1), 0.0) + _MISSED * plan.peak(1)
        return left / fall * (self._loads[-1] - self._loads[-2]) if fall > 0 else np.inf

    def _skips_peak(self, sense: int, row: Array, load: float) -> bool:
        """Tell whether the step to these readings may have passed over a new peak."""
        plan = self.plan
        if plan.fresh:
            return False
        before, start, end = (sense * plan.value("force", r) for r in (*self._rows[-2:], row))
        rise = (start - before) * (load - self._loads[-1]) / (self._loads[-1] - self._loads[-2])
        seen = max(plan.peak(sense), end)
        return end - start < rise / 2 and start + rise - seen > _MISSED * seen > 0

    def _slowness(self, rates: Array) -> float:
        """Return how much farther than an elastic one a step must go, to reach a force."""
        plan = self.plan
        if plan.fresh or not plan.end or plan.end[0] != "force":
            return 1.0
        elastic = plan.rate_of("force", rates) * (self._loads[-1] - self._loads[-2])
        rise = plan.way(rates)[0] * (plan.value("force") - plan.value("force", self._rows[-2]))
        return 1 / min(max(rise / elastic, _FLAT), 1.0)

    def _steer(self, sense: int, motion: Array, amount: float, *, landing: bool) -> None:
        drive = self._problem.rig.drive(self.plan.leg.actuator)
        control = self._control(sense, motion, landing=landing)
        give = (0.0, _GIVE if self.plan.leg.driven_by == "force" else np.inf)
        give = give if sense * self.plan.value("force") > 0 else (-np.inf, np.inf)
        earlier = self._states[0] if self._banded and not self.plan.fresh else None
        self._problem.steer(drive, sense * amount, control, give=give, earlier=earlier)

    def _control(self, sense: int, motion: Array, *, landing: bool) -> Array | None:
        """Return what the growth of damage must leave as it is: see `RiggedStepping.steer`."""
        plan, problem = self.plan, self._problem
        quantity = plan.leg.driven_by
        if landing and plan.end and plan.end[0] != "force":
            quantity = plan.end[0]
        if quantity == "force" and self._cracking(sense):
            # The strain where the crack grows goes on rising when force and displacement fall.
            relaxed = problem.relaxed(self._states[0])
            along = problem.material.quadrature.team.sum(np.vdot(relaxed, motion))
            if sense * along > 0:
                return relaxed
        quantity = "displacement" if quantity == "force" else quantity
        if quantity == "displacement" and plan.leg.actuator.moves:
            return None
        return (plan.weights(quantity) @ problem.rig.on_motion).reshape(-1, 3)
