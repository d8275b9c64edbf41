"""The stages of a laboratory test: which is under way, how far it has to go, and when all ends.

Every decision here follows from the readings alone. See docs/guides/laboratory.md.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.loading.apparatus import Apparatus
from twin_damage.loading.failure import is_spent
from twin_damage.loading.legs import Actuator, Leg, weights
from twin_damage.loading.plan import RUNAWAY, Plan, Rate
from twin_damage.loading.rules import Rules
from twin_damage.loading.survey import Readings

# The share of its peak below which a specimen is taken never to reach a force that it should hold.
# Above it, a cracked structure may rise again, as an arch or on its steel.
_GIVE_UP = 0.05
_PAST_START = 0.01  # of its farthest: an actuator that unloads may pass its start by so much
_LEAST_GAUGE_RATE = 1e-6  # of the displacement: a gauge that changes less cannot steer a test


@dataclass
class _Range:
    """What an actuator has been through in one sense, along which all of this is measured.

    Attributes:
        start: Its displacement when it was first used.
        floor: Its force then, if that was against the sense; else zero.
        reach: Its largest displacement.
        peak: Its largest force.
    """

    start: float
    floor: float
    reach: float
    peak: float


class Stages(Plan):
    """Follows the readings of a test through its legs.

    Args:
        apparatus: Names the readings.
        legs: What is to be done.
        rules: What ends the test early.
        length: The specimen's longest side.
        softened: The default `min_stress` of a leg that no displacement or gauge ends.

    Attributes:
        index: The place in `legs` of the one that is under way.
        end: The quantity and the value that it is heading for, if it is for one.
    """

    def __init__(
        self,
        apparatus: Apparatus,
        legs: Sequence[Leg],
        rules: Rules,
        length: float,
        softened: float = 0.0,
    ) -> None:
        self.apparatus, self.legs, self.rules, self.length = apparatus, legs, rules, length
        self._stage = apparatus.columns["stage"]
        self._softened, self._weights = softened, cache(partial(weights, apparatus))

    def _replay(self) -> None:
        self._ranges: dict[tuple[Actuator, int], _Range] = {}
        self._intact: dict[Actuator, float] = {}
        self.row = np.zeros(len(self.apparatus.columns))
        self._begin(0)
        for row in self.history.readings:
            self.add(np.array(row))

    @property
    def leg(self) -> Leg:
        """The leg that is under way."""
        return self.legs[self.index]

    @property
    def fresh(self) -> bool:
        return self.row is self._origin

    @property
    def peak_force(self) -> float:
        return max(self.peak(1), self.peak(-1))

    @property
    def span(self) -> float:
        """The farthest that its actuator has gone."""
        both = (self._ranges[self.leg.actuator, sense] for sense in (1, -1))
        return max(known.reach - known.start for known in both)

    def peak(self, sense: int) -> float:
        """Return the largest force that its actuator has had in a sense, +1 or −1."""
        return self._ranges[self.leg.actuator, sense].peak

    def weights(self, quantity: str) -> Array:
        return self._weights(self.leg.actuator, quantity)

    def main(self, row: Array) -> tuple[Any, Any]:
        """Return the displacement and the force of the last leg, which stand for the test."""
        last = partial(self._weights, self.legs[-1].actuator)
        return last("displacement") @ row, last("force") @ row

    def stamped(self, row: Array, number: int | None = None) -> Array:
        """Return readings with the number of a leg: by default, of the present one."""
        number = self.leg.number if number is None else number
        return np.where(np.arange(len(row)) == self._stage, number, row)

    def add(self, row: Array) -> None:
        """Take note of the `stamped` readings of an accepted step."""
        while self.leg.number < row[self._stage]:
            self._begin(self.index + 1)
        actuator, (displacement, force) = self.leg.actuator, self._point(row)
        moved, rise = np.subtract((displacement, force), self._point(self.row))
        if moved and actuator not in self._intact:
            self._intact[actuator] = abs(rise / moved)
        for sense in (1, -1):
            known = self._ranges[actuator, sense]
            known.reach = max(known.reach, sense * displacement)
            known.peak = max(known.peak, sense * force)
        self.row = row
        self._trace.append(row)

    def gap(self, row: Array | None = None) -> float:
        """Return the share of its way that the leg has yet to go; negative beyond its end."""
        if not self.end:
            return 1.0
        quantity, target = self.end
        way = target - self.value(quantity, self._origin)
        return (target - self.value(quantity, row)) / way if way else 0.0

    def overshoots(self, row: Array) -> bool:
        """Tell whether readings lie too far beyond the end of the leg."""
        return self.gap(row) < -self._aim

    def used(self, row: Array, sense: int) -> float:
        of_leg = 1.0 if abs(self.gap(row)) <= self._aim / 2 else 1 - self.gap(row) / self.gap()
        moved = sense * self.weights("displacement") @ (row - self.row)
        return max(of_leg, round(moved / self.room(sense), 9))

    def way(self, rate: Rate) -> tuple[int, float]:
        sense, far = 1, math.inf
        self.rate_of(self.leg.driven_by, rate)
        if self.end:
            quantity, target = self.end
            far = (target - self.value(quantity)) / self.rate_of(quantity, rate)
            sense = 1 if far >= 0 else -1
        return sense, min(abs(far), self.room(sense))

    def room(self, sense: int) -> float:
        """Return how far the actuator is from the strain limit."""
        strain = RUNAWAY if self.leg.preloads else self.rules.max_strain
        start = self._ranges[self.leg.actuator, sense].start
        return strain * self.length - (sense * self.value("displacement") - start)

    def rate_of(self, quantity: str, rate: Rate) -> float:
        """Return the rate of a quantity of this leg, which is never zero."""
        change = self.value(quantity, rate.readings)
        if quantity not in self.apparatus.gauges:
            return max(change, np.finfo(float).tiny ** 0.5)
        if abs(change) < _LEAST_GAUGE_RATE and self.leg.actuator not in self._intact:
            raise InputError(
                f"{self.leg.label} depends on the gauge {quantity}, but cannot move it"
            )
        return math.copysign(max(abs(change), _LEAST_GAUGE_RATE), change)

    def review(self, rate: Rate, *, settled: bool = True) -> bool:
        if not (settled and self._arrived(rate)):
            self.history.ended = self.failure(rate)
            return bool(self.history.ended)
        if self.index + 1 < len(self.legs):
            self._begin(self.index + 1)
        else:
            self.history.ended = "softened" if self.leg.until == "past_peak" else "stages_completed"
        return True

    def _arrived(self, rate: Rate) -> bool:
        if self.leg.until == "past_peak":
            return self._share_borne(1, rate) < self.leg.value
        return self.gap() <= self._aim

    def share_borne(self, rate: Rate) -> float:
        """Return the share of its peak that the specimen bears, in the sense that it is moved."""
        ahead = self.value("displacement") >= self._ranges[self.leg.actuator, 1].start
        return self._share_borne(1 if ahead else -1, rate)

    def failure(self, rate: Rate) -> str:
        """Return why the test ends before the end of this leg, or ""."""
        (sense, _), rules, ending = self.way(rate), self.rules, ""
        known, share = self._ranges[self.leg.actuator, sense], self._share_borne(sense, rate)
        open_ended = not self.end or self.end[0] == "force"
        least = _GIVE_UP if self._must_arrive else rules.min_stress or self._softened * open_ended
        # Held loads can cancel the force of a sound specimen, and friction can hide a crack.
        soft = rules.min_stiffness * self._intact.get(self.leg.actuator, 0.0)
        slack = self._borne(sense, rate) < soft * (known.reach - known.start)
        # Cracks relieve a restraint and go on opening, so a strain with an end always reaches it.
        can_fail = open_ended or not self.leg.actuator.strains
        # A member with bars may recover from any fall, so no share of its peak ends it by default.
        waits = self.steady and open_ended and not rules.min_stress
        if waits and self._spent(sense):
            ending = "softened"
        elif can_fail and slack and self.value("force", rate.readings) < soft:
            ending = "stiffness_lost"
        elif can_fail and least and share < least and not waits:
            ending = "softened"
        if not ending and self.room(sense) <= 1e-9 * rules.max_strain * self.length:
            return "overloaded" if self.leg.preloads else "strain_limit"
        return ending and self.short_of_force(ending)

    def _spent(self, sense: int) -> bool:
        """Tell whether a reinforced member has failed for good, under the present leg."""
        rows, known = np.array(self._trace), self._ranges[self.leg.actuator, sense]
        displacements, forces = (sense * rows @ self.weights(k) for k in ("displacement", "force"))
        loaded = displacements[-1] >= known.reach > known.start and forces.max() > 0
        readings = rows[:, -len(Readings._fields) :]
        return (
            bool(loaded)
            and len(rows) > 1
            and is_spent(displacements - known.start, forces - known.floor, readings)
        )

    def runaway(self) -> Array:
        """Return weights on a change of the readings, whose sum passes 1 if held loads run away."""
        columns, weights = self.apparatus.columns, np.zeros(len(self.row))
        for name in self.held_loads():
            weights[columns[f"travel_{name}"]] = np.sign(self.row[columns[f"force_{name}"]])
        return weights / (RUNAWAY * self.length)

    def runs_away(self, row: Array, means: Array | None = None) -> bool:
        return bool(self.runaway() @ (row - self._origin) > 1)

    def give_way(self) -> None:
        self.history.ended = self.short_of_force("collapsed")

    def short_of_force(self, ending: str) -> str:
        """Return an `ending`, unless the leg had to reach a force: the test is then overloaded."""
        return "overloaded" if self._must_arrive else ending

    def held_loads(self) -> list[str]:
        """Return the loads that act, and that the present leg does not change."""
        (names, moves, _), columns = self.leg.actuator, self.apparatus.columns
        acting = (name for name in self.apparatus.loads if self.row[columns[f"force_{name}"]])
        return [name for name in acting if moves or name not in names]

    def progress(self) -> tuple[float, str]:
        known = self._ranges[self.leg.actuator, 1]
        displacement, force = self._point(self.row)
        intact = self._intact.get(self.leg.actuator, 0.0) * (displacement - known.start)
        lost = 1 - (force - known.floor) / intact if intact > 0 else 0.0
        done = 1 - self.gap() if self.end else lost
        share = (self.index + min(max(done, 0), 1)) / len(self.legs)
        return share, f"force {self.apparatus.shown(self.main(self.row)[1])}"

    @property
    def _must_arrive(self) -> bool:
        """Whether the leg is to reach a force that is then held."""
        following = self.legs[self.index + 1 : self.index + 2]
        held = self.leg.preloads or any(leg.actuator != self.leg.actuator for leg in following)
        return (
            held
            and self.leg.until == "force"
            and abs(self.leg.value) > abs(self.value("force", self._origin))
        )

    def _begin(self, index: int) -> None:
        self.index, self._origin = index, self.row
        leg, (displacement, force) = self.leg, self._point(self.row)
        self._trace = [self.row]
        self.driven_by, self.moves_supports = leg.driven_by, leg.actuator.of_supports
        self.snaps_back = leg.driven_by == "force"
        self.steady = bool(self.apparatus.bars) and leg.driven_by == "displacement"
        for sense in (1, -1):
            start = _Range(
                sense * displacement, min(sense * force, 0), sense * displacement, sense * force
            )
            self._ranges.setdefault((leg.actuator, sense), start)
        self.end = None if leg.until in ("", "past_peak") else (leg.until, leg.value)
        if leg.until == "peak":
            self.end = "force", leg.value * self._ranges[leg.actuator, 1].peak

    def _point(self, row: Array) -> tuple[float, float]:
        return self.value("displacement", row), self.value("force", row)

    def _borne(self, sense: int, rate: Rate) -> float:
        """Return the force at the largest displacement so far, which unloading does not lower."""
        known, (displacement, force) = self._ranges[self.leg.actuator, sense], self._point(self.row)
        back = known.reach - sense * displacement
        return sense * force - known.floor + back * self.value("force", rate.readings)

    def _share_borne(self, sense: int, rate: Rate) -> float:
        known = self._ranges[self.leg.actuator, sense]
        peak = known.peak - known.floor
        # Unloading may end a little past the start, which is no loading in the other sense.
        loaded = known.peak > 0 and known.reach - known.start > _PAST_START * self.span
        return self._borne(sense, rate) / peak if loaded else 1.0
