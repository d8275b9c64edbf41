"""Time whole commands beside an earlier commit, in turns.

git worktree add --detach ../released 16ca9d3
./run python benchmarks/released.py ../released tension --repeats 9
./run python benchmarks/released.py ../released compression --repeats 1
"""

import argparse
from pathlib import Path

import numpy as np
from commands import ROOT, square, timed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="of the release")
    parser.add_argument("preset")
    parser.add_argument("--repeats", type=int, default=3, help="print the median of so many")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    run, both = (
        ("run", options.preset, f"--set=specimen.seed={options.seed}"),
        (options.checkout, ROOT),
    )
    for code in both:
        timed(*run, square(12), code=code)  # compiles the kernels
    pairs = [[timed(*run, code=code) for code in both] for _ in range(options.repeats)]
    for name in ("fracture", "whole"):
        before, now = np.median([[getattr(one, name) for one in pair] for pair in pairs], axis=0)
        print(f"{name}: {before:.2f} s / {now:.2f} s = {before / now:.2f}")
    print("peaks:", *(f"{one.summary['peak_stress'] / 1e6:.3f} MPa" for one in pairs[0]))


if __name__ == "__main__":
    main()
