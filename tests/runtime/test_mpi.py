import numpy as np
import pytest
from conftest import RANKS, cli, cli_on_ranks, python, sets, small
from plain import Plain

import twin_damage
from twin_damage.tensors import norm


@pytest.mark.parametrize(("ranks", "backend"), RANKS)
def test_ranks_agree_with_the_embedded_back_end(tmp_path, ranks, backend):
    thin = (ranks == 3) == (backend == "petsc")
    kind, grid = ("bitension", (7, 2)) if thin else ("tension", (14, 11))
    case = small(*grid, seed=5, measure__states=4)
    serial = twin_damage.run(kind, tmp_path / "serial", settings=case)
    done = cli_on_ranks(
        "run", kind, "-o", tmp_path / "mpi", *sets(case | {"solver.backend": backend}), ranks=ranks
    )
    assert done.returncode == 0, done.stderr
    parallel = twin_damage.load_run(tmp_path / "mpi")

    assert (parallel.summary["ranks"], parallel.summary["backend"]) == (ranks, backend)
    assert done.stdout.count("Peak stress") == 1
    assert parallel.events["facet"].tolist() == serial.events["facet"].tolist()
    assert norm(parallel.stiffness - serial.stiffness).max() < 1e-6 * norm(serial.stiffness[0])
    assert np.array_equal(parallel.cracks, serial.cracks)
    one, many = Plain(tmp_path / "serial"), Plain(tmp_path / "mpi")
    assert np.array_equal(one.elements, many.elements)
    assert np.array_equal(one.limits, many.limits)


def test_a_rank_builds_only_its_own_part():
    script = (
        "from mpi4py import MPI\n"
        "from twin_damage.particles import create_specimen\n"
        "specimen = create_specimen(MPI.COMM_WORLD, (1, 1), (60, 60))\n"
        "assert 1200 <= len(specimen.centres) < 1400 and len(specimen.pairs) < 3800"
    )
    done = python("-c", script, ranks=3)
    assert done.returncode == 0, done.stderr


def test_copies_without_working_mpi_are_refused(tmp_path):
    done = cli("run", "tension", "-o", tmp_path / "out", env={"OMPI_COMM_WORLD_SIZE": "2"})
    assert done.returncode != 0
    assert "MPI" in done.stderr + done.stdout
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("arguments", [["run", "missing.toml"], ["run", "tension", "--nonsense"]])
def test_bad_input_gives_one_message(tmp_path, arguments):
    done = cli(*arguments, ranks=3, timeout=60, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("error:"), "Traceback" in done.stderr) == (
        2,
        1,
        False,
    )


def test_a_slow_first_rank_still_names_a_bad_flag():
    script = (
        "import sys, time; from twin_damage.cli.main import launched_rank, main\n"
        "time.sleep(0 if launched_rank() else 1.5); sys.exit(main())"
    )
    done = python("-c", script, "run", "tension", "--nonsense", ranks=2, timeout=60)
    assert (done.returncode, done.stderr.count("error:")) == (2, 1)


# Small pivots are put off, which takes more room than MUMPS foresaw.
PIVOTING = """
import numpy as np
from twin_damage.solvers.ksp import PETSc, create_ksp, solve
from scipy import sparse
chain = lambda n: sparse.eye(n, k=1) + sparse.eye(n, k=-1)
a = (sparse.kronsum(chain(40), chain(41)) + 1e-4 * sparse.eye(1640)).tocsr()
x = PETSc.Vec().createMPI(1640)
b, rows = x.duplicate(), slice(*x.owner_range)
mine, exact = a[rows], np.cos(np.arange(1640))
matrix = PETSc.Mat().createAIJ((x.sizes, x.sizes), csr=(mine.indptr, mine.indices, mine.data))
matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
b.array[:] = mine @ exact
ksp = create_ksp(matrix, {"mat_mumps_icntl_14": 1}, "test_")
solve(ksp, b, x)
assert np.allclose(x.array, exact[rows], atol=1e-7)
assert ksp.getPC().getFactorMatrix().getMumpsIcntl(14) > 1
"""


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_mumps_gets_the_workspace_that_it_needs(ranks):
    done = python("-c", PIVOTING, ranks=ranks, timeout=60)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("failing", [[0], [1, 2]])
def test_an_exception_on_some_ranks_ends_all(tmp_path, failing):
    script = (
        "import sys\n"
        "from mpi4py import MPI\n"
        "from twin_damage.cli.main import main\n"
        "from twin_damage.particles import Beams\n"
        "def weakened(*_): raise MemoryError\n"
        f"if MPI.COMM_WORLD.rank in {failing}: Beams.weakened = weakened\n"
        "sys.exit(main())"
    )
    done = python(
        "-c", script, "run", "tension", "-o", tmp_path, *sets(small()), ranks=3, timeout=60
    )
    assert done.returncode != 0
    assert done.stderr.count("out of memory") == 1


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_multigrid_agrees_with_the_direct_solver(tmp_path, ranks):
    case = small(30, loading__max_strain=4e-5, measure__states=1)
    done = cli_on_ranks(
        "run", "tension", "-o", tmp_path, *sets(case | {"solver.method": "gamg"}), ranks=ranks
    )
    assert done.returncode == 0, done.stderr
    serial, parallel = twin_damage.run("tension", settings=case), twin_damage.load_run(tmp_path)
    assert parallel.events["facet"].tolist() == serial.events["facet"].tolist() != []
    assert norm(parallel.stiffness - serial.stiffness).max() < 1e-6 * norm(serial.stiffness[0])
