"""The constants of cracking that make a test's mean curve follow a measured one.

Gauss-Newton searches three logarithms: of the thresholds and w_f together, of w_f alone, and of the
steep ratio. The first only scales forces and lengths alike, so its derivative needs no run.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from twin_damage._types import Array
from twin_damage.cases.case import Case
from twin_damage.cases.reading import load_case
from twin_damage.cases.settings import STEEP_RATIO
from twin_damage.errors import InputError
from twin_damage.results.curves import Curve
from twin_damage.results.measured import Measured
from twin_damage.workflows.calibration.bench import Bench, changed
from twin_damage.workflows.calibration.softening import scaled
from twin_damage.workflows.run import run

_POINTS = 100  # at which the curves are compared
_ELASTIC = 0.15, 0.5  # of the peak: above the bedding-in, and below the first cracks
_FALL = 0.8  # of the peak: a curve that ends above it says too little of the energy
_NUDGE = 0.3  # for derivatives: large, since single cracks make a mean curve a little rough
_LONGEST_STEP, _SETTLED, _MOST_STEPS = 0.9, 0.1, 6
# Tikhonov's weights: the misfit that it costs to move each parameter from its start by a factor e.
# One notched beam hardly tells f_t from the slope of the softening, so the first matters. It is the
# error of a mean measured curve, 2 % of its peak, over the scatter of f_t within a class, 18 %.
_PRIOR_WEIGHTS = np.array([0.11, 0.002, 0.008])
_OF_FORCE, _OF_LENGTH = 0.02, 0.1  # that error; and the scatter of the length at a given force
_PEAK_SEEDS = 3  # times as many seeds set the last scale, since they only need to pass their peak
# The range of our initial stiffness over the measured one. A soft frame explains much, but no unit.
_STIFFNESS = 0.2, 15.0
_REACH = np.log([30.0, 10.0, 50.0])


class Trial(NamedTuple):
    """How a material did, once scaled to meet the measured peak.

    Attributes:
        misfit: The root mean square of the difference between the curves, over that peak.
        stiffness: The initial one, over the measured.
    """

    case: Case
    misfit: float
    stiffness: float


def _compliance(curve: Curve) -> Array:
    """Return the slope and the offset of the length against the force, before any crack."""
    rising = Curve(curve.y, curve.x)
    forces = np.linspace(*_ELASTIC, 20) * curve.y.max()
    return np.polyfit(forces, np.interp(forces, *rising.envelope()), 1)


@dataclass(frozen=True)
class _Target:
    """A measured curve that never turns back."""

    curve: Curve

    @cached_property
    def points(self) -> Curve:
        """Evenly along the curve, so that a long tail does not outweigh the peak."""
        x, y = self.curve
        along = np.cumsum(
            np.hypot(np.diff(x, prepend=x[0]) / np.ptp(x), np.diff(y, prepend=y[0]) / y.max())
        )
        at = np.interp(np.linspace(0, along[-1], _POINTS), along, x)
        return Curve(at, np.interp(at, x, y))

    @cached_property
    def weights(self) -> Array:
        """Of the points: where the curve is steep, an error of length looks like one of force."""
        (x, y), ahead = self.points, 1 + _OF_LENGTH * np.array([[-1], [1]])
        behind, beyond = np.interp(ahead * x, *self.curve) / y.max()
        return _OF_FORCE / np.hypot(_OF_FORCE, (beyond - behind) / 2)

    def weighted(self, seeds: Sequence[Curve], scale: float) -> Array:
        """Return the `residuals`, each by how much it says."""
        return self.residuals(seeds, scale) * np.append(self.weights, 1.0)

    def residuals(self, seeds: Sequence[Curve], scale: float = 1.0) -> Array:
        """Return the errors of the mean curve, and last that of the peak, which counts as much."""
        (x, y), peak, forces = self.points, self.curve.y.max(), []
        # A gauge's base, or a machine's frame, changes the elastic part alone.
        slope, offset = _compliance(self.curve) - np.mean([*map(_compliance, seeds)], axis=0) * [
            1,
            scale,
        ]
        for lengths, loads in seeds:
            ours = Curve(scale * (lengths + slope * loads) + offset, scale * loads).envelope()
            # Past a run's end, the load falls as that of a hinge does.
            beyond = (ours.x[-1] / np.maximum(x, ours.x[-1])) ** 2
            forces.append(beyond * np.interp(x, *ours))
        highest = scale * np.mean([curve.y.max() for curve in seeds])
        return np.append((np.mean(forces, axis=0) - y) / np.sqrt(_POINTS), highest - peak) / peak

    def stiffness_ratio(self, seeds: Sequence[Curve]) -> float:
        """Return the seeds' initial stiffness over the measured one."""
        return _compliance(self.curve)[0] / np.mean([_compliance(curve)[0] for curve in seeds])

    def best_scale(self, seeds: Sequence[Curve]) -> float:
        """Return the factor on the thresholds and on w_f that meets the peak."""
        return self.curve.y.max() / np.mean([curve.y.max() for curve in seeds])


