"""Kill a run at random moments, resume it on changing ranks, and compare it with an unbroken one.

./run python benchmarks/kills.py
./run python benchmarks/kills.py --preset compression --particles 24
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import twin_damage
from twin_damage.loading.peaks import stress_of
from twin_damage.tensors import norm

TIME_OUT = 1800
ROUNDING = 1e-6  # what the tests allow between back ends, whose solves are refined to 1e-11


def kill_after(command: list[str], delay: float) -> None:
    """Send SIGKILL to all processes of a command, `delay` seconds after its first progress."""
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as job:
        started = any("fracture" in line or "measure" in line for line in job.stderr)
        time.sleep(delay)
        if status := job.poll() if started else job.wait():
            sys.exit(f"the run failed before its kill, with status {status}")
        for process in [*job.children(recursive=True), job]:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def faults(result: twin_damage.Result, expected: twin_damage.Result, kills: int) -> list[str]:
    """Print how a run that was killed compares with an unbroken one, and return what is wrong."""
    peak = result.peak_stress / expected.peak_stress - 1
    print(f"{kills} kills; peaks differ by {peak:+.1e}")
    found = ["no kill landed: use more particles, or a shorter delay"] * (not kills)
    if not abs(peak) < ROUNDING:
        found.append("the peaks differ")
    if expected.case.loading.contact:  # whose friction amplifies rounding after the peak
        count = expected.response["broken"][stress_of(expected.response).argmax()]
        if not np.array_equal(*(run.events["facet"][:count] for run in (result, expected))):
            return [*found, "other beams broke before the peak"]
        print(f"the same {count} beams broke before the peak")
        return found
    if not np.array_equal(result.events["facet"], expected.events["facet"]):
        return [*found, "other beams broke"]
    # A state that could not be measured is NaN, and must be so in both.
    ours, theirs = (np.nan_to_num(run.stiffness) for run in (result, expected))
    error = norm(ours - theirs).max() / norm(theirs[0])
    print(f"the same {len(result.cracks)} beams broke; tensors differ by {error:.1e}")
    return found + ["the tensors differ"] * (not error < ROUNDING)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", default="tension")
    parser.add_argument("--particles", type=int, default=100, help="along a side")
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--longest", type=float, default=0.4, help="delay before a kill, in s")
    parser.add_argument("--seed", type=int, default=0, help="of the delays and the ranks")
    options = parser.parse_args()
    random, grid = np.random.default_rng(options.seed), [options.particles] * 2
    expected = twin_damage.run(options.preset, settings={"specimen.particles": grid})
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["run", options.preset, "-o", folder, f"--set=specimen.particles={grid}"]

        def command() -> list[str]:
            launch = ["timeout", str(TIME_OUT), "mpiexec", "-n", str(random.integers(1, 4))]
            return [*launch, "twin-damage", *arguments, "--resume", "--checkpoint-every=0.05"]

        kills = 0
        while kills < options.kills and not Path(folder, "summary.json").exists():
            kill_after(command(), random.uniform(0, options.longest))
            kills += not Path(folder, "summary.json").exists()
        subprocess.run(command(), check=True, capture_output=True)
        result = twin_damage.load_run(folder)
    if found := faults(result, expected, kills):
        sys.exit("; ".join(found))


if __name__ == "__main__":
    main()
