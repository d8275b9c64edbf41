"""The continuum's speed, side by side: with the first release, with particles, and on two ranks.

    git worktree add --detach ../released 8eeef21    # it also needs the package filelock
    ./run python benchmarks/continuum.py release ../released
    ./run python benchmarks/continuum.py particles
    ./run python benchmarks/continuum.py ranks

Each run is a command of its own. Its time is given as a whole, and as `summary.json` has it,
without Python's start, the meshing and the report. The better of two runs counts.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from twin_damage.cases.laboratories import SERIES

ROOT = Path(__file__).parents[1]


def timed(*arguments: object, code: Path = ROOT, ranks: int = 1) -> tuple[np.ndarray, dict]:
    """Return the two times of a command, and its summary."""
    path = os.pathsep.join([str(code.resolve()), os.environ.get("PYTHONPATH", "")])
    launcher = ["mpiexec", "-n", str(ranks)] * (ranks > 1)
    with tempfile.TemporaryDirectory() as folder:
        command = [
            *launcher,
            sys.executable,
            "-m",
            "twin_damage",
            *map(str, arguments),
            "-o",
            "out",
        ]
        options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": path}, "timeout": 1800}
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, **options)
        whole = time.perf_counter() - start
        summary = json.loads(Path(folder, "out", "summary.json").read_text())
    return np.array([whole, sum(summary["seconds"].values())]), summary


def compare(name: str, slow: tuple, fast: tuple, repeats: int) -> None:
    """Print the ratio of two commands, each given as its arguments and its options."""
    rounds = [
        [timed(*arguments, **options) for arguments, options in (slow, fast)]
        for _ in range(repeats)
    ]
    before, after = np.min([[times for times, _ in pair] for pair in rounds], axis=0)
    peaks = " and ".join(f"{summary['peak_force']:.0f}" for _, summary in rounds[0])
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
