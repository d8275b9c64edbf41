"""Means and scatter over the seeds of one case."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.plots.facts import Comparison, Facts, Units
from twin_damage.results.curves import Curve, on_common_grid
from twin_damage.results.measured import Measured, comparison_facts
from twin_damage.results.particles import Result
from twin_damage.results.summaries import WorkOfFracture

_MOST_POINTS = 1000  # of a shape's mean curve: as many as a plot has pixels across
_STRESS_POINTS = 300  # of a rectangle's, which are evenly spaced
_PAST_PEAK = 3  # times the strain at the peak: beyond it, a brittle rectangle bears next to nothing


def mean_and_spread(values: Iterable[float]) -> str:
    """Return "mean ± sample standard deviation", both to the mean's fourth digit."""
    sample = np.array(list(values))
    numbers = [sample.mean(), sample.std(ddof=1)] if len(sample) > 1 else sample
    decimals = max(3 - Decimal(float(sample.mean())).adjusted(), 0)
    return " ± ".join(f"{number:,.{decimals}f}" for number in numbers)


class Band(NamedTuple):
    """The mean of curves at the abscissae `x`, and their sample standard deviation; NaN of one."""

    x: Array
    mean: Array
    sd: Array

    @classmethod
    def of(cls, x: Array, samples: ArrayLike) -> Self:
        """Return the band of (curves, abscissae) values."""
        values = np.asarray(samples)
        spread = values.std(axis=0, ddof=1) if len(values) > 1 else np.full(len(x), np.nan)
        return cls(x, values.mean(axis=0), spread)


def force_band(results: Sequence[Result], against: str) -> Band:
    """Return the band of the upper envelopes of shapes, as far as all of them are known."""
    along, up = Curve.of(results[0].curve, against).signs()
    curves = [Curve(along * r.curve[against], up * r.curve["reaction"]).envelope() for r in results]
    ends = np.array([curve.x[-1] for curve in curves])
    # A specimen that has let go bears nothing from there on.
    bearing = np.array([result.work_of_fracture["lower_bound"] for result in results])
    end = ends[bearing].min() if bearing.any() else ends.max()
    x, forces = on_common_grid(curves, max(c.x[0] for c in curves), end, _MOST_POINTS)
    return Band.of(along * x, up * forces)


def compare_mean(results: Sequence[Result], measured: Measured) -> Comparison:
    """Return the errors of the mean curve of shapes."""
    x, mean, _ = force_band(results, measured.against)
    return measured.compare(Curve(x, mean), [result.curve for result in results])


def stress_bands(results: Sequence[Result]) -> dict[str, Band]:
    """Return the band of each mean stress of rectangles, against the nominal strain."""
    curves, loading = [result.curve for result in results], results[0].case.loading
    reach = min(curve["load"][-1] for curve in curves)
    if not loading.contact and loading.kind != "path":
        reach = min(reach, _PAST_PEAK * max(c["load"][abs(c["sig22"]).argmax()] for c in curves))
    load = np.linspace(0, reach, _STRESS_POINTS)
    return {
        name: Band.of(load, [np.interp(load, curve["load"], curve[name]) for curve in curves])
        for name in ("sig11", "sig22", "sig12")
    }


@dataclass(frozen=True, repr=False)
class Scatter:
    """What the seeds of one shape found together, in SI units and for its thickness.

    Attributes:
        peaks: Each seed's largest force.
        rising: How many of them reached no peak.
        works: Each seed's work of fracture.
        bands: The mean force and its scatter, against the displacement and against each gauge.
        measured: The errors of the mean curve, if the case has a measured one.
        units: Those in which forces and energies are shown.
        failures: With bars, the force and the mode of each seed that failed.
    """

    peaks: Array
    rising: int
    works: list[WorkOfFracture]
    bands: dict[str, Band]
    measured: Comparison | None
    units: Units
    failures: Sequence[tuple[float, str]] | None = None

    @classmethod
    def of(cls, results: Sequence[Result], measured: Measured | None) -> Self:
        """Gather the results of one case."""
        bands = {name: force_band(results, name) for name in results[0].abscissae}
        return cls(
            np.array([result.peak_force for result in results]),
            sum(not result.peak_reached for result in results),
            [result.work_of_fracture for result in results],
            bands,
            compare_mean(results, measured) if measured else None,
            results[0].units,
            [
                (result.failure_force, mode)
                for result in results
                if (mode := result.summary.get("failure_mode"))
            ]
            if results[0].case.bars
            else None,
        )

    def figures(self) -> Facts:
        """Return the means with their standard deviations."""
        count, per = len(self.peaks), self.units.per
        peak = "Peak force", f"{mean_and_spread(self.peaks / 1e3)} kN{per}"
        if self.rising:
            peak = "Largest force", f"{peak[1]}, no peak was reached in {self.rising} of {count}"
        if self.failures is not None:
            return [*self._failure_figures(), peak]
        work = f"{mean_and_spread(one['work'] for one in self.works)} J{per}"
        if areas := [one["per_area"] for one in self.works if one["per_area"] is not None]:
            work += f", {mean_and_spread(areas)} J/m² of ligament"
        if short := sum(one["lower_bound"] for one in self.works):
            work = f"at least {work}: {short} of {count} ended before they had nearly let go"
        return [peak, ("Work of fracture", work)]

    def _failure_figures(self) -> Facts:
        if not self.failures:
            return [("Failure force", "not reached")]
        forces, modes = zip(*self.failures, strict=True)
        counted = (f"{mode} in {n} of {len(self.peaks)}" for mode, n in Counter(modes).items())
        force = f"{mean_and_spread(np.divide(forces, 1e3))} kN{self.units.per}"
        return [("Failure force", force), ("Mode of failure", ", ".join(counted))]

    def errors(self) -> Facts:
        """Return the errors against the measured curve, if there is one."""
        if not self.measured:
            return []
        # The seeds peak at different places, so their mean curve stays below their mean peak.
        error = f"{self.peaks.mean() / self.measured['peak'] - 1:+.1%}"
        of_curve = comparison_facts(self.measured, self.units, "Mean curve")
        return [("Mean peak against measured", error), *of_curve]
