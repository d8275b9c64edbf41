"""Time a whole compression test beside a baseline that refactorises at each iteration.

The whole baseline would take about an hour. So it repeats an evenly spread sample of our solves,
and its median time is scaled to all of them.

    ./run python benchmarks/contact.py
"""

import argparse
import time
from contextlib import closing

import numpy as np
from baseline import RefactorisingSolver
from threadpoolctl import threadpool_limits

from twin_damage import load_case
from twin_damage._types import Array
from twin_damage.analysis.cracking import crack
from twin_damage.cases.resolved import resolve
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import build
from twin_damage.solvers import Solver


class Shadowed:
    """Our solver, with the baseline repeating every `interval`-th solve, factorisation included."""

    def __init__(self, ours: Solver, baseline: RefactorisingSolver, interval: int) -> None:
        self.name, self.refresh, self.close = ours.name, ours.refresh, ours.close
        self.solves, self.seconds, self.samples = 0, 0.0, []
        self._both, self._interval = (ours, baseline), interval

    def assemble(self, weights: Array, held: Array) -> None:
        for solver in self._both:
            solver.assemble(weights, held)

    def change(self, links: Array, weights: Array) -> None:
        for solver in self._both:
            solver.change(links, weights)

    def solve(self, forces: Array) -> Array:
        ours, baseline = self._both
        start = time.perf_counter()
        u = ours.solve(forces)
        middle = time.perf_counter()
        self.seconds += middle - start
        if self.solves % self._interval == 0:
            baseline.solve(forces)
            self.samples.append(time.perf_counter() - middle)
        self.solves += 1
        return u


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, default=100, help="along a side")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--interval", type=int, default=400, help="1 runs the whole baseline")
    options = parser.parse_args()
    grid = [options.particles] * 2
    case = load_case("compression", {"specimen.particles": grid, "specimen.seed": options.seed})
    model, ours, plan = build(Team(), resolve(case))
    solver = Shadowed(ours, RefactorisingSolver(model.modes()), options.interval)
    with closing(solver), threadpool_limits(1):
        start = time.perf_counter()
        end = crack(model, solver, plan)
        seconds = time.perf_counter() - start - sum(solver.samples)
    baseline = seconds - solver.seconds + solver.solves * np.median(solver.samples)
    history, samples = end.history, len(solver.samples)
    peak, last = history.peak.stress / 1e6, history.steps[-1].stress / 1e6
    print(f"{grid}, seed {options.seed}: peak {peak:.2f} MPa, {history.ended} at {last:.2f} MPa")
    print(f"our loop       {seconds:8.1f} s, {len(history.steps)} steps, {solver.solves} solves")
    print(f"baseline loop  {baseline:8.1f} s, from {samples} samples: {baseline / seconds:.1f}×")


if __name__ == "__main__":
    main()
