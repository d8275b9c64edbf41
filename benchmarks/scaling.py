"""Show how time and memory grow with the specimen and the ranks, for the intact tensor.

./run python benchmarks/scaling.py
./run python benchmarks/scaling.py --particles 300 --routes embedded --set loading.kind=tension
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
import psutil

from twin_damage import load_run

ROUTES = {
    "embedded": "solver.backend=embedded",
    "tiled": "solver.backend=tiled",
    "mumps": "solver.method=mumps",
    "gamg": "solver.method=gamg",
}
TIME_OUT = 3600


def watch(command: list[str]) -> tuple[float, list[float]]:
    """Run a command; return its wall time, and the peak memory of each of its processes in GB."""
    start, peaks = time.perf_counter(), {}
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as job:
        while job.poll() is None:
            with suppress(psutil.Error, OSError, IndexError):
                for process in job.children(recursive=True):
                    status = Path(f"/proc/{process.pid}/status").read_text()
                    peaks[process.pid] = int(status.split("VmHWM:")[1].split()[0]) * 1024e-9
            time.sleep(0.1)
    if job.returncode:
        sys.exit(f"failed: {' '.join(command)}")
    return time.perf_counter() - start, list(peaks.values())


def measure(n: int, route: str, ranks: int, more: list[str]) -> list[float]:
    """Return the columns of one run."""
    settings = [f"specimen.particles=[{n},{n}]", "loading.kind=none", ROUTES[route], *more]
    with tempfile.TemporaryDirectory() as folder:
        launch = ["timeout", str(TIME_OUT), "mpiexec", "-n", str(ranks), "twin-damage"]
        arguments = ["run", "tension", "-q", "-o", folder, *(f"--set={s}" for s in settings)]
        wall, peaks = watch(launch + arguments)
        result = load_run(folder)
    seconds, error = result.summary["seconds"], result.states["kappa"][0] / 23e9 * (n - 1) / n - 1
    if len(result.cracks):
        steps = len(result.response["load"])
        print(f"{result}, {steps} steps: {result.summary['ended_because']}")
    return [wall, seconds["fracture"], seconds["measure"], max(peaks), sum(peaks), error]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, nargs="+", default=[100, 300, 1000])
    parser.add_argument("--routes", nargs="+", choices=ROUTES, default=list(ROUTES))
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--repeats", type=int, default=1, help="print the median of so many")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    print("    N  route     ranks  wall (s)  fracture  measure  GB a rank  GB in all  κ error")
    row = "{:5}  {:<8}  {:5}  {:8.1f}  {:8.1f} {:8.2f}  {:9.2f}  {:9.2f}  {:+.3%}"
    for n, route in product(options.particles, options.routes):
        counts = [1] if route == "embedded" else options.ranks
        # The rank counts take turns, so that a noisy spell hits them alike.
        runs = [[measure(n, route, r, options.set) for r in counts] for _ in range(options.repeats)]
        for ranks, columns in zip(counts, np.median(runs, axis=0), strict=True):
            print(row.format(n, route, ranks, *columns), flush=True)


if __name__ == "__main__":
    main()
