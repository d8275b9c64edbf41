"""A strength envelope in the plane of principal stresses: of particles, of a law, or of both."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from twin_damage._types import Array, Figure, Table
from twin_damage.cases.cells import DIRECTIONS
from twin_damage.cases.laboratories import KUPFER_PEAKS
from twin_damage.laws import Law
from twin_damage.laws.fit import Direction
from twin_damage.laws.intervals import LEVEL, parameters
from twin_damage.plots.facts import Facts
from twin_damage.results.base import Outcome
from twin_damage.results.particles import Result

COMPRESSION = DIRECTIONS["compression"]
_NEAR_AXIS = np.geomspace(0.005, 1, 30)  # ratios of the stresses: the strength changes fast near 0


def ratio_of(direction: Sequence[float]) -> str:
    """Return a direction as people read it, such as "1 : -1"."""
    return "{:g} : {:g}".format(*direction)


def by_direction(runs: Iterable[Result]) -> dict[Direction, list[Result]]:
    """Group those runs that kept the direction of their stress."""
    groups: dict[Direction, list[Result]] = {}
    for run in runs:
        if direction := run.case.loading.principal_direction:
            groups.setdefault(direction, []).append(run)
    return groups


class Strength(NamedTuple):
    """What the particles bear in one direction: the size of the larger principal stress, in Pa.

    Attributes:
        mean: Of the seeds' largest stresses.
        half_width: Of that mean's interval; NaN for one seed.
        seeds: How many there are.
        peaked: Whether all have passed a peak. If not, the strength is above the `mean`.
    """

    mean: float
    half_width: float
    seeds: int
    peaked: bool

    @classmethod
    def of(cls, runs: Sequence[Result]) -> "Strength":
        """Sum up the runs of one direction."""
        peaks, count = [run.peak_stress for run in runs], len(runs)
        error = np.std(peaks) / np.sqrt(count - 1) if count > 1 else np.nan
        half_width = float(stdtrit(count - 1, (1 + LEVEL) / 2) * error)
        return cls(float(np.mean(peaks)), half_width, count, all(run.peak_reached for run in runs))


@dataclass(frozen=True)
class Envelope(Outcome):
    """Strengths under principal stresses that grow in proportion.

    Attributes:
        particles: By direction (σ₁, σ₂), with σ₁ ≥ σ₂ and the larger size 1. Empty for a law alone.
        law: The law to set beside them.
        notes: What to know before trusting it.
    """

    particles: dict[Direction, Strength] = field(default_factory=dict)
    law: Law | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, runs: Iterable[Result], law: Law | None, notes: Iterable[str] = ()) -> "Envelope":
        """Gather those of some runs that kept the direction of their stress."""
        groups = by_direction(runs)
        locked = [
            ratio_of(direction)
            for direction, group in sorted(groups.items())
            if direction[0] >= 0 and not all(run.peak_reached for run in group)
        ]
        doubt = (
            f"some cells passed no peak at σ1 : σ2 = {', '.join(locked)}, so there the particles "
            "give no strength: small cells lock, so use more particles"
        )
        strengths = {direction: Strength.of(group) for direction, group in groups.items()}
        edited = "the law's file was changed after its fit, so its intervals are left out"
        notes = [*notes, *[doubt] * bool(locked)]
        notes += [edited] if law and _recorded_intervals(law) is None else []
        return cls(strengths, law, notes)

    @classmethod
    def recorded(cls, law: Law) -> "Envelope":
        """Return a law's envelope, with the `record` of the particles that it was fitted to."""
        rows = law.record.get("particles", ())
        values = ([np.nan if row[k] is None else row[k] for k in Strength._fields] for row in rows)
        found = zip(rows, values, strict=True)
        return cls({tuple(row["direction"]): Strength._make(one) for row, one in found}, law)

    def record(self) -> list[dict[str, Any]]:
        """Return the particles' strengths as plain data."""
        return [
            {"direction": list(direction)}
            | {name: None if np.isnan(value) else value for name, value in one._asdict().items()}
            for direction, one in self.particles.items()
        ]

    @property
    def directions(self) -> list[Direction]:
        """Those that are listed, from biaxial compression to biaxial tension."""
        return sorted({*DIRECTIONS.values(), *self.particles}, key=sum)

    @property
    def compressive_strength(self) -> float:
        """That of the particles, or else of the law, in Pa; infinite if there is none."""
        if found := self.particles.get(COMPRESSION):
            return found.mean if found.peaked else np.inf
        return float(self.law.envelope(COMPRESSION)) if self.law else np.inf

    def kupfer(self) -> dict[Direction, float]:
        """Return the strengths that Kupfer, Hilsdorf and Rüsch measured, scaled to this f_c."""
        scale = self.compressive_strength
        return {(0 - k, -1.0): v[0] * scale for k, v in KUPFER_PEAKS.items() if np.isfinite(scale)}

    def law_intervals(self) -> dict[Direction, Array]:
        """Return the intervals of the law's strengths that its identification has recorded."""
        return (_recorded_intervals(self.law) or {}) if self.law else {}

    def table(self) -> Table:
        """Return the columns of `envelope.csv`, in Pa. A strength without a peak is NaN."""
        directions, nothing = self.directions, Strength(np.nan, np.nan, 0, True)
        table = dict(zip(("direction_1", "direction_2"), np.array(directions).T, strict=True))
        if self.particles:
            rows = (self.particles.get(direction, nothing) for direction in directions)
            mean, half, seeds, peaked = map(np.array, zip(*rows, strict=True))
            strength = np.where(peaked, mean, np.nan)
            table |= {"particles": strength, "particles_low": strength - half}
            table |= {"particles_high": strength + half, "seeds": seeds}
            table["particles_no_peak_up_to"] = np.where(peaked, np.nan, mean)
        if self.law:
            strength, known = self.law.envelope(directions), self.law_intervals()
            low, high = np.array([known.get(one, [np.nan] * 2) for one in directions]).T
            table["law"] = np.where(np.isinf(strength), np.nan, strength)
            table |= {"law_low": low, "law_high": high}
        kupfer = self.kupfer()
        return table | {"kupfer": np.array([kupfer.get(one, np.nan) for one in directions])}

    def figures(self) -> Facts:
        rows = self.rows()
        return [
            (f"σ1 : σ2 = {ratio}, {kind}", text)
            for kind in ("particles (MPa)", "law (MPa)")
            for ratio, text in zip(rows["σ1 : σ2"], rows.get(kind, ()), strict=False)
            if text
        ]

    def rows(self) -> Table:
        """Return the table as people read it, in MPa."""
        table = self.table()

        def cells(name: str, otherwise: Iterable[str]) -> Array:
            ends = (table[f"{name}{end}"] / 1e6 for end in ("", "_low", "_high"))
            found = zip(*ends, otherwise, strict=True)
            return np.array([_with_interval(*row[:3]) or row[3] for row in found], object)

        rows = {"σ1 : σ2": np.array([ratio_of(one) for one in self.directions], object)}
        if self.particles:
            most = table["particles_no_peak_up_to"] / 1e6
            words = ("" if np.isnan(value) else f"no peak up to {value:.3g}" for value in most)
            rows["particles (MPa)"] = cells("particles", words)
        if self.law:
            rows["law (MPa)"] = cells("law", ["no peak"] * len(self.directions))
        if self.law and self.particles:
            errors = table["law"] / table["particles"] - 1
            rows["error"] = np.array(["" if np.isnan(e) else f"{e:+.1%}" for e in errors], object)
        return rows | {"Kupfer (MPa)": table["kupfer"] / 1e6}

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the envelope beside Kupfer's points, on a new figure or on one of yours."""
        from twin_damage.plots.envelopes import Series, envelope_overview

        table = self.table()
        pulled = (
            table.get(k, table["kupfer"]) * table["direction_1"] for k in ("particles", "law")
        )
        tensile = np.nanmax(list(pulled), initial=1.0)
        compressive = min(self.compressive_strength, 30 * tensile)
        if self.particles:
            pressed = -table["particles"] * table["direction_2"] / 1.2
            compressive = np.nanmax(pressed, initial=compressive)
        series = [Series(*one) for one in self._series() if len(one[1])]
        return envelope_overview(figure, series, tensile, compressive)

    def _series(self) -> Iterator[tuple[str, Array, list[Array]]]:
        """Yield what is drawn: labels, points in the plane, and the ends of intervals."""
        if self.law:
            ratios = np.concatenate([-_NEAR_AXIS[::-1], [0], _NEAR_AXIS])
            around = np.array([(k, -1) for k in ratios] + [(1, k) for k in np.linspace(-1, 1, 41)])
            strength = self.law.envelope(around)[:, None]
            bars = [np.outer(ends, unit) for unit, ends in self.law_intervals().items()]
            yield "law", around * np.where(np.isinf(strength), np.nan, strength), bars
        found = [(np.array(k), self.particles[k]) for k in self.directions if k in self.particles]
        bars = [
            np.outer(s.mean + s.half_width * np.array([-1, 1]), k) for k, s in found if s.peaked
        ]
        yield "particles", np.array([k * (s.mean if s.peaked else np.nan) for k, s in found]), bars
        yield "particles, no peak", np.array([k * s.mean for k, s in found if not s.peaked]), []
        points = [np.multiply(direction, size) for direction, size in self.kupfer().items()]
        yield "Kupfer, scaled to f_c", np.array(points), []


def _recorded_intervals(law: Law) -> dict[Direction, Array] | None:
    """Return them by direction, or None if the law's file has been edited since."""
    if not (found := law.record.get("intervals")):
        return {}
    try:
        rows = [np.array([r["direction"], r["interval"]], float) for r in found["strengths"]]
        intervals = {(first, second): ends.reshape(2) for (first, second), ends in rows}
        absent = {"shoulder": 0.0}  # from a law of format 2
        return intervals if absent | found["around"] == absent | parameters(law) else None
    except (KeyError, TypeError, ValueError):
        return None


def _with_interval(value: float, low: float, high: float) -> str:
    return (
        "" if np.isnan(value) else f"{value:.4g}" + f" ({low:.4g} to {high:.4g})" * bool(low < high)
    )
