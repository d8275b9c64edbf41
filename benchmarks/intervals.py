"""How often the intervals of an identification hold the true values, on synthetic specimens.

    python benchmarks/intervals.py --trials 60 --seeds 6

Each specimen is a known law whose parameters scatter as much as a cell's strength and damage do.
It is loaded in the directions that `identify` fits, and its stresses and tensors are noisy.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from twin_damage import load_law
from twin_damage.cases.cells import DIRECTIONS
from twin_damage.laws import Law, fit
from twin_damage.laws.intervals import Data, Estimate, estimate, parameters

FITTED = {name: direction for name, direction in DIRECTIONS.items() if direction[0] >= 0}
# Standard deviations of logarithms: between seeds, and as much again between one seed's tests.
SCATTER = {"peak_strain": 0.03, "peak_density": 0.1, "confinement": 0.05, "crushing": 0.03}
ELASTIC_SCATTER, NOISE = 0.003, 0.005
LEAST = 0.8


def scattered(law: Law, rng: np.random.Generator) -> Law:
    """Return the law of one specimen."""
    evolution, state = law.require_evolution(), law.state
    growth = {k: getattr(evolution, k) * rng.lognormal(0, sd) for k, sd in SCATTER.items()}
    moduli = {
        k: getattr(state, k) * rng.lognormal(0, ELASTIC_SCATTER) for k in ("young", "poisson")
    }
    return replace(law, state=replace(state, **moduli), evolution=replace(evolution, **growth))


def specimen(law: Law, direction: fit.Direction, seed: int, rng: np.random.Generator) -> Data:
    """Return what a test records, up to where its stress has fallen to a fifth."""
    principal, stress = law.curve(direction)
    size = np.abs(stress).max(axis=1)
    strain = principal[: np.flatnonzero(size > 0.2 * size.max())[-1] + 1, :, None] * np.eye(2)
    replay, peak = law.replay(strain), size.argmax()
    # The noise spares the peak, which is the largest stress however it is sampled.
    errors = NOISE * rng.normal(size=len(strain)) * (size[: len(strain)] < 0.95 * size[peak])
    states = np.linspace(0, len(strain) - 1, 13).astype(int)
    noise = NOISE * law.state.young * rng.normal(size=(len(states), 3, 3)) / 2
    noise[0] = 0.0
    rising = states[states <= peak]
    damage = replay.damage[rising] + NOISE * rng.normal(size=(len(rising), 1, 1)) * np.eye(2)
    record = fit.Record(
        strain, replay.stress * (1 + errors)[:, None, None], rising, damage, direction
    )
    return Data(seed, law.stiffness(replay.damage[states]) + noise + noise.mT, record)


def synthetic(law: Law, seeds: int, rng: np.random.Generator) -> list[Data]:
    """Return the data of a campaign."""
    cells = [scattered(law, rng) for _ in range(seeds)]
    return [
        specimen(scattered(cell, rng), direction, seed, rng)
        for seed, cell in enumerate(cells)
        for direction in FITTED.values()
    ]


def estimated(law: Law, data: list[Data]) -> Estimate:
    """Fit all but the energy, which other tests give."""
    assert law.fracture and law.crushing
    strain, locks = (
        fit.strain_unit([one.record for one in data]),
        law.crushing.biaxial == fit.LOCKED,
    )
    setting = fit.Setting(strain, law.crushing.strength, locks, 0.1, None)
    return estimate(data, law.fracture, setting)


def trial(name: str, seeds: int, number: int) -> dict[str, tuple[bool, bool]]:
    """Return by quantity whether its interval holds the truth, and whether it counts as fixed."""
    law = load_law(name)
    with threadpool_limits(1):
        found = estimated(law, synthetic(law, seeds, np.random.default_rng(number)))
    directions, unfixed = list(FITTED.values()), found.unfixed()
    truth = parameters(law) | dict(zip(FITTED, law.envelope(directions), strict=True))
    intervals = found.parameters() | dict(zip(FITTED, found.strengths(directions), strict=True))
    return {k: (low <= truth[k] <= high, k not in unfixed) for k, (low, high) in intervals.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--seeds", type=int, default=6, help="that are fitted")
    parser.add_argument("--first", type=int, default=0, help="the first trial's random seed")
    parser.add_argument("--law", default="mortar", help="the true one")
    options = parser.parse_args()
    numbers = range(options.first, options.first + options.trials)
    with ProcessPoolExecutor() as pool:
        trials = list(pool.map(partial(trial, options.law, options.seeds), numbers))
    shares = {name: np.mean([one[name] for one in trials], axis=0) for name in trials[0]}
    print(f"{'':<20}{'covered':>8}{'fixed':>8}")
    for name, (covered, fixed) in shares.items():
        print(f"{name:<20}{covered:>8.0%}{fixed:>8.0%}")
    covered = [share for share, _ in shares.values()]
    print(f"mean {np.mean(covered):.0%}, least {min(covered):.0%}")
    sys.exit(f"an interval covers under {LEAST:.0%} of the trials" if min(covered) < LEAST else 0)
