"""The plan of a laboratory test, on a model that is mounted in a rig."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from twin_damage._types import Array
from twin_damage.loading.boundaries import Loading
from twin_damage.loading.conclusion import conclude
from twin_damage.loading.failure import diagonal_of
from twin_damage.loading.history import Step
from twin_damage.loading.legs import Actuator, Leg, work_between
from twin_damage.loading.plan import Loads, Point
from twin_damage.loading.rig import Drive, Rig
from twin_damage.loading.rules import Rules
from twin_damage.loading.stages import Stages
from twin_damage.loading.survey import Readings, Survey

_STEP = 0.02  # of the displacement so far, once facets touch: friction depends on the path
_STEADY = 2 / 3  # the same with bars, over `step`: a peak is then missed by about 1 %
_FIRST_CRACKS = 5  # times the least span: steady steps are measured by no less


class StagedPlan(Stages):
    """Loads and reads a model through its `rig`, alike for particles, hybrid and continuum."""

    lead = 0.1  # a retreat unloads to a threshold, and must not leave the beam just short of it
    spares = True  # since a stage that ends at a peak ends at a threshold

    def __init__(
        self, rig: Rig, legs: Sequence[Leg], rules: Rules, length: float, softened: float = 0.0
    ) -> None:
        """The other arguments are those of `Stages`."""
        super().__init__(rig.apparatus, legs, rules, length, softened)
        self.rig, self.survey = rig, Survey(rig.bars) if rig.bars else None
        self._drives: dict[Actuator, tuple[Drive, Loading]] = {}

    @property
    def drive(self) -> Drive:
        """What a unit amount of the present actuator adds."""
        return self._actuation()[0]

    @property
    def loading(self) -> Loading:
        return self._actuation()[1]

    @property
    def lever(self) -> Array | None:
        return None if self.leg.actuator.moves else self.drive.forces

    def gauge_forces(self) -> Array | None:
        if self.driven_by not in self.apparatus.gauges:
            return None
        forces = (self.weights(self.driven_by) @ self.rig.on_motion).reshape(-1, 3)
        self.rig.nodes.partition.accumulate(forces)
        return forces

    def restraint(self, elastic_forces: Callable[[Array], Array]) -> tuple[float, float]:
        strains = self.leg.actuator.strains
        return self.rig.restraint(elastic_forces, self.drive) if strains else (0.0, 0.0)

    def loads(self, start: Array, amount: float = 0.0) -> Loads:
        rig, runaway = self.rig, self.runaway()
        forces = rig.applied(self._amounts(start, amount))
        return Loads(forces, runaway @ rig.on_motion if runaway.any() else None)

    def read(self, start: Array, u: Array, forces: Array, amount: float) -> Array:
        return self.stamped(self.rig.read(u, forces, self._amounts(start, amount)))

    def read_increment(self, u: Array, forces: Array, amount: float) -> Array:
        return self.rig.read(u, forces, amount * self.drive.amounts)

    def work(self, start: Point, end: Point) -> float:
        return work_between(self.apparatus, start.row, end.row)

    def longest_step(self, least_span: float, *, linear: bool) -> float:
        if self.steady and self.survey:
            # What comes after a diagonal crack has run is no capacity, and needs less care.
            opening = self.row[self.apparatus.columns["bare_opening"]]
            share = _STEADY * (1 + (opening > 2 * diagonal_of(self.survey.depth)))
            return share * self.rules.step * max(self.span, _FIRST_CRACKS * least_span)
        return math.inf if linear else _STEP * max(self.span, least_span)

    def record(self, point: Point, step: Step) -> None:
        displacement, force = self.main(point.row)
        if self.survey:
            point.row[-len(Readings._fields) :] = self.survey.read(point.u)
        self.add(point.row)
        self.history.readings.append(point.row.tolist())
        load, force = displacement / self.length, force * self.length
        self.history.add_step(step._replace(load=load, force=force))

    def conclude(self) -> None:
        conclude(self.history, self, np.array([0 * self.row, *self.history.readings]))

    def _actuation(self) -> tuple[Drive, Loading]:
        if (actuator := self.leg.actuator) not in self._drives:
            drive = self.rig.drive(actuator)
            self._drives[actuator] = drive, Loading(self.rig.held, drive.values, drive.forces)
        return self._drives[actuator]

    def _amounts(self, start: Array, amount: float) -> Array:
        return self.rig.amounts_in(start) + amount * self.drive.amounts
