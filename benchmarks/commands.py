"""Run `twin-damage` as a user does, and time it."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from twin_damage.runtime.machine import cores_available

ROOT = Path(__file__).parents[1]
TIME_OUT = 1800
# With more ranks than cores, one that waits must not spin.
_YIELDING = {
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "50",
    "OMPI_MCA_mpi_yield_when_idle": "1",
}


class Run(NamedTuple):
    """A command's wall time, its summary, and the facets that it broke."""

    whole: float
    summary: dict
    facets: list[str]

    @property
    def solving(self) -> float:
        """The time without Python's start."""
        return sum(self.summary["seconds"].values())

    @property
    def fracture(self) -> float:
        """The time of the fracture loop."""
        return self.summary["seconds"]["fracture"]


def python(*arguments: object, ranks: int = 1, code: Path = ROOT, folder: str = ".") -> str:
    """Run Python with the package in `code`, and return what it prints."""
    path = os.pathsep.join([str(code.resolve()), os.environ.get("PYTHONPATH", "")])
    variables = {"PYTHONPATH": path, "MPIEXEC_TIMEOUT": str(TIME_OUT)}
    variables |= _YIELDING if ranks > cores_available() else {}
    command = [*["mpiexec", "-n", str(ranks)] * (ranks > 1), sys.executable, *map(str, arguments)]
    options = {"cwd": folder, "env": os.environ | variables, "timeout": TIME_OUT, "text": True}
    done = subprocess.run(command, check=False, capture_output=True, **options)
    if done.returncode:
        sys.exit(f"failed: {' '.join(command)}\n{done.stderr}")
    return done.stdout


def timed(*arguments: object, code: Path = ROOT, ranks: int = 1) -> Run:
    """Run a command in a new process."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        python("-m", "twin_damage", *arguments, "-o", "out", ranks=ranks, code=code, folder=folder)
        whole, out = time.perf_counter() - start, Path(folder, "out")
        lines = [line for path in out.glob("events.csv") for line in path.read_text().splitlines()]
        facets = [row["facet"] for row in csv.DictReader(lines)]
        return Run(whole, json.loads((out / "summary.json").read_text()), facets)


def square(side: int) -> str:
    """Return the argument for a specimen of `side` × `side` particles."""
    return f"--set=specimen.particles=[{side},{side}]"
