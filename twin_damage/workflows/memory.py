"""Refuse a specimen that cannot fit in memory, before it is built."""

import math
import platform
from pathlib import Path

import psutil

from twin_damage.errors import InputError
from twin_damage.parallel import Team

_CONTROL_GROUPS = Path("/sys/fs/cgroup")


def memory_needed(grid: tuple[int, int], backend: str) -> float:
    """Estimate the peak of all ranks together, in bytes, beyond that of the libraries."""
    columns, rows = grid
    # A nested-dissection factor takes n log n; all else is linear.
    factor = 450 * math.log2(min(columns, rows))
    return columns * rows * ((1500 if backend == "embedded" else 5000) + factor)


def memory_available() -> float:
    """Return the bytes that this machine, and the job's control group, can still give."""
    limits = [float(psutil.virtual_memory().available)]
    membership = Path("/proc/self/cgroup")
    for line in membership.read_text().splitlines() if membership.exists() else ():
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for level in (group, *group.parents):
            for file in ("memory.max", "memory.limit_in_bytes"):
                path = _CONTROL_GROUPS / controllers / level / file
                if path.exists() and (text := path.read_text().strip()).isdigit():
                    limits.append(float(text))
    return min(limits)


def check_memory(
    team: Team, grid: tuple[int, int], share: float, backend: str, advice: str
) -> None:
    """Raise an `InputError` on all ranks if any machine is too small for its part.

    Particles fill `share` of the grid.
    """
    hosts = team.gather((platform.node(), memory_available()))
    names = [name for name, _ in hosts]
    for name, available in dict(hosts).items():
        needed = max(share, 0.05) * memory_needed(grid, backend) * names.count(name) / team.size
        if needed > available:
            raise InputError(
                f"a grid of {grid[0]} × {grid[1]} particles needs about "
                f"{needed / 1e9:,.1f} GB of memory on this machine, where {available / 1e9:.1f} GB "
                f"are available: {advice}, or more machines under mpiexec"
            )
