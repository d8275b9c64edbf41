"""Run the demos small. That of `identify` is in tests/periodic/test_one_command.py."""

import re
from pathlib import Path

import numpy as np
import pytest
from conftest import needs_petsc, python

from twin_damage import load_run, run

ROOT = Path(__file__).parents[2]


def demo(name, folder, ranks=None):
    done = python(
        ROOT / "demos" / f"demo_{name}.py", ranks=ranks, cwd=folder, env={"TWIN_DAMAGE_SMALL": "1"}
    )
    assert done.returncode == 0, done.stderr
    assert (folder / "results" / f"demo_{name}.png").stat().st_size > 5000
    return {key: float(value) for key, value in re.findall(r"^(.+) = (\S+)", done.stdout, re.M)}


def test_tensors(tmp_path):
    numbers = demo("tensors", tmp_path)
    assert numbers["kappa"] == pytest.approx((36.9 + 11.9 + 2 * 2.5) / 4)
    assert numbers["D1"] == pytest.approx(0.69, abs=0.01)
    assert 0 < numbers["distance"] < numbers["bound"]


@pytest.mark.parametrize("ranks", [None, 2])
def test_virtual_test(tmp_path, ranks):
    numbers = demo("virtual_test", tmp_path, ranks)
    assert numbers["peak"] == pytest.approx(3.625, abs=1e-3)
    assert abs(numbers["C2222 by stresses"]) < 1 < numbers["C2222 by strains"]


@needs_petsc
def test_weak_form(tmp_path):
    numbers = demo("weak_form", tmp_path, ranks=2)
    assert numbers["peak"] == pytest.approx(60 * 3.05, rel=0.1)
    assert numbers["last force"] < 0.2 * numbers["peak"]


@needs_petsc
def test_twin(tmp_path):
    numbers = demo("twin", tmp_path, ranks=2)
    # The mean of 40 particle seeds is 33.4 kN/m; that of two seeds scatters by a ninth.
    assert numbers["peak of the continuum"] == pytest.approx(33.4, rel=0.15)
    assert abs(numbers["error of the peak"]) < 0.3


@needs_petsc
def test_reinforced_beam(tmp_path):
    numbers = demo("reinforced_beam", tmp_path)
    assert numbers["cracks"] >= 3
    assert (tmp_path / "results" / "demo_reinforced_beam.bp").is_dir()


@needs_petsc
def test_hybrid(tmp_path):
    one, two = (demo("hybrid", tmp_path, ranks) for ranks in (None, 2))
    assert one == two
    settings = {"geometry.particle_size": 4e-3}
    whole = run(ROOT / "demos" / "structures" / "beam.toml", settings=settings).summary
    assert one["peak"] == pytest.approx(whole["peak_force"] / 1e3, rel=0.05)


def test_large(tmp_path):
    numbers = demo("large", tmp_path)
    assert numbers["peak"] == pytest.approx(3.17, rel=0.15)  # the mean of 20 seeds, one by one
    assert numbers["steps"] < numbers["broken beams"]


def test_calibrate(tmp_path):
    numbers = demo("calibrate", tmp_path)
    # The Model Code's C40/50.
    assert [numbers[k] for k in ("f_t", "f_c")] == pytest.approx([3.51, 48], rel=0.06)
    assert numbers["G_F"] == pytest.approx(146.5, rel=0.15)


def test_envelope(tmp_path):
    numbers = demo("envelope", tmp_path)
    assert numbers["f_c"] == pytest.approx(38, rel=0.1)
    assert numbers["biaxial over uniaxial"] == pytest.approx(1.16, rel=0.1)


@needs_petsc
def test_laboratory(tmp_path):
    numbers = demo("laboratory", tmp_path)
    response = load_run(tmp_path / "results" / "demo_laboratory").response
    ends = np.flatnonzero(np.diff(response["stage"]))
    shares = response["reaction"][ends] / (1e3 * numbers["peak"])
    assert shares == pytest.approx([0, 0.6, 0, 0.3, 0], abs=0.07)


@needs_petsc
def test_measured(tmp_path):
    numbers = demo("measured", tmp_path)
    assert numbers["peak"] == pytest.approx(6.573, rel=0.15)  # as Hoover measured it
    assert numbers["error of the peak"] == pytest.approx(numbers["peak"] / 6.573 - 1, abs=0.01)


def test_the_gallery_shows_every_demo():
    shown = re.findall(r"\(\.\./demos/(\w+\.py)\)", (ROOT / "docs" / "demos.md").read_text("utf-8"))
    assert sorted(shown) == sorted(path.name for path in (ROOT / "demos").glob("demo_*.py"))
