from pathlib import Path

import pytest
from conftest import on_ranks

ROOT = Path(__file__).parents[2]
SCRIPT = ROOT / "tests/tiled_ranks.py", ROOT / "benchmarks/structures/l_panel.toml"
CHECKS = ["solves", "tiles", "together"]


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_tiles_give_what_one_process_does(ranks):
    done = on_ranks(*SCRIPT, *CHECKS, ranks=ranks)
    assert (done.returncode, done.stdout.split()) == (0, CHECKS), done.stderr
