"""Show how time and memory grow with the specimen and the ranks, for the intact tensor.

./run python benchmarks/scaling.py
./run python benchmarks/scaling.py --particles 300 --routes embedded --set loading.kind=tension
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from twin_damage import load_run

ROUTES = {
    "embedded": "solver.backend=embedded",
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, nargs="+", default=[100, 300, 1000])
    parser.add_argument("--routes", nargs="+", choices=ROUTES, default=list(ROUTES))
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    print("    N  route     ranks  wall (s)  fracture  measure  GB a rank  GB in all  κ error")
    for n in options.particles:
        for route in options.routes:
            for ranks in [1] if route == "embedded" else options.ranks:
                settings = [
                    f"specimen.particles=[{n},{n}]",
                    "loading.kind=none",
                    ROUTES[route],
                    *options.set,
                ]
                with tempfile.TemporaryDirectory() as folder:
                    launch = ["timeout", str(TIME_OUT), "mpiexec", "-n", str(ranks), "twin-damage"]
                    wall, peaks = watch(
                        [
                            *launch,
                            "run",
                            "tension",
                            "-q",
                            "-o",
                            folder,
                            *(f"--set={s}" for s in settings),
                        ]
                    )
                    seconds = json.loads(Path(folder, "summary.json").read_text())["seconds"]
                    error = load_run(folder).states["kappa"][0] / (23e9 * n / (n - 1)) - 1
                print(
                    f"{n:5}  {route:<8}  {ranks:5}  {wall:8.1f}  {seconds['fracture']:8.1f}",
                    f"{seconds['measure']:8.1f}  {max(peaks):9.2f}  {sum(peaks):9.2f}",
                    f" {error:+.3%}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
