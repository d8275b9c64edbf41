"""Bars in a user's own form."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import on_ranks
from members import AREA, STEEL, STIFFER, YOUNG

from twin_damage import InputError

pytest.importorskip("twin_damage.fem")
from own_form import tie

from twin_damage.fem import read_restart


@pytest.mark.parametrize(
    ("unit", "cell", "degree", "factor"),
    [("mm", "triangle", 1, 100.0), ("mm", "quadrilateral", 1, 1.0), ("m", "triangle", 2, 1.0)],
)
def test_the_bar_adds_its_stiffness_in_any_units_and_cells(unit, cell, degree, factor):
    problem, pull = tie(unit, cell, degree, factor)
    list(problem.steps([1e-5]))
    per_thickness = {"mm": 100 / factor, "m": 0.1}[unit]
    force = YOUNG * 0.01 * 1e-5 * (1 + STIFFER)
    assert per_thickness * problem.reaction(pull) == pytest.approx(force, rel=0.01)
    stress = problem.bars()["rod"]["stress"] * (1e6 if unit == "mm" else 1)
    assert stress == pytest.approx(STEEL * 1e-5, rel=0.02)


def test_prestress_comes_with_the_first_step():
    problem, pull = tie(factor=100.0, prestress=100)
    list(problem.steps([0.0]))
    assert problem.reaction(pull) == pytest.approx(1e8 * AREA, rel=0.01)


def test_a_yielded_tie_goes_on_with_any_ranks(tmp_path):
    script, path = Path(__file__).parents[1] / "own_form.py", tmp_path / "restart.h5"
    runs = [
        on_ranks(script, how, path, ranks=n) for how, n in (("write", 2), ("read", 1), ("read", 3))
    ]
    assert not any(done.returncode for done in runs), [done.stderr for done in runs]
    found = np.array([json.loads(done.stdout) for done in runs])
    assert found[0, 0] == pytest.approx(5e8 * AREA, rel=0.05)
    # It unloads along the steel's modulus, or more steeply where the concrete helps.
    assert 1 < (found[0, 0] - found[0, 1]) / (STEEL * AREA * 5e-4) < 2
    assert found == pytest.approx(found[[0, 0, 0]], rel=0.01)
    with pytest.raises(InputError, match="other bars"):
        read_restart(path, tie(diameter=20)[0])


def test_a_faulty_bar_is_named():
    with pytest.raises(InputError, match=r"bars\.rod: the point .* outside"):
        tie(path=[[0, 47], [500, 47]])
    with pytest.raises(InputError, match=r"bars\.rod\.yield"):
        tie(**{"yield": 5e8})
