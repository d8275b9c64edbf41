"""Find the beam parameters that give a material's E, ν and strengths.

The problem splits. α alone sets ν, and E_b then scales E. Both strengths are proportional to the
two threshold scales taken together, so only their ratio λ_θ/λ_ε must be searched for, to match
the ratio of the strengths.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from twin_damage._types import Array, Comm
from twin_damage.cases.case import Case, CaseLike, load_case
from twin_damage.errors import InputError, TwinDamageError
from twin_damage.particles.measurement.means import Medium
from twin_damage.runtime.pools import results_of, spread
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.team import Team, world
from twin_damage.simulation.specimens import prepare
from twin_damage.tensors import decompose
from twin_damage.workflows.run import run

_ALPHAS = np.geomspace(0.2, 3.2, 9)  # α, sampled closely enough to interpolate ν
_RATIOS = np.geomspace(1.5, 60, 5)  # λ_θ/λ_ε
_SCOUT = 28  # particles along a side of the specimens that map the strengths
_SCOUT_SEEDS = 4  # which halve the scatter of such small specimens
_MOST_ROUNDS = 4  # at full size: a miss after these is scatter, which more rounds do not cure
_CLOSE = 0.12  # a miss of the strengths' ratio that the map corrects well enough
# Far from the seeds that people choose, so that their runs are a fair check.
_FIRST_SEED = 1_000_000
_LOADINGS = {
    "none": {"kind": "none"},
    "tension": {"kind": "tension", "min_stiffness": 0.3},
    "compression": {"kind": "compression", "window": 0.4, "min_stress": 0.8},
}


@dataclass(frozen=True)
class _Bench:
    """Runs variants of a case side by side."""

    team: Team
    workers: int | None
    progress: Progress

    def measure(self, label: str, cases: list[Case], kind: str, seeds: int) -> Array:
        """Return the means (cases, 3) over seeds of E, ν and the peak stress."""
        changes = {"loading": _LOADINGS[kind], "measure.states": 1}
        jobs = [
            partial(_test, load_case(case, changes | {"specimen.seed": _FIRST_SEED + k}))
            for case in cases
            for k in range(seeds)
        ]
        self.progress(label, 0.0, kind)
        outcomes = spread(self.team, jobs, self.workers, report=partial(self.progress, label))
        return np.array(results_of(outcomes)).reshape(len(cases), seeds, 3).mean(axis=1)

    def strengths(self, label: str, cases: list[Case], seeds: int) -> tuple[Array, Array]:
        """Return the mean strengths in tension, which is cheap, and in compression."""
        tension = self.measure(label, cases, "tension", 2 * seeds)[:, 2]
        return tension, self.measure(label, cases, "compression", seeds)[:, 2]


def _test(case: Case, **job: Any) -> tuple[float, float, float]:
    result = run(case, **job)
    medium = Medium(case.specimen.particles)
    intact = decompose(medium.stiffness(result.stiffness[0]))
    along_y = medium.stress(np.diag([0, result.peak_stress]))[1, 1]
    return float(intact.young), float(intact.poisson), float(along_y)


def calibrate(
    young: float,
    poisson: float,
    tensile_strength: float,
    compressive_strength: float,
    case: CaseLike = "tension",
    *,
    settings: Mapping[str, Any] | None = None,
    seeds: int = 2,
    workers: int | None = None,
    comm: Comm = None,
    progress: Progress = silent,
) -> Case:
    """Return `case` with the `young`, `alpha` and threshold scales that meet the targets.

    Strengths depend on the number of particles, so the result holds for the case's specimen.
    The targets are the material's own, without the factor N / (N − 1) of a run's measurement.

    Args:
        young: The target E, in Pa.
        poisson: The target ν.
        tensile_strength: In Pa.
        compressive_strength: In Pa, positive.
        case: Gives the specimen, the Weibull shape and the friction.
        settings: Values that replace those of the case.
        seeds: Compression tests in each round at full size.
        workers: As for `campaign`.
        comm: As for `campaign`.
        progress: As for `run`.

    Raises:
        InputError: A target is out of the model's reach; the message gives the range.
    """
    if not (0 < young / 1e6 < tensile_strength < compressive_strength < young / 100 < 1e13):
        raise InputError(
            "the targets need E / 1,000,000 < tensile strength < compressive strength < E / 100; "
            "a number without a unit is in Pa"
        )
    if seeds < 1:
        raise InputError("calibration needs at least one seed")
    team = Team(world() if comm is None else comm)
    bench, base = _Bench(team, workers, progress), prepare(team, case, settings).given
    base.require_rectangle("calibration")
    if base.material.criterion != "positive":
        raise InputError('material.criterion = "signed" gives no compressive strength to calibrate')

    def changed(case: Case, **material: float) -> Case:
        return load_case(case, {f"material.{k}": float(f"{v:.4g}") for k, v in material.items()})

    # Small specimens scatter more, and cost less.
    intact_seeds = int(np.clip(10_000 / np.prod(base.specimen.particles), 1, 20))
    variants = [changed(base, alpha=alpha) for alpha in _ALPHAS]
    intact = bench.measure("elasticity", variants, "none", intact_seeds)
    alpha = _invert(_ALPHAS, intact[:, 1], "Poisson's ratio", float)(poisson)
    measured = PchipInterpolator(np.log(_ALPHAS), intact[:, 0])(np.log(alpha))
    base = changed(base, alpha=alpha, young=base.material.young * young / measured)

    def with_ratio(case: Case, ratio: float) -> Case:
        scale = 3 * tensile_strength / young
        return changed(case, strain_scale=scale, rotation_scale=scale * ratio)

    grid = np.array(base.specimen.particles)
    small = np.maximum(2, np.round(grid * min(1, _SCOUT / np.sqrt(grid.prod()))))
    scout = load_case(base, {"specimen.particles": small})
    variants = [with_ratio(scout, ratio) for ratio in _RATIOS]
    tension, compression = bench.strengths("map", variants, _SCOUT_SEEDS)
    tension_at, compression_at = (
        PchipInterpolator(np.log(_RATIOS), np.log(v)) for v in (tension, compression)
    )

    target = np.log(compressive_strength / tensile_strength)
    what = "compressive over tensile strength"
    ratio = _invert(_RATIOS, np.log(compression / tension), what, np.exp)(target)
    for k in range(_MOST_ROUNDS):
        (pulled,), (crushed,) = bench.strengths(f"round {k + 1}", [with_ratio(base, ratio)], seeds)
        tried, miss = np.log(ratio), np.log(crushed / pulled) - target
        size_effect = np.log(crushed / pulled) - compression_at(tried) + tension_at(tried)
        ratio = _invert(_RATIOS, np.log(compression / tension) + size_effect, what, np.exp)(target)
        if abs(miss) < _CLOSE:
            expected = pulled * np.exp(tension_at(np.log(ratio)) - tension_at(tried))
            scale = with_ratio(base, ratio).material.strain_scale * tensile_strength / expected
            return changed(base, strain_scale=scale, rotation_scale=scale * ratio)
    raise TwinDamageError(
        f"the strengths scatter too much to settle in {_MOST_ROUNDS} rounds: use more --seeds"
    )


def _invert(
    x: Array, y: Array, what: str, shown: Callable[[float], float]
) -> Callable[[float], float]:
    """Return the inverse of a monotone relation sampled at geometric `x`, within its range."""

    def inverse(target: float) -> float:
        if not y.min() <= target <= y.max():
            raise InputError(
                f"{what} = {shown(target):.3g} is out of the model's reach, "
                f"which is from {shown(y.min()):.3g} to {shown(y.max()):.3g}"
            )
        dense = np.linspace(np.log(x[0]), np.log(x[-1]), 2001)
        misses = np.abs(PchipInterpolator(np.log(x), y)(dense) - target)
        return float(np.exp(dense[misses.argmin()]))

    return inverse
