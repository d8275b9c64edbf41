"""Softening beams in the laboratory's apparatus."""

import numpy as np
import pytest
from concrete import MATERIAL
from rigs import HYBRID, beam, imbalance, solve, specimen

from twin_damage import InputError
from twin_damage.results.curves import Curve

CONCRETE = {"material": MATERIAL, "loading": {"min_stress": 0.1}}


@pytest.fixture(scope="module")
def bent():
    return solve("particles", beam(**CONCRETE))


@pytest.mark.parametrize("by_load", [False, True])
@pytest.mark.parametrize("drive", ["displacement", "cmod", "force"])
def test_all_drives_give_one_curve(bent, drive, by_load):
    result = solve("particles", beam({"driven_by": drive}, by_load=by_load, **CONCRETE))
    (warning,) = result.warnings
    assert (result.summary["ended"], "9 particles long" in warning) == ("softened", True)
    assert imbalance(result) < 1e-3
    assert result.peak_force == pytest.approx(bent.peak_force, rel=0.01)
    openings = np.linspace(0, 1.5e-4, 50)
    ours, theirs = (
        np.interp(openings, *Curve.of(r.response, "cmod").envelope()) for r in (result, bent)
    )
    assert np.abs(ours - theirs).mean() < 0.005 * bent.peak_force


def test_a_gauge_follows_a_snap_back_that_a_displacement_jumps():
    brittle = CONCRETE | {"material": MATERIAL | {"crack_opening": 4e-6}}
    held, jumped = (
        solve("particles", beam({"driven_by": drive}, **brittle))
        for drive in ("cmod", "displacement")
    )
    assert (np.diff(held.response["cmod"]) > 0).all()
    assert (np.diff(held.response["displacement"]) < 0).any()
    assert (np.diff(jumped.response["displacement"]) > 0).all()
    assert held.peak_force == pytest.approx(jumped.peak_force, rel=0.01)


def test_cycles_land_on_their_ends():
    ends = [{"cmod": 4e-5}, {"force": 100}, {"displacement": 6e-5}, {"force": -500}]
    steps = solve(
        "particles", beam({"driven_by": "cmod", "until": ends}, material=MATERIAL)
    ).response
    last = np.flatnonzero(np.diff(np.append(steps["stage"], -1)))[-4:]
    landed = [
        steps[name][row]
        for name, row in zip(("cmod", "reaction", "displacement", "reaction"), last, strict=True)
    ]
    assert landed == pytest.approx([4e-5, 100, 6e-5, -500], rel=0.02)


def test_a_load_that_cannot_be_held_is_an_error():
    stages = [{"load": "load", "until": {"force": 9e3}}, {"load": "more"}]
    case = beam(by_load=True, material=MATERIAL) | {"stages": stages}
    case["loads"] |= {"more": {"on": "load", "force": [0, "-1 kN"]}}
    with pytest.raises(InputError, match="cannot bear 9 kN"):
        solve("particles", case)


@pytest.mark.parametrize("model", [HYBRID])
def test_the_hybrid_has_the_particles_curve(bent, model):
    result = solve(model, beam(**CONCRETE))
    assert result.peak_force == pytest.approx(bent.peak_force, rel=0.02)
    assert result.work_of_fracture["work"] == pytest.approx(bent.work_of_fracture["work"], rel=0.05)
    assert imbalance(result) < 1e-3


def cube(platen, **tables):
    face = {"platen": platen} | ({"x": 0} if platen == "rough" else {})
    supports = {"bottom": face | {"y": 0}, "top": face | {"y": -1}}
    supports |= {"base": {"x": 0}} if platen == "smooth" else {}
    case = specimen(
        "cube", 0.006, supports=supports, material=MATERIAL, loading={"min_stress": 0.7}
    )
    return solve("particles", case | tables)


def test_rough_platens_strengthen_a_cube_a_little():
    smooth, rough = cube("smooth"), cube("rough")
    assert rough.summary["ended"] == "softened"
    assert 1 < rough.peak_force / smooth.peak_force < 1.4


@pytest.mark.parametrize("other", [{"breakable": False}, {"crack_opening": 0}, {"young": 5e10}])
def test_other_materials_away_from_the_crack_leave_the_strength(bent, other):
    result = solve("particles", beam(materials={"rest": other}, **CONCRETE))
    assert result.peak_force == pytest.approx(bent.peak_force, rel=0.1)


def test_a_zone_may_soften_in_a_brittle_body(bent):
    tables = {
        "material": MATERIAL | {"crack_opening": 0, "crushing_scale": 0},
        "materials": {"zone": MATERIAL},
    }
    result = solve("particles", beam(**CONCRETE | tables))
    assert result.peak_force == pytest.approx(bent.peak_force, rel=0.01)
