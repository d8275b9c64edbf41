"""Run variants of a specimen side by side, and read the material's own properties off them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
from scipy.interpolate import PchipInterpolator

from twin_damage._types import Array
from twin_damage.cases.case import Case
from twin_damage.cases.reading import load_case
from twin_damage.errors import InputError
from twin_damage.runtime.pools import results_of, spread
from twin_damage.runtime.progress import Progress
from twin_damage.runtime.team import Team
from twin_damage.tensors import decompose
from twin_damage.workflows.run import run

T = TypeVar("T")

YOUNG, POISSON, STRENGTH, PEAK_STRAIN = range(4)
"""The columns of a test's readings."""
# Far from the seeds that people choose, so that their runs are a fair check.
FITTING_SEED, FRESH_SEED = 1_000_000, 2_000_000
_ALPHAS = np.geomspace(0.2, 3.2, 9)  # α, sampled closely enough to interpolate ν
_LOADINGS: dict[str, dict[str, Any]] = {
    "none": {"kind": "none"},
    "tension": {"kind": "tension", "min_stiffness": 0.3},
    "compression": {"kind": "compression", "window": 0.4, "min_stress": 0.8},
    # Beams that soften have a smooth peak, so a small fall shows it.
    "pulling": {"kind": "tension", "min_stress": 0.9},
    "crushing": {"kind": "compression", "min_stress": 0.94},
    "biaxial": {"kind": "bicompression", "min_stress": 0.94},
}


@dataclass(frozen=True)
class Bench:
    """The processes that share the tests.

    Attributes:
        first_seed: Each test takes its seeds from here on.
    """

    team: Team
    workers: int | None
    progress: Progress
    first_seed: int = FITTING_SEED

    def over_seeds(
        self, label: str, test: Callable[..., T], batches: Sequence[tuple[Case, int]]
    ) -> list[list[T]]:
        """Return, for each case and its number of seeds, what a picklable `test` finds of each."""
        jobs = [
            partial(test, load_case(case, {"specimen.seed": self.first_seed + k}))
            for case, seeds in batches
            for k in range(seeds)
        ]
        self.progress(label, 0.0, "")
        outcomes = spread(self.team, jobs, self.workers, report=partial(self.progress, label))
        found = iter(results_of(outcomes))
        return [[next(found) for _ in range(seeds)] for _, seeds in batches]

    def readings(self, label: str, tests: Sequence[tuple[Case, str, int]]) -> list[Array]:
        """Return the readings (seeds, 4) of each case, under a loading, with a number of seeds."""
        batches = [(_under(case, kind), seeds) for case, kind, seeds in tests]
        return [np.array(rows) for rows in self.over_seeds(label, _read, batches)]

    def means(self, label: str, cases: Sequence[Case], kind: str, seeds: int) -> Array:
        """Return the mean readings (cases, 4) under one loading."""
        return np.mean(self.readings(label, [(case, kind, seeds) for case in cases]), axis=1)


def _under(case: Case, kind: str) -> Case:
    """Return the case with one of the loadings, and its own accuracy."""
    own = case.loading.model_dump(include={"step", "tolerance"})
    return load_case(case, {"loading": _LOADINGS[kind] | own, "measure": {"states": 1}})


def _read(case: Case, **job: Any) -> list[float]:
    result, medium = run(case, **job), case.specimen.medium
    intact, peak = decompose(medium.stiffness(result.stiffness[0])), result.peak_step
    along_y = medium.stress(np.diag([0, result.peak_stress]))[1, 1]
    strain = float(abs(medium.strain(result.response["eps22"][peak])))
    return [float(intact.young), float(intact.poisson), along_y, strain]


def changed(case: Case, **material: float) -> Case:
    """Return a case with other values of its material, to four digits."""
    return load_case(case, {f"material.{k}": float(f"{v:.4g}") for k, v in material.items()})


def seeds_for(case: Case, least: int, most: int) -> int:
    """Return how many seeds cost as much as `least` of 100×100: small specimens scatter more."""
    return int(np.clip(least * 10_000 / np.prod(case.specimen.particles), least, most))


def with_elasticity(bench: Bench, case: Case, young: float, poisson: float) -> Case:
    """Return the case with the α that gives ν, and the E_b that then gives E."""
    variants = [changed(case, alpha=alpha) for alpha in _ALPHAS]
    intact = bench.means("elasticity", variants, "none", seeds_for(case, 1, 20))
    alpha = inverse(_ALPHAS, intact[:, POISSON], "Poisson's ratio", float)(poisson)
    measured = PchipInterpolator(np.log(_ALPHAS), intact[:, YOUNG])(np.log(alpha))
    return changed(case, alpha=alpha, young=case.material.young * young / measured)


def inverse(
    x: Array, y: Array, what: str, shown: Callable[[float], float]
) -> Callable[[float], float]:
    """Return the inverse of a monotone relation sampled at geometric `x`, within its range."""

    def inverted(target: float) -> float:
        if not y.min() <= target <= y.max():
            raise InputError(
                f"{what} = {shown(target):.3g} is out of the model's reach, "
                f"which is from {shown(y.min()):.3g} to {shown(y.max()):.3g}"
            )
        dense = np.linspace(np.log(x[0]), np.log(x[-1]), 2001)
        misses = np.abs(PchipInterpolator(np.log(x), y)(dense) - target)
        return float(np.exp(dense[misses.argmin()]))

    return inverted
