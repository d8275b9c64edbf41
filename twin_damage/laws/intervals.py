"""Fit a law, and find how far its data fix it.

The seeds are resampled by the jackknife: the law is fitted again without each of them. With
Student's t, that holds its level for a handful of seeds, where a bootstrap's percentiles are too
narrow. It cannot see a parameter that no seed has an opinion on, so the *slack* is added: how far
the parameters can go before the misfit notices. Nor can it see a bias that all seeds share, so the
interval also reaches a *rival* fit, which does not take the measured D as exact.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult
from scipy.special import ndtri, stdtrit

from twin_damage._types import Array
from twin_damage.laws import fit
from twin_damage.laws.fracture import Fracture
from twin_damage.laws.law import Law

LEVEL = 0.9
"""The share of repeated identifications whose intervals should hold the true value."""
_UNNOTICED = 2e-3, 1e-6  # a change of the misfit: as a share of it, and at least
_SPREAD = 0.25  # of its range: how far a parameter is expected from its start, without data
_NUDGE = 1e-2  # of the slack: a step that shows its effect to first order
LOOSE = 3.0  # the ratio of an interval's ends, beyond which a parameter is not fixed
_AT_BOUND = 1e-3  # of the range
_LINEAR = ("poisson", "diffuse", "lateral")  # they may be zero; the others have a logarithm


class Data(NamedTuple):
    """What one run gives a fit.

    Attributes:
        seed: Runs with the same one share a specimen, and are left out together.
        stiffness: (states, 3, 3) its measured Kelvin matrices, the intact one first.
        record: Its history, unless that is of no use to the evolution.
    """

    seed: int
    stiffness: Array
    record: fit.Record | None


def tensor_pairs(stiffness: Sequence[Array]) -> tuple[Array, Array]:
    """Return the damaged tensors of some runs, and for each its run's intact one."""
    damaged = np.concatenate([np.empty((0, 3, 3)), *(run[1:] for run in stiffness)])
    intact = np.array([run[0] for run in stiffness]).reshape(-1, 3, 3)
    return damaged, np.repeat(intact, [len(run) - 1 for run in stiffness], axis=0)


def parameters(law: Law) -> dict[str, float]:
    """Return a law's parameters by name."""
    found = asdict(law.state)
    if law.evolution:
        found |= asdict(law.evolution) | {"dilatancy": law.dilatancy}
    if law.fracture:
        found = {name: value for name, value in found.items() if fit.UNUSED.get(name) != value}
        found |= _named(asdict(law.fracture), energy="fracture_energy")
    if law.crushing:
        found |= _named(
            asdict(law.crushing), strength="compressive_strength", energy="crushing_energy"
        )
    if law.friction:
        found |= {"pulled": law.friction.pulled, "cube": law.friction.cube}
    absent = ("end", "drop", "hardening", "confined", "permanent")
    return {name: value for name, value in found.items() if value or name not in absent}


def _named(values: dict[str, float], **names: str) -> dict[str, float]:
    return {names.get(name, name): value for name, value in values.items()}


