"""Time a test on one rank and on two, in turns, and check that more ranks break the same beams.

./run python benchmarks/ranks.py
./run python benchmarks/ranks.py --set loading.breaks=together
"""

import argparse
import sys

import numpy as np
from commands import square, timed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", default="tension")
    parser.add_argument("--particles", type=int, default=300, help="along a side")
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--also", type=int, nargs="*", default=[3, 4], help="ranks, not timed")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    run = "run", options.case, *(f"--set={setting}" for setting in options.set)
    timed(*run, square(12), ranks=2)  # compiles the kernels
    run += (square(options.particles),)
    pairs = [[timed(*run, ranks=ranks) for ranks in (1, 2)] for _ in range(options.repeats)]
    for name in ("fracture", "whole"):
        times = np.array([[getattr(one, name) for one in pair] for pair in pairs])
        (one, two), each = times.mean(axis=0), (times[:, 0] / times[:, 1]).round(2)
        print(f"{name}: {one:.1f} s / {two:.1f} s = {one / two:.2f}; by pair {each}", flush=True)
    more = [timed(*run, "--set=measure.states=1", ranks=ranks) for ranks in options.also]
    for one in (pairs[0][1], *more):
        if one.facets != pairs[0][0].facets:
            sys.exit(f"{one.summary['ranks']} ranks broke other beams")
        print(f"{one.summary['ranks']} ranks broke the same {len(one.facets)} beams")


if __name__ == "__main__":
    main()
