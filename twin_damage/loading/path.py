"""The plan of a test whose load only grows along a path: see docs/model/loadings.md."""

import math
from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, Self

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.loading.boundaries import Loading
from twin_damage.loading.history import EVENTS, Step
from twin_damage.loading.pace import share_done
from twin_damage.loading.peaks import StrainPath, Strains
from twin_damage.loading.plan import RUNAWAY, Loads, Plan, Point, Rate
from twin_damage.loading.rig import Rig
from twin_damage.loading.rules import RISE, Rules
from twin_damage.models.particles import Beams

_STEP = 0.01  # of the largest strain so far: friction depends on the path, so steps are short
_ROUNDING = 1e-9  # of the load at a stage's end
_WEIGHTS = dict(zip(("displacement", "force"), np.eye(2), strict=True))


class Stage(NamedTuple):
    """A part of a path, in which `loading` is added to what the earlier stages have left.

    Attributes:
        loading: What is held and what is driven, at a unit load.
        length: How far the load rises.
        to_peak: End just short of the peak instead, which a trial run finds.
    """

    loading: Loading
    length: float = math.inf
    to_peak: bool = False


class Given(NamedTuple):
    """What a case says of its loading, beside the kind and the rules.

    Attributes:
        stressed: Those of the `strains` that stand for an imposed stress, over E_b.
    """

    strains: Strains
    boundary: str
    supports: Loading | None = None
    stressed: Collection[str] = ()


class Kind(NamedTuple):
    """A value of `loading.kind`: its stages, its default rules, and whether it is proportional."""

    stages: Callable[[Beams, Given], Sequence[Stage]]
    rules: Rules
    proportional: bool = True


