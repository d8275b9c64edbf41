"""More ranks than a small machine has cores."""

import pytest
from conftest import cli, python, sets, small
from test_tiled import SCRIPT

import twin_damage


def test_more_ranks_than_particles(tmp_path):
    done = cli("run", "tension", "-o", tmp_path, *sets(small(2, measure__states=1)), ranks=5)
    assert done.returncode == 0, done.stderr
    assert "tiled back end on 5 ranks" in done.stdout
    serial = twin_damage.run("tension", settings=small(2))
    assert twin_damage.load_run(tmp_path).peak_stress == pytest.approx(serial.peak_stress)


def test_six_tiles_give_what_one_process_does():
    done = python("-m", "mpi4py", *SCRIPT, "solves", ranks=6)
    assert (done.returncode, done.stdout.split()) == (0, ["solves"]), done.stderr