def _curve(against: str, case: Case, **job: Any) -> Curve:
    result = run(case, **job)
    if not result.peak_reached:
        raise InputError("the case's test ends before its peak, so it cannot be fitted")
    return Curve.of(result.curve, against).upright()


def check_curve(measured: Measured) -> None:
    """Refuse a curve that cannot tell a strength from an energy."""
    y = measured.curve.envelope().y
    if y[-1] > _FALL * y.max():
        raise InputError(
            f"the measured curve ends at {y[-1] / y.max():.0%} of its largest force, and shows no "
            f"fracture energy: it must fall below {_FALL:.0%}"
        )
    if y[0] > _ELASTIC[1] * y.max():
        raise InputError("the measured curve lacks its elastic part: it must start near no load")


def fitted(bench: Bench, case: Case, measured: Measured, seeds: int) -> Trial:
    """Return the best trial, from a `case` whose beams soften and have the f_t that is expected."""
    target, material = _Target(measured.curve.envelope()), case.material
    left = max(0.6 * target.curve.y[-1] / target.curve.y.max(), 0.03)
    brief = load_case(case, {"measured": None, "loading.min_stress": left, "measure.states": 1})
    test = partial(_curve, measured.against)
    steep = np.log(np.divide(STEEP_RATIO, material.steep_ratio))
    low, high = np.append(-_REACH[:2], steep[0]), np.append(_REACH[:2], steep[1])

    def variant(base: Case, logs: Array) -> Case:
        factor, wider, steeper = np.exp(logs)
        return changed(
            scaled(base, factor, factor * wider * material.crack_opening),
            steep_ratio=steeper * material.steep_ratio,
            crushing_scale=factor * material.crushing_scale,
        )

    def curves(label: str, *points: Array) -> list[list[Curve]]:
        batches = [(variant(brief, logs), seeds) for logs in points]
        return bench.over_seeds(label, test, batches)

    logs, trials = np.zeros(3), list[tuple[float, Array, list[Curve]]]()
    (here,) = curves("fit 1", logs)
    if not _STIFFNESS[0] < (ratio := target.stiffness_ratio(here)) < _STIFFNESS[1]:
        raise InputError(
            f"the case starts {ratio:.3g} times as stiff as the measured curve: "
            "check the units of the curve, the gauge, E and geometry.thickness"
        )
    for count in range(2, _MOST_STEPS + 2):
        nudges = np.diag(np.where(logs + _NUDGE > high, -_NUDGE, _NUDGE))[1:]
        scale, near = target.best_scale(here), curves(f"fit {count}", *(logs + nudges))
        now = target.weighted(here, scale)
        slopes = [(target.weighted(here, 1.01 * scale) - now) / np.log(1.01)]
        slopes += [
            (target.weighted(c, scale) - now) / n.sum() for c, n in zip(near, nudges, strict=True)
        ]
        logs = logs + np.log([scale, 1, 1])
        reach = np.maximum(low - logs, -_LONGEST_STEP), np.minimum(high - logs, _LONGEST_STEP)
        if (reach[0] >= reach[1]).any():
            raise InputError(
                f"the measured peak is {np.exp(logs[0]):.3g} times what the case's material bears: "
                "check the units of the curve, and geometry.thickness"
            )
        rows = np.vstack([np.transpose(slopes), np.diag(_PRIOR_WEIGHTS)])
        step = lsq_linear(rows, -np.append(now, _PRIOR_WEIGHTS * logs), reach).x
        (here,) = curves(f"fit {count}", logs := logs + step)
        scale = target.best_scale(here)
        errors, best = target.weighted(here, scale), logs + np.log([scale, 1, 1])
        trials.append((math.hypot(*errors, *_PRIOR_WEIGHTS * best), best, here))
        # The way to a high tail leads along a flat valley, so even a small gain goes on.
        if abs(step).max() < _SETTLED or (count > 2 and trials[-1][0] > trials[-2][0]):
            break

    _, best, here = min(trials, key=lambda trial: trial[0])
    errors = target.residuals(here, target.best_scale(here))
    to_peak = load_case(variant(brief, best), {"loading.min_stress": _FALL})
    (peaks,) = bench.over_seeds("peak", test, [(to_peak, _PEAK_SEEDS * seeds)])
    best = best + np.log([target.best_scale(peaks), 1, 1])
    return Trial(variant(case, best), math.hypot(*errors), target.stiffness_ratio(here))
