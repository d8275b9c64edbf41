"""What `mpiexec` or `srun` tells a process through its environment."""

import ctypes
import importlib.util
import itertools
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Set by MPICH and Intel MPI, Open MPI, and MVAPICH.
_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE")
_SLURM_SIZE = "SLURM_STEP_NUM_TASKS"
_OF_MPIEXEC = ("MPI_LOCALNRANKS", *_SIZES[1:])  # srun sets none of these
_OF_STEP = ("PMI_", "PMIX_", "SLURM_STEP")
_LOCAL_TRANSPORTS = "self,sm,tcp"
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
    """Return how many copies of this process were surely launched.

    srun counts its tasks, which may be shells or scripts that start this program only once.
    """
    if _in_slurm_shell():
        return 1
    names = _SIZES if is_task_of_script() else (*_SIZES, _SLURM_SIZE)
    return max(_first_number(names, 1), launched_rank() + 1)


def is_task_of_script() -> bool:
    """Tell whether srun has started another program, and not this one, with no word of MPI."""
    of_mpi = any(name in os.environ for name in (*_SIZES, "PMIX_RANK"))
    return _SLURM_SIZE in os.environ and not (_is_slurm_task() or of_mpi)


def may_have_peers() -> bool:
    """Tell whether MPI must be asked: not every launcher states how many it has launched."""
    unstated = "PMIX_RANK" in os.environ or _first_number((_SLURM_SIZE,), 1) > 1
    return launched_size() > 1 or (unstated and not _in_slurm_shell())


def prepare_mpi() -> None:
    """Mend the environment, before MPI starts."""
    if _in_slurm_shell():  # MPI would wait for the shell's fellow tasks
        for name in [name for name in os.environ if name.startswith(_OF_STEP)]:
            del os.environ[name]
    # The bundled MPICH dies on an RDMA card that it may not open, and one machine needs none.
    one_machine = _first_number(_OF_MPIEXEC[:1], 1) == launched_size()
    if one_machine and importlib.util.find_spec("dolfinx_solver"):
        os.environ.setdefault("UCX_TLS", _LOCAL_TRANSPORTS)


def _is_slurm_task() -> bool:
    return os.environ.get("SLURM_TASK_PID") == str(os.getpid())


def _in_slurm_shell() -> bool:
    """Tell whether this was typed into `srun --pty bash`, with no launcher of its own."""
    launched = _is_slurm_task() or launched_rank() or any(map(os.environ.get, _OF_MPIEXEC))
    return "SLURM_PTY_PORT" in os.environ and not launched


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
