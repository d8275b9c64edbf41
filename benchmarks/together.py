"""Compare beams that break together with single breaks, in tension.

./run python benchmarks/together.py accuracy
./run python benchmarks/together.py speed
"""

import argparse
from contextlib import closing

import numpy as np
from commands import square, timed

from twin_damage.analysis.cracking import crack
from twin_damage.analysis.measurement.methods import measure_stiffness
from twin_damage.cases.resolved import resolve
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import build
from twin_damage.tensors.summary import describe

FIGURES = "peak (MPa)", "D1 at the peak", "dissipated (J)", "broken beams", "steps"
TOGETHER = "--set=loading.breaks=together"


def figures(side: int, seed: int, breaks: str) -> list[float]:
    """Return the `FIGURES` of one specimen."""
    settings = {"specimen.particles": [side] * 2, "specimen.seed": seed, "loading.breaks": breaks}
    model, solver, plan = build(Team(), resolve("tension", settings))
    with closing(solver):
        end = crack(model, solver, plan)
        history, peak = end.history, end.history.peak
        states = np.array([0, peak.broken])
        stiffness = measure_stiffness(model, solver, history.facets, "SIG_D_WoC", states)
    damage, released = describe(stiffness, stiffness[0])["D1"][1], history.steps[-1].released
    return [peak.stress / 1e6, damage, released, len(history.events), len(history.steps)]


def accuracy(side: int, seeds: int) -> None:
    """Print the means, and their difference with its standard error."""
    exact, together = (
        np.array([figures(side, seed, breaks) for seed in range(seeds)])
        for breaks in ("exact", "together")
    )
    errors = (together - exact).std(axis=0, ddof=1) / np.sqrt(seeds)
    for name, one, other, error in zip(
        FIGURES, exact.mean(0), together.mean(0), errors, strict=True
    ):
        print(f"{name:<16}{one:10.4f}{other:10.4f}  {other / one - 1:+.2%} ± {error / one:.2%}")


def speed(sides: list[int]) -> None:
    """Print the gain at the middle size, and how the time grows from the first to the last."""
    timed("run", "tension", square(sides[0]), TOGETHER)  # compiles the kernels
    runs = [timed("run", "tension", square(side), TOGETHER) for side in sides]
    exact = timed("run", "tension", square(sides[1]))
    for name in ("fracture", "whole"):
        times, single = [getattr(run, name) for run in runs], getattr(exact, name)
        power = np.log(times[-1] / times[0]) / np.log(sides[-1] / sides[0])
        print(f"{name}: {np.round(times, 1)} s at {sides}, which grows as N^{power:.2f}")
        print(f"{name}: {single:.1f} s exact at {sides[1]}, {single / times[1]:.2f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["accuracy", "speed"])
    parser.add_argument("--particles", type=int, default=100, help="along a side, for accuracy")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--sides", type=int, nargs=3, default=[150, 300, 600], help="for speed")
    options = parser.parse_args()
    if options.what == "accuracy":
        accuracy(options.particles, options.seeds)
    else:
        speed(options.sides)


if __name__ == "__main__":
    main()
