import numpy as np
import pytest
from conftest import cli, python, sets, small
from plain import Plain

import twin_damage
from twin_damage.tensors import norm


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize(("kind", "grid"), [("tension", (14, 11)), ("bitension", (7, 2))])
def test_ranks_agree_with_the_embedded_back_end(tmp_path, ranks, kind, grid):
    case = small(*grid, seed=5, measure__states=4)
    serial = twin_damage.run(kind, tmp_path / "serial", settings=case)
    done = cli(
        "run", kind, "-o", tmp_path / "mpi", *sets(case | {"solver.backend": "petsc"}), ranks=ranks
    )
    assert done.returncode == 0, done.stderr
    parallel = twin_damage.load_run(tmp_path / "mpi")

    assert (parallel.summary["ranks"], parallel.summary["backend"]) == (ranks, "petsc")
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
        "from twin_damage.particles.specimen import create_specimen\n"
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