@dataclass(frozen=True)
class Estimate:
    """A fitted law, and others that its data would allow.

    Attributes:
        law: The fit to all seeds.
        resampled: The fits without each seed; none if there is only one.
        nudged: The law after a small step to either side, along each direction of its slack.
        rival: The fit in which D may move.
        ranges: The bounds of the parameters that were fitted within some.
    """

    law: Law
    resampled: Sequence[Law]
    nudged: Sequence[Sequence[Law]]
    rival: Law
    ranges: dict[str, tuple[float, float]]

    def half_width(self, quantity: Callable[[Law], Array]) -> Array:
        """Return half of the interval of any `quantity` of the law."""
        count, tail = len(self.resampled), (1 + LEVEL) / 2
        value = quantity(self.law)
        # About the whole fit, and not about their own mean: that counts a fit's curvature too.
        shifts = np.array([quantity(one) for one in self.resampled]) - value
        scatter = np.sqrt((count - 1) * np.mean(shifts**2, axis=0))
        # Of two opposite steps the lesser counts: a strength may jump, and a jump is no slope.
        steps = np.array([[quantity(one) for one in pair] for pair in self.nudged]) - value
        slack = np.linalg.norm(np.abs(steps).min(axis=1), axis=0) / _NUDGE
        bias = np.abs(quantity(self.rival) - value)
        return np.hypot(stdtrit(count - 1, tail) * scatter, ndtri(tail) * slack) + bias

    def strengths(self, directions: Sequence[fit.Direction]) -> Array:
        """Return the intervals (directions, 2) of the law's envelope; NaN where it has no peak."""
        strength = self.law.envelope(directions)
        bounded = np.isfinite(strength)
        finite = [one for one, peaks in zip(directions, bounded, strict=True) if peaks]

        def logarithms(law: Law) -> Array:  # NaN for a law that never cracks there
            return np.log([law.largest_stress(one) or np.nan for one in finite])

        half = self.half_width(logarithms)
        intervals = np.full((len(directions), 2), np.nan)
        intervals[bounded] = strength[bounded, None] * np.exp(np.outer(half, [-1, 1]))
        return intervals

    def parameters(self) -> dict[str, tuple[float, float]]:
        """Return the interval of each parameter that was fitted, within its range."""
        names = ["young", "poisson", *self.ranges]

        def scaled(law: Law) -> Array:
            values = parameters(law)
            return np.array([_scaled(name, values[name]) for name in names])

        intervals = {}
        for name, centre, half in zip(
            names, scaled(self.law), self.half_width(scaled), strict=True
        ):
            least, most = (_scaled(name, end) for end in self.ranges.get(name, (np.nan, np.nan)))
            ends = np.array([np.fmax(centre - half, least), np.fmin(centre + half, most)])
            low, high = (ends if name in _LINEAR else np.exp(ends)).tolist()
            intervals[name] = low, high
        return intervals

    def unfixed(self) -> dict[str, str]:
        """Return the parameters that the data do not fix, each with the sign of that."""
        values, intervals, found = parameters(self.law), self.parameters(), {}
        for name, bounds in self.ranges.items():
            (low, high), (least, most) = intervals[name], (_scaled(name, end) for end in bounds)
            share = (_scaled(name, values[name]) - least) / (most - least)
            if high - low > (most - least) / 2 if name in _LINEAR else high > LOOSE * low:
                found[name] = "its interval is wide"
            elif not _AT_BOUND < share < 1 - _AT_BOUND:
                found[name] = "it rests on a bound of its range"
        return found


def _scaled(name: str, value: float) -> float:
    return value if name in _LINEAR else math.log(value)


def estimate(
    data: Sequence[Data],
    fracture: Fracture,
    setting: fit.Setting,
    report: Callable[[float], object] = float,
) -> Estimate:
    """Fit a law to all `data`, and again without each seed; `report` takes the share done."""

    def fitted(part: Sequence[Data], near: _Fit | None, exact_damage: bool = True) -> _Fit:
        pairs = tensor_pairs([one.stiffness for one in part])
        state = fit.state_problem(*pairs, exact_damage=exact_damage)
        first = state.solve(near.first.x) if near else state.search()
        records = [one.record for one in part if one.record]
        evolution = fit.evolution_problem(state.model(first.x), fracture, records, setting)
        second = evolution.solve(near.second.x) if near else evolution.search(fit.STARTS)
        return _Fit(state, first, evolution, second)

    whole, resampled = fitted(data, None), []
    seeds = sorted({one.seed for one in data if one.record})
    for count, seed in enumerate(seeds if len(seeds) > 1 else (), 1):
        report(count / (len(seeds) + 1))
        others = [one for one in data if one.seed != seed]
        resampled.append(fitted(others, whole).law)

    nudged = [
        [replace(whole.law, state=state) for state in pair]
        for pair in _slack(whole.state, whole.first)
    ]
    nudged += _slack(whole.evolution, whole.second)
    ranges = {name: (low, high) for name, (_, low, high) in {**fit.STATE, **setting.table}.items()}
    rival = fitted(data, whole, exact_damage=False).law
    return Estimate(whole.law, resampled, nudged, rival, ranges)


class _Fit(NamedTuple):
    state: fit.Problem
    first: OptimizeResult
    evolution: fit.Problem[Law]
    second: OptimizeResult

    @property
    def law(self) -> Law:
        return self.evolution.model(self.second.x)


def _slack(problem: fit.Problem[fit.T], found: OptimizeResult) -> Iterator[list[fit.T]]:
    """Yield the minimum, nudged both ways by what the data leave of each parameter's `_SPREAD`."""
    spread = _SPREAD * np.ptp(problem.table[:, 1:], axis=1)
    pull = np.diag(max(_UNNOTICED[0] * 2 * found.cost, _UNNOTICED[1]) / spread**2)
    for left in np.linalg.solve(found.jac.T @ found.jac + pull, pull * spread).T:
        yield [problem.model(found.x + step * left) for step in (_NUDGE, -_NUDGE)]
