"""The continuum's speed, side by side: with the first release, with particles, and on two ranks.

    git worktree add --detach ../released 8eeef21    # it also needs the package filelock
    ./run python benchmarks/continuum.py release ../released
    ./run python benchmarks/continuum.py particles
    ./run python benchmarks/continuum.py ranks

Each run is a command of its own. Its time is given as a whole, and as `summary.json` has it,
without Python's start, the meshing and the report. The better of two runs counts.
"""

import argparse
from pathlib import Path

import numpy as np
from commands import ROOT, timed

from twin_damage.cases.laboratories import SERIES


def compare(name: str, slow: tuple, fast: tuple, repeats: int) -> None:
    """Print the ratio of two commands, each given as its arguments and its options."""
    rounds = [
        [timed(*arguments, **options) for arguments, options in (slow, fast)]
        for _ in range(repeats)
    ]
    before, after = np.min([[(run.whole, run.solving) for run in pair] for pair in rounds], axis=0)
    peaks = " and ".join(f"{run.summary['peak_force']:.0f}" for run in rounds[0])
    for k, kind in enumerate(("whole", "solving")):
        print(f"{name}, {kind}: {before[k]:.1f} s / {after[k]:.1f} s = {before[k] / after[k]:.2f}")
    print(f"{name}: peaks of {peaks} N", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("against", choices=["release", "particles", "ranks"])
    parser.add_argument("checkout", nargs="?", type=Path, help="of the release")
    parser.add_argument("--mesh", help="the largest cell in the crack's zone, such as '4 mm'")
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    hoover = SERIES["hoover"].predicted.path
    if options.against == "release":
        for name in ("plate", "beam", "mixed"):
            case = Path("demos", "structures", f"{name}.toml")
            length = "--set", "continuum.internal_length=2.54 mm"
            old = (
                ("continuum", options.checkout.resolve() / case, *length),
                {"code": options.checkout},
            )
            compare(name, old, (("continuum", ROOT / case), {}), options.repeats)
    elif options.against == "particles":
        new = "continuum", hoover, "--set", f"geometry.mesh_size={options.mesh or '6 mm'}"
        compare("Hoover, 215 mm", (("run", hoover), {}), (new, {}), options.repeats)
    else:  # 200,000 cells, while the crack starts: the whole test takes many minutes
        fine = "--set", f"geometry.mesh_size={options.mesh or '0.58 mm'}"
        new = "continuum", hoover, *fine, "--set", "loading.max_strain=4e-5"
        compare("2 ranks", (new, {}), (new, {"ranks": 2}), options.repeats)


if __name__ == "__main__":
    main()
