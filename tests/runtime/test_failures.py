"""Jobs on machines that limit them: a batch system's shell, a full disk, little memory."""

import os
import signal
import subprocess
import sys
import time

import pytest
from conftest import (
    ENVIRONMENT,
    cli,
    cli_on_ranks,
    needs_petsc,
    python,
    python_command,
    sets,
    small,
)
from shapes import STRUCTURES, needs_dolfinx

from twin_damage.runtime import launcher

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")
STEP = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0", "SLURM_TASK_PID": "1"}
SHELL = STEP | {"SLURM_PTY_PORT": "40000"}
COMMAND = "from twin_damage.cli.main import main\nraise SystemExit(main())"


def limited(kind, size):
    return f"import resource\nresource.setrlimit(resource.RLIMIT_{kind}, ({size}, {size}))\n"


@pytest.mark.parametrize(
    ("launch", "backend"),
    [
        (SHELL, "embedded"),
        pytest.param(
            SHELL | {"PMI_SIZE": "4", "PMI_RANK": "0", "PMI_FD": "9"}, "petsc", marks=needs_petsc
        ),
        pytest.param(SHELL | {"PMIX_RANK": "0"}, "petsc", marks=needs_petsc),
    ],
)
def test_a_command_in_an_interactive_step_runs_alone(tmp_path, launch, backend):
    arguments = sets(small(4, solver__backend=backend))
    done = cli("run", "tension", "-o", tmp_path, *arguments, env=launch, timeout=120)
    assert (done.returncode, (tmp_path / "run.h5").exists()) == (0, True), done.stderr


def test_mpiexec_in_an_interactive_step_keeps_its_ranks(monkeypatch):
    for name, value in (SHELL | {"PMI_SIZE": "2", "MPI_LOCALNRANKS": "2"}).items():
        monkeypatch.setenv(name, value)
    assert launcher.launched_size() == 2


@pytest.mark.parametrize(("rank", "own", "status"), [(0, True, 2), (1, False, 2), (0, False, 0)])
def test_copies_that_srun_starts_never_write_to_one_folder(tmp_path, rank, own, status):
    script = "import os, sys; sys.modules['mpi4py'] = None\n"
    script += "os.environ['SLURM_TASK_PID'] = str(os.getpid())\n" * own
    launch = STEP | {"SLURM_PROCID": str(rank)}
    done = python("-c", script + COMMAND, "new", "cube", cwd=tmp_path, env=launch)
    assert (done.returncode, "mpi4py" in done.stderr) == (status, bool(status))


@pytest.mark.parametrize(
    ("launch", "transports"),
    [
        ({}, "self,sm,tcp"),
        ({"UCX_TLS": "rc"}, "rc"),
        ({"PMI_SIZE": "8", "MPI_LOCALNRANKS": "4"}, None),
    ],
)
def test_the_bundled_mpi_keeps_off_rdma_on_one_machine(monkeypatch, launch, transports):
    monkeypatch.setattr(os, "environ", launch.copy())
    monkeypatch.setattr(launcher.importlib.util, "find_spec", lambda name: name == "dolfinx_solver")
    launcher.prepare_mpi()
    assert os.environ.get("UCX_TLS") == transports


@needs_dolfinx
@pytest.mark.parametrize("ranks", [None, 2])
def test_a_continuum_that_runs_out_of_room_says_so_in_one_line_and_can_go_on(tmp_path, ranks):
    settings = {"geometry.mesh_size": 0.024, "continuum.internal_length": 0.016}
    job = (
        "continuum",
        STRUCTURES / "mixed.toml",
        "-q",
        *sets(settings | {"loading.max_strain": 2e-5}),
    )
    assert cli_on_ranks(*job, "-o", tmp_path / "whole", ranks=ranks).returncode == 0
    room = (tmp_path / "whole" / "damage.h5").stat().st_size * 2 // 3
    script = "import twin_damage.fem\n" + limited("FSIZE", room) + COMMAND
    done = python("-c", script, *job, "-o", tmp_path / "full", ranks=ranks)
    (line,) = (line for line in done.stderr.splitlines() if "twin" in line or "error" in line)
    assert (done.returncode, "cannot write" in line, "HDF5" in done.stderr) == (1, True, False)
    assert cli_on_ranks(*job, "-o", tmp_path / "full", "--resume").returncode == 0


@pytest.mark.parametrize("kind", ["AS", "DATA"])
def test_a_specimen_beyond_the_ulimit_is_refused_at_once(tmp_path, kind):
    job = "run", "tension", "-o", tmp_path / "out", *sets(small(935))
    done = python("-c", limited(kind, 3 * 10**9) + COMMAND, *job, timeout=60)
    assert (done.returncode, "under its ulimit" in done.stderr) == (2, True), done.stderr


def test_sigterm_stops_the_set_up(tmp_path):
    job = "run", "tension", "-o", tmp_path / "out", *sets(small(400))
    command = python_command("-m", "twin_damage", *job)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=ENVIRONMENT) as process:
        while not (tmp_path / "out").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGTERM)
        errors = process.communicate(timeout=120)[1]
    assert (process.returncode, "SIGTERM while setting up" in errors) == (75, True), errors
    assert not (tmp_path / "out" / "run.h5").exists()


@needs_dolfinx
def test_one_problems_options_do_not_reach_the_next():
    from petsc4py import PETSc
    from strip import LENGTH, Strip

    import twin_damage

    before = PETSc.Options().getAll()
    first, second = (Strip(twin_damage.load_law("concrete")) for _ in range(2))
    problem = first.problem(petsc_options={"ksp_type": "gmres", "pc_type": "lu"})
    list(problem.steps([1e-5 * LENGTH]))
    assert (problem.ksp.getType(), PETSc.Options().getAll()) == ("gmres", before)
    assert second.problem().ksp.getType() == "preonly"


@needs_petsc
def test_complex_petsc_is_refused_by_name(tmp_path):
    script = "import mpi4py.MPI, petsc4py.PETSc; petsc4py.PETSc.ScalarType = complex\n" + COMMAND
    done = python("-c", script, "run", "tension", "-o", tmp_path, "--set=solver.backend=petsc")
    assert (done.returncode, "built for complex128" in done.stderr) == (2, True)


WIDE_LAPACK = """
import ctypes, numpy as np, numba.extending as extending
address, kept = extending.get_cython_function_address, []

def widened(module, name):
    "Return a routine that takes integers of 64 bits, and passes them on to SciPy's own."
    if name not in COUNTS:
        return address(module, name)
    kind = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * COUNTS[name])
    def routine(*arguments):
        seen.append(ctypes.c_int64.from_address(arguments[SIZES[name]]).value)
        kind(address(module, name))(*arguments)
    kept.append(kind(routine))
    return ctypes.cast(kept[-1], ctypes.c_void_p).value

COUNTS, SIZES, seen = dict(dpotrf=5, dtrsm=11, dsyrk=10), dict(dpotrf=1, dtrsm=4, dsyrk=3), []
extending.get_cython_function_address = widened
from twin_damage.solvers.lapack import eliminate
print(eliminate(4 * np.eye(30).ravel(), 30, 20, np.full(4, -1, np.int64)), *seen)
"""


def test_lapack_gets_its_sizes_as_integers_of_either_width():
    done = python("-c", WIDE_LAPACK)
    assert done.stdout.split() == ["True", "20", "10", "20"], done.stderr
