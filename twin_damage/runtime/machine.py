"""The cores and the memory that a job may use, and whether a specimen fits."""

import math
import os
import platform
from collections.abc import Iterator
from pathlib import Path

import psutil

from twin_damage.errors import InputError
from twin_damage.runtime.team import Team

_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_PER_PARTICLE = {"embedded": 1500, "tiled": 3000, "petsc": 5000}  # bytes, beside the factor
_MEMBERSHIP = Path("/proc/self/cgroup")


def _limits(*files: str) -> Iterator[list[int]]:
    """Yield the numbers in `files`, for each control group above this process that sets them."""
    for line in _MEMBERSHIP.read_text().splitlines() if _MEMBERSHIP.exists() else ():
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for level in (group, *group.parents):
            paths = [_CONTROL_GROUPS / controllers / level / file for file in files]
            if all(os.access(path, os.R_OK) for path in paths):
                words = " ".join(path.read_text() for path in paths).split()
                if words and all(map(str.isdigit, words)):  # "max" or -1 stands for no limit
                    yield list(map(int, words))


def cores_available() -> int:
    """Return the cores that this process may run on, or fewer under a quota (`docker --cpus`)."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [*_limits("cpu.max"), *_limits("cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min([cores or 1, *(math.ceil(quota / period) for quota, period in quotas)])


def memory_needed(grid: tuple[int, int], backend: str) -> float:
    """Estimate the peak of all ranks together, in bytes, beyond that of the libraries."""
    columns, rows = grid
    # A nested-dissection factor takes n log n; all else is linear.
    factor = 450 * math.log2(min(columns, rows))
    return columns * rows * (_PER_PARTICLE[backend] + factor)


def memory_available() -> float:
    """Return the bytes that this machine, and the job's control group, can still give."""
    limits = [*_limits("memory.max"), *_limits("memory.limit_in_bytes")]
    return float(min([psutil.virtual_memory().available, *(limit for (limit,) in limits)]))


def address_space_left() -> float:
    """Return the bytes that `ulimit -v` and `ulimit -d` still leave to this one process."""
    process, left = psutil.Process(), [math.inf]
    if psutil.LINUX:  # where alone these limits hold
        used = process.memory_info()
        for kind, size in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                left.append(max(limit - size, 0))
    return min(left)


def check_memory(
    team: Team, grid: tuple[int, int], share: float, backend: str, advice: str
) -> None:
    """Raise an `InputError` on all ranks if any machine or process is too small for its part.

    Particles fill `share` of the grid.
    """
    hosts = team.gather((platform.node(), memory_available()))
    names = [name for name, _ in hosts]
    rooms = [(names.count(name), room, "on this machine") for name, room in dict(hosts).items()]
    rooms.append((1, min(team.gather(address_space_left())), "in a process under its ulimit"))
    for ranks, available, where in rooms:
        needed = max(share, 0.05) * memory_needed(grid, backend) * ranks / team.size
        if needed > available:
            raise InputError(
                f"a grid of {grid[0]} × {grid[1]} particles needs about "
                f"{needed / 1e9:,.1f} GB of memory {where}, where {available / 1e9:.1f} GB "
                f"are available: {advice}, or more machines under mpiexec"
            )