class LoadPath(Plan):
    """Imposes the nominal strains of a rectangle or a cell, or moves all supports of a shape.

    Its readings are the *load*, which is the nominal strain added up over the stages, and the work
    of the reactions per unit of load.

    Args:
        model: The particles.
        stages: What is done to them.
        rules: How beams break, and what ends the test early.
        by_force: The peak is that of the force, as on a shape, and not that of the mean stress.
        strains: The corners of a path that may unload.
        rig: The load cells and the gauges of a shape.
    """

    length = 1.0

    def __init__(
        self,
        model: Beams,
        stages: Sequence[Stage],
        rules: Rules,
        *,
        by_force: bool = False,
        strains: StrainPath | None = None,
        rig: Rig | None = None,
    ) -> None:
        if not model.specimen.torus and any(one.loading.forces is not None for one in stages):
            raise InputError("a loading that cracks a specimen imposes displacements, not forces")
        self.stages, self.rules, self.by_force, self.rig = stages, rules, by_force, rig
        self._specimen, self._softens, self._team = model.specimen, model.softens, model.team
        self._strains, self._ends = strains, self._ends_of(stages)
        self.moves_supports, self.snaps_back = not model.specimen.torus, self.proportional

    def with_peak_at(self, load: float) -> Self:
        """Return the path whose stage `to_peak` ends at `load`."""
        plan, starts = self.with_rules(self.rules), np.append(0.0, self._ends)
        plan.stages = [
            Stage(stage.loading, load - starts[k]) if stage.to_peak else stage
            for k, stage in enumerate(self.stages)
        ]
        plan._ends, plan.snaps_back = self._ends_of(plan.stages), plan.proportional
        return plan

    @property
    def proportional(self) -> bool:
        """Whether one loading grows until the rules end it."""
        return len(self.stages) == 1 and self.stages[0].length == math.inf

    @property
    def last_load(self) -> float:
        """The load at the end of the last stage."""
        return self._ends[-1]

    @property
    def completed(self) -> str:
        """Why a test ends that reaches that load."""
        return "strain_limit" if self.last_load >= self.rules.max_strain else "path_completed"

    def failure(self, now: Step) -> str:
        """Return why cracking ends the test, or "". `now` is at the largest load so far."""
        history, least = self.history, self.rules.min_stress
        if self.rules.min_stiffness and history.secant_share(now) < self.rules.min_stiffness:
            return "stiffness_lost"
        if self.by_force:
            return "softened" if least and now.force < least * history.largest_force else ""
        if now.stress >= least * history.peak.stress:
            return ""
        if self._strains is None:
            return "softened"
        # A path has a peak for each way in which it is loaded, and beams break at every peak.
        breaks = np.array(history.events).reshape(-1, len(EVENTS))[:, 2:-1]
        shares = self._strains.shares_borne(breaks, np.array(now[:7]))
        return "softened" * bool((shares < least).any())

    def _replay(self) -> None:
        self.row = np.array([self.history.steps[-1].load, self.history.steps[-1].force])

    @property
    def loading(self) -> Loading:
        return self.stages[self._index].loading

    @property
    def fresh(self) -> bool:
        return not self.row[0] or self.row[0] in self._ends

    def loads(self, start: Array, amount: float = 0.0) -> Loads:
        if all(stage.loading.forces is None for stage in self.stages):
            return Loads()
        spans = np.diff(np.minimum(self._ends, start[0] + amount), prepend=0.0)
        units = (stage.loading.forces for stage in self.stages)
        forces = np.sum([s * f for s, f in zip(spans, units, strict=True) if f is not None], axis=0)
        size = self._team.norm(forces) or 1.0
        return Loads(forces, forces / (size * RUNAWAY * np.sqrt(self._specimen.volume)))

    def read(self, start: Array, u: Array, forces: Array, amount: float) -> Array:
        load, end = start[0] + amount, self._ends[self._index]
        return np.array([end if abs(load - end) <= _ROUNDING * end else load, self._force(forces)])

    def read_increment(self, u: Array, forces: Array, amount: float) -> Array:
        return np.array([amount, self._force(forces)])

    def weights(self, quantity: str) -> Array:
        return _WEIGHTS[quantity]

    def work(self, start: Point, end: Point) -> float:
        work = (self._force(start.forces) + end.row[1]) * (end.row[0] - start.row[0])
        for forces in (self.loads(start.row).forces, self.loads(end.row).forces):
            if forces is not None:
                work += self._team.sum(np.vdot(forces, end.u - start.u))
        return work / 2

    @property
    def span(self) -> float:
        return self.history.largest_load if self.proportional else self.history.largest_strain

    @property
    def peak_force(self) -> float:
        history, volume = self.history, self._specimen.volume
        return history.largest_force if self.proportional else history.peak.stress * volume

    def longest_step(self, least_span: float, *, linear: bool) -> float:
        share = RISE if self.rules.together else _STEP
        return share * max(self.history.largest_strain, least_span)

    def way(self, rate: Rate) -> tuple[int, float]:
        return 1, self._ends[self._index] - self.row[0]

    def used(self, row: Array, sense: int) -> float:
        return (row[0] - self.row[0]) / (self._ends[self._index] - self.row[0])

    def review(self, rate: Rate, *, settled: bool = True) -> bool:
        history, now = self.history, self.history.steps[-1]
        # Within a snap-back, the specimen is judged by what it would bear at the largest load.
        scale = history.largest_load / now.load if now.load else 1.0
        history.ended = self.failure(Step(*np.multiply(scale, now[:8]).tolist()))
        if not history.ended and settled and now.load >= self.last_load:
            history.ended = self.completed
        return bool(history.ended)

    def share_borne(self, rate: Rate) -> float:
        return self.row[1] / self.history.largest_force if self.history.largest_force else 1.0

    def runs_away(self, row: Array, means: Array) -> bool:
        stressed = self.loads(row).forces is not None
        before = self.history.steps[self._arrival()]
        return stressed and bool(np.abs(means[:3] - before[:3]).max() > RUNAWAY)

    def give_way(self) -> None:
        """End where the collapse began: a cell that flies apart can have any reactions."""
        history = self.history
        history.cut_after(self._arrival())
        stress = ", ".join(f"{round(value / 1e6, 3) + 0:g}" for value in history.steps[-1][3:6])
        history.ended = "collapsed"
        history.warn(
            "the path ended early: the cell gave way under its imposed stresses, at σ11, σ22, "
            f'σ12 = {stress} MPa; to pass a peak, impose a strain, or use kind = "stress"'
        )

    def record(self, point: Point, step: Step) -> None:
        self.row, (load, force) = point.row, point.row.tolist()
        self.history.add_step(step._replace(load=load, force=force))
        if self.rig:
            self.history.readings.append(self.rig.read(point.u, point.forces).tolist())

    def progress(self) -> tuple[float, str]:
        history, done = self.history, self.history.largest_load / self.last_load
        if self.proportional:
            particles = self._specimen.partition.count
            cracked = share_done(history, self.rules, particles, self._softens, self.by_force)
            done = min(max(done, cracked), 1.0)
        if self.rig:
            force = history.steps[-1].force / max(self._specimen.size)
            return done, f"force {self.rig.apparatus.shown(force)}"
        return done, f"stress {history.steps[-1].stress / 1e6:.3g} MPa"

    @property
    def _index(self) -> int:
        """The place of the stage that goes on from the last load."""
        return min(int(self._ends.searchsorted(self.row[0], side="right")), len(self.stages) - 1)

    def _ends_of(self, stages: Sequence[Stage]) -> Array:
        return np.minimum(np.cumsum([stage.length for stage in stages]), self.rules.max_strain)

    def _force(self, forces: Array) -> float:
        return self._team.sum(np.vdot(forces, self.loading.values))

    def _arrival(self) -> int:
        """Return the first step at the last load."""
        steps = self.history.steps
        return bisect_left(steps, steps[-1].load, key=lambda step: step.load)
