"""A laboratory's curve, and how far a result is from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.plots.facts import Comparison, Facts, Units
from twin_damage.results.curves import Curve, thinned

_WELL_SHORT = 0.8  # of the measured range: a result that covers less leaves out a real part
_JUMPED = 0.2  # of the area: twice the usual scatter between seeds
_FROM_ZERO = 5e-4  # of its end: a range that starts below it does so at 0, to the digits shown
_SAMPLES = 4000  # over the common range, which give the share inside an envelope to 0.1 %
_ROUNDING = 1e-9  # of the peak: a result on the envelope's edge is inside


@dataclass(frozen=True)
class Measured:
    """A measured curve in m and N, with the signs that make it go right and up.

    Attributes:
        against: The response's column that its lengths are.
        curve: As it was recorded; of several curves, their mean.
        bounds: The lower and the upper edge of an envelope, on the same abscissae.
        sources: The files and their columns, in words.
        notes: What was assumed or passed over in reading them.
        warnings: Why a comparison may mislead.
    """

    against: str
    curve: Curve
    bounds: tuple[Curve, Curve] | None = None
    sources: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def compare(self, simulated: Curve, seeds: Sequence[Table] = ()) -> Comparison:
        """Return the errors of a curve, that of one or more `seeds` if it is of particles.

        Areas are those under the upper envelopes.
        """
        signs, simulated = simulated.signs(), simulated.upright()
        ours, theirs = simulated.envelope(), self.curve.envelope()
        start, end = max(ours.x[0], theirs.x[0]), min(ours.x[-1], theirs.x[-1])
        peak, simulated_peak = float(self.curve.y.max()), float(simulated.y.max())
        area, simulated_area = (
            theirs.area(start, max(start, end)),
            ours.area(start, max(start, end)),
        )
        comparison = Comparison(
            against=self.against,
            sources=list(self.sources),
            peak=peak,
            simulated_peak=simulated_peak,
            peak_error=simulated_peak / peak - 1,
            range=[float(start), float(max(start, end))],
            area=area,
            simulated_area=simulated_area,
            area_error=simulated_area / area - 1 if area > 0 else None,
            notes=list(self.notes),
            warnings=[*self.warnings, *_shortfall(theirs, ours.x[-1], area)],
            signs=list(signs),
            curve=_listed(("x", "y"), *self.curve),
        )
        jumped = sum(_area_of_jumps(seed, self.against, end) for seed in seeds)
        if jumped > _JUMPED * len(seeds) * simulated_area > 0:
            comparison["warnings"].append(
                f"{self.against} jumps where the specimen snaps, and much of the area lies "
                f'under these jumps: follow them with a stage that has driven_by = "{self.against}"'
            )
        if self.bounds:
            lower, upper = self.bounds
            comparison["peak_range"] = [float(lower.y.max()), float(upper.y.max())]
            comparison["inside"] = _share_inside(ours, lower, upper)
            comparison["envelope"] = _listed(("x", "lower", "upper"), *lower, upper.y)
        return comparison


def _shortfall(measured: Curve, reach: float, area: float) -> list[str]:
    start, end = measured.x[[0, -1]]
    if area <= 0:
        return [
            f"the simulation ends at {1e3 * reach:.3g} mm and the measured curve starts at "
            f"{1e3 * start:.3g} mm, so no area is compared: check the units"
        ]
    if reach - start >= _WELL_SHORT * (end - start):
        return []
    return [
        f"the simulation ends at {1e3 * reach:.3g} mm, well short of the measured {1e3 * end:.3g} "
        f"mm: the comparison leaves out {1 - area / measured.area(start, end):.0%} of the "
        "measured area"
    ]


def _area_of_jumps(curve: Table, against: str, end: float) -> float:
    """Return the area up to `end` under the steps in which only breaks move a gauge."""
    x, y = Curve.of(curve, against).upright()
    jumps = (np.diff(curve["displacement"]) == 0) & (np.diff(curve["broken"]) > 0)
    return float(np.sum(jumps * np.diff(np.minimum(x, end)) * (y[1:] + y[:-1]) / 2))


def _share_inside(curve: Curve, lower: Curve, upper: Curve) -> float | None:
    start, end = max(curve.x[0], lower.x[0]), min(curve.x[-1], lower.x[-1])
    if end <= start:
        return None
    x = start + (end - start) * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    y, low, high = (np.interp(x, *one) for one in (curve, lower, upper))
    slack = _ROUNDING * high.max()
    return float(np.mean((low - slack <= y) & (y <= high + slack)))


def _listed(names: tuple[str, ...], *columns: Array) -> dict[str, list[float]]:
    """Return a thinned copy, with more digits than any laboratory measures."""
    rounded = ([float(f"{value:.7g}") for value in column] for column in thinned(*columns))
    return dict(zip(names, rounded, strict=True))


def comparison_facts(comparison: Comparison, units: Units, whose: str = "") -> Facts:
    """Return the errors as figures; `whose` names the curve, where there are several."""
    peak = f"{comparison['peak'] / 1e3:.4g} kN"
    if "peak_range" in comparison:
        peak += " ({:.4g} to {:.4g})".format(*np.divide(comparison["peak_range"], 1e3))
    ours = units.force(comparison["simulated_peak"])
    facts = [("peak against measured", f"{ours} against {peak}, {comparison['peak_error']:+.1%}")]
    if comparison["area_error"] is not None:
        start, end = np.multiply(comparison["range"], 1e3)
        span = f"{start * (start > _FROM_ZERO * end):.3g} to {end:.3g} mm"
        areas = f"{units.energy(comparison['simulated_area'])} against {comparison['area']:.4g} J"
        text = f"{areas}, {comparison['area_error']:+.1%}, for {comparison['against']} {span}"
        facts.append(("area against measured", text))
    if (inside := comparison.get("inside")) is not None:
        facts.append(("inside the envelope", f"{inside:.0%} of the range that both cover"))
    return [(f"{whose}: {name}" if whose else name.capitalize(), text) for name, text in facts]
