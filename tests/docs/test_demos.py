"""Run the demos small. That of `identify` is in tests/periodic/test_one_command.py."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from conftest import needs_petsc, python

from twin_damage import load_run, run

ROOT = Path(__file__).parents[2]


@pytest.fixture
def demo(tmp_path, monkeypatch, capsys):
    """Run a demo small, on `ranks` or else in this process, and return the numbers it prints."""
    monkeypatch.setenv("TWIN_DAMAGE_SMALL", "1")
    monkeypatch.chdir(tmp_path)

    def demo(name, ranks=None):
        script = ROOT / "demos" / f"demo_{name}.py"
        if ranks:
            done = python(script, ranks=ranks, env={"TWIN_DAMAGE_SMALL": "1"})
            assert done.returncode == 0, done.stderr
        else:
            runpy.run_path(str(script), run_name="__main__")
        printed = done.stdout if ranks else capsys.readouterr().out
        assert Path("results", f"demo_{name}.png").stat().st_size > 5000
        return {key: float(value) for key, value in re.findall(r"^(.+) = (\S+)", printed, re.M)}

    return demo


def test_tensors(demo):
    numbers = demo("tensors")
    assert numbers["kappa"] == pytest.approx((36.9 + 11.9 + 2 * 2.5) / 4)
    assert numbers["D1"] == pytest.approx(0.69, abs=0.01)
    assert 0 < numbers["distance"] < numbers["bound"]


@pytest.mark.parametrize("ranks", [None, 2])
def test_virtual_test(demo, ranks):
    numbers = demo("virtual_test", ranks)
    assert numbers["peak"] == pytest.approx(3.625, abs=1e-3)
    assert abs(numbers["C2222 by stresses"]) < 1 < numbers["C2222 by strains"]


@needs_petsc
def test_weak_form(demo):
    numbers = demo("weak_form", ranks=2)
    assert 0.7 < numbers["peak"] / (20 * 3.05) < 1  # of the ligament times the law's strength
    assert numbers["last force"] < 0.2 * numbers["peak"]


@needs_petsc
def test_twin(demo):
    numbers = demo("twin", ranks=2)
    # The mean of 40 particle seeds is 33.4 kN/m; that of two seeds scatters by a ninth.
    assert numbers["peak of the continuum"] == pytest.approx(33.4, rel=0.15)
    assert abs(numbers["error of the peak"]) < 0.3


@needs_petsc
def test_reinforced_beam(demo):
    numbers = demo("reinforced_beam", ranks=1)
    assert numbers["cracks"] >= 3
    assert Path("results/demo_reinforced_beam.bp").is_dir()


@needs_petsc
def test_hybrid(demo):
    one, two = (demo("hybrid", ranks) for ranks in (1, 2))
    assert one == two
    settings = {"geometry.particle_size": 4e-3}
    whole = run(ROOT / "demos" / "structures" / "beam.toml", settings=settings).summary
    assert one["peak"] == pytest.approx(whole["peak_force"] / 1e3, rel=0.05)


def test_large(demo):
    numbers = demo("large")
    assert numbers["peak"] == pytest.approx(3.17, rel=0.15)  # the mean of 20 seeds, one by one
    assert numbers["steps"] < numbers["broken beams"]


def test_calibrate_meets_its_targets_on_other_seeds(demo):
    numbers, path = demo("calibrate"), Path("results/demo_calibrate.toml")
    taken = "Taken from the fib Model Code 2010, as means of C30/37: E, nu, f_t, f_c."
    assert taken in path.read_text("utf-8")

    def runs(kind, count):
        return [
            run(path, settings={"specimen.seed": k, "loading.kind": kind}) for k in range(count)
        ]

    def strength(results):
        return np.mean([result.peak_stress for result in results]) * 12 / 11

    pulled = runs("tension", 24)
    assert [1e6 * numbers["f_t"], strength(pulled)] == pytest.approx([2.9e6] * 2, rel=0.05)
    energy = np.mean([result.fracture_energy for result in pulled])
    assert [numbers["G_F"], energy] == pytest.approx([100] * 2, rel=0.12)
    assert strength(runs("compression", 4)) == pytest.approx(38e6, rel=0.06)
    assert strength(runs("bicompression", 4)) == pytest.approx(47.5e6, rel=0.06)


def test_envelope(demo):
    numbers = demo("envelope")
    assert numbers["f_c"] == pytest.approx(38, rel=0.1)
    assert numbers["biaxial over uniaxial"] == pytest.approx(1.16, rel=0.15)  # of one seed


@needs_petsc
def test_laboratory(demo):
    numbers = demo("laboratory")
    response = load_run("results/demo_laboratory").response
    ends = np.flatnonzero(np.diff(response["stage"]))
    shares = response["reaction"][ends] / (1e3 * numbers["peak"])
    assert shares == pytest.approx([0, 0.6, 0, 0.3, 0], abs=0.07)


@needs_petsc
def test_measured(demo):
    numbers = demo("measured")
    assert numbers["peak"] == pytest.approx(6.573, rel=0.15)  # as Hoover measured it
    assert numbers["error of the peak"] == pytest.approx(numbers["peak"] / 6.573 - 1, abs=0.01)


def test_the_gallery_shows_every_demo():
    shown = re.findall(r"\(\.\./demos/(\w+\.py)\)", (ROOT / "docs" / "demos.md").read_text("utf-8"))
    assert sorted(shown) == sorted(path.name for path in (ROOT / "demos").glob("demo_*.py"))


def test_shrinkage(demo):
    numbers = demo("shrinkage")
    # Full restraint would crack it at 0.09 mm/m, and one crack alone would open by 0.36 mm.
    assert 0.09 < numbers["shrinkage at the first crack"] < 0.3
    assert 0.02 < numbers["widest crack"] < 0.18
