import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import shared_work
from hypothesis import settings
from standing import Ranks

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# Tests start more ranks than there are cores, so a rank that waits must not spin.
os.environ |= {
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "5",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}
# Each worker has one core, on which the threads of the other's BLAS would spin.
os.environ["OMP_NUM_THREADS"] = "1"
# Workers share their compiled forms, so one may have to wait for the other's compiler.
os.environ["XDG_CONFIG_HOME"] = str(Path(__file__).with_name("config"))
# Forked workers find `warm_worker` only here.
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(__file__).parent), os.environ.get("PYTHONPATH")])
)

# MPI, once started in this process, leaves variables that would confuse a child's.
ENVIRONMENT = dict(os.environ)
FIXTURES = Path(__file__).with_name("fixtures")
SMOOTHED_MORTAR = str(Path(__file__).parents[1] / "twin_damage/laws/shipped/earlier/mortar-2.json")
"""A law without a fracture energy, which does not localise in a uniform field."""
needs_petsc = pytest.mark.skipif(
    not importlib.util.find_spec("petsc4py"), reason="PETSc is not installed"
)
RANKS = [(1, "tiled"), (2, "tiled"), (3, "tiled"), (1, "petsc"), (2, "petsc"), (3, "petsc")]
BACKENDS = ["embedded", pytest.param("petsc", marks=needs_petsc)]


def python_command(*arguments, ranks=None):
    command = [sys.executable, *map(str, arguments)]
    if ranks is None:
        return command
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    mpiexec = shutil.which("mpiexec", path=search)
    if not mpiexec:
        pytest.skip("MPI is not installed")
    return [mpiexec, "-n", str(ranks), *command]


def python(*arguments, ranks=None, timeout=240, **options):
    """Start Python afresh: for what depends on a new process, or would spoil one that stays."""
    options["env"] = ENVIRONMENT | {"MPIEXEC_TIMEOUT": str(timeout)} | options.get("env", {})
    command = python_command(*arguments, ranks=ranks)
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout + 5, **options)


def cli(*arguments, **options):
    return python("-m", "twin_damage", *arguments, **options)


_standing = {}


def on_ranks(*arguments, ranks=None, timeout=240, cwd=".", env=()):
    """Like `python`, on ranks that stay for the next test."""
    ranks = ranks or 1
    if ranks not in _standing or not _standing[ranks].alive:
        _standing[ranks] = Ranks(python_command(ranks=ranks), ranks, ENVIRONMENT)
    return _standing[ranks].run([*map(str, arguments)], Path(cwd).resolve(), dict(env), timeout)


def cli_on_ranks(*arguments, **options):
    """Like `cli`, on ranks that stay."""
    return on_ranks("-m", "twin_damage", *arguments, **options)


def sets(settings):
    """Return `--set` arguments."""
    return [
        f"--set={key}={str(value).replace('True', 'true').replace('False', 'false')}"
        for key, value in settings.items()
    ]


def small(columns=10, rows=None, seed=0, **more):
    """Return settings for a small specimen; `a__b` stands for `a.b`."""
    grid = {"specimen.particles": [columns, rows or columns], "specimen.seed": seed}
    return grid | {key.replace("__", "."): value for key, value in more.items()}


@pytest.fixture(scope="session", autouse=True)
def shared_processes():
    shared_work.share()
    yield
    for ranks in _standing.values():
        ranks.close()


@pytest.fixture
def call(capsys):
    """Run the command line in this process, and return its status, output and errors."""
    from twin_damage.cli.main import main

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def read(tmp_path):
    """Analyse a table that is given as text."""
    from twin_damage import analyse

    def read(text, **options):
        (tmp_path / "table.txt").write_text(text, encoding="utf-8")
        return analyse(tmp_path / "table.txt", **options)

    return read


@pytest.fixture
def model():
    gmsh = pytest.importorskip("gmsh")
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh.model
    gmsh.finalize()
