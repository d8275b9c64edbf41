from functools import partial
from pathlib import Path

import pytest
from conftest import on_ranks, python

ROOT = Path(__file__).parents[2]
CHECKS = ["solves", "tiles", "together"]


@pytest.mark.parametrize(
    ("ranks", "checks"), [(1, CHECKS), (2, CHECKS), (3, CHECKS), (6, CHECKS[:1])]
)
def test_tiles_give_what_one_process_does(ranks, checks):
    script, shape = ROOT / "tests/tiled_ranks.py", ROOT / "benchmarks/structures/l_panel.toml"
    start = partial(python, "-m", "mpi4py") if ranks > 3 else on_ranks
    done = start(script, shape, *checks, ranks=ranks)
    assert (done.returncode, done.stdout.split()) == (0, checks), done.stderr
