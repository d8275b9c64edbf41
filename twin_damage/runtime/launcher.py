"""What `mpiexec` or `srun` tells a process through its environment."""

import ctypes
import itertools
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Set by MPICH and Intel MPI, Open MPI, MVAPICH and srun.
_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("PMI_RANK", "OMPI_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK", "PMIX_RANK", "SLURM_PROCID")
# All that ties a process to a launched job, but for Open MPI's permissions and transports.
_TIES = re.compile(
    r"(PMIX?|HYDRA|HYDI|ORTE|PRTE|PALS|SLURM|MV2_COMM_WORLD)_|MPI_LOCAL"
    r"|OMPI_(?!ALLOW_|MCA_(btl|pml|mtl|osc))"
)


def launched_rank() -> int:
    """Return this process's rank as its launcher states it, without starting MPI."""
    return _first_number(_RANKS, 0)


def launched_size() -> int:
    """Return the number of processes that were launched, as far as the launcher states it."""
    return _first_number(_SIZES, 1)


def _first_number(names: tuple[str, ...], default: int) -> int:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdigit()), default)


@contextmanager
def hidden_launcher() -> Iterator[None]:
    """Hide the launcher from the processes that start inside, which would pose as this rank."""
    in_python = {name: os.environ.pop(name) for name in list(os.environ) if _TIES.match(name)}
    in_c = {name: value for name, value in _c_environment() if _TIES.match(name)}
    for name in in_c:
        os.unsetenv(name)
    try:
        yield
    finally:
        os.environ.update(in_python)
        for name, value in in_c.items():
            os.putenv(name, value)


def _c_environment() -> list[tuple[str, str]]:
    """Return what a child inherits. MPI adds to it as it starts, unseen by `os.environ`."""
    if sys.platform != "linux":
        return []
    entries = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ")
    texts = itertools.takewhile(bool, (entries[k] for k in itertools.count()))
    return [os.fsdecode(text).partition("=")[::2] for text in texts]
