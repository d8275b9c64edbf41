"""The thresholds of brittle beams, from two strengths.

Both strengths are proportional to the two threshold scales taken together, so only their ratio
λ_θ/λ_ε must be searched for, to match the ratio of the strengths.
"""

import numpy as np
from scipy.interpolate import PchipInterpolator

from twin_damage._types import Array
from twin_damage.cases.case import Case
from twin_damage.cases.reading import load_case
from twin_damage.errors import TwinDamageError
from twin_damage.workflows.calibration.bench import STRENGTH, Bench, changed, inverse

_RATIOS = np.geomspace(1.5, 60, 5)  # λ_θ/λ_ε
_PILOT = 28  # particles along a side of the specimens that map the strengths
_PILOT_SEEDS = 4  # which halve the scatter of such small specimens
_MOST_ROUNDS = 4  # at full size: a miss after these is scatter, which more rounds do not cure
_CLOSE = 0.12  # a miss of the strengths' ratio that the map corrects well enough


def _strengths(bench: Bench, label: str, cases: list[Case], seeds: int) -> tuple[Array, Array]:
    """Return the mean strengths in tension, which is cheap, and in compression."""
    tension = bench.means(label, cases, "tension", 2 * seeds)[:, STRENGTH]
    return tension, bench.means(label, cases, "compression", seeds)[:, STRENGTH]


def with_strengths(
    bench: Bench,
    base: Case,
    young: float,
    tensile_strength: float,
    compressive_strength: float,
    seeds: int,
) -> Case:
    """Return the case with the threshold scales that give both strengths."""

    def with_ratio(case: Case, ratio: float) -> Case:
        scale = 3 * tensile_strength / young
        return changed(case, strain_scale=scale, rotation_scale=scale * ratio)

    grid = np.array(base.specimen.particles)
    small = np.maximum(2, np.round(grid * min(1, _PILOT / np.sqrt(grid.prod()))))
    scout = load_case(base, {"specimen.particles": small})
    variants = [with_ratio(scout, ratio) for ratio in _RATIOS]
    tension, compression = _strengths(bench, "map", variants, _PILOT_SEEDS)
    tension_at, compression_at = (
        PchipInterpolator(np.log(_RATIOS), np.log(v)) for v in (tension, compression)
    )

    target = np.log(compressive_strength / tensile_strength)
    what = "compressive over tensile strength"
    ratio = inverse(_RATIOS, np.log(compression / tension), what, np.exp)(target)
    for k in range(_MOST_ROUNDS):
        (pulled,), (crushed,) = _strengths(
            bench, f"round {k + 1}", [with_ratio(base, ratio)], seeds
        )
        tried, miss = np.log(ratio), np.log(crushed / pulled) - target
        size_effect = np.log(crushed / pulled) - compression_at(tried) + tension_at(tried)
        ratio = inverse(_RATIOS, np.log(compression / tension) + size_effect, what, np.exp)(target)
        if abs(miss) < _CLOSE:
            expected = pulled * np.exp(tension_at(np.log(ratio)) - tension_at(tried))
            scale = with_ratio(base, ratio).material.strain_scale * tensile_strength / expected
            return changed(base, strain_scale=scale, rotation_scale=scale * ratio)
    raise TwinDamageError(
        f"the strengths scatter too much to settle in {_MOST_ROUNDS} rounds: use more --seeds"
    )
