"""Mean stresses on periodic cells: kept in direction, or imposed along a path."""

import numpy as np
import pytest
from concrete import MATERIAL

import twin_damage
from twin_damage import InputError
from twin_damage.loading.history import MEANS

MATERIALS = pytest.mark.parametrize("material", [{}, MATERIAL], ids=["brittle", "softening"])


def cell(material, particles=8, seed=0, **loading):
    specimen = {"size": [0.04] * 2, "particles": [particles] * 2, "seed": seed, "periodic": True}
    tables = {"specimen": specimen, "material": material, "measure": {"states": 1}}
    return twin_damage.run(tables | {"loading": loading})


def stresses(result):
    return np.column_stack([result.response[name] for name in MEANS[3:]])


def assert_balanced(result):
    energy = result.summary["energy"]
    spent = energy["stored"] + energy["released"] + energy["friction"]
    assert spent == pytest.approx(energy["work"], rel=0.02)


@MATERIALS
@pytest.mark.parametrize("direction", [[0.5, 0.5, 0.5], [0, 0, 2], [0.1, -1, 0]])
def test_a_direction_is_held_through_the_peak(material, direction):
    result, unit = cell(material, kind="stress", direction=direction), np.array(direction)
    across = stresses(result) - np.outer(stresses(result) @ unit, unit) / (unit @ unit)
    assert result.peak_reached
    assert np.abs(across).max() < 1e-3 * result.peak_stress
    assert_balanced(result)


def test_softening_beams_crush_in_biaxial_compression_and_brittle_ones_say_that_they_do_not():
    loading = {"kind": "stress", "direction": ["-1 MPa", "-0.52 MPa", 0], "max_strain": 0.008}
    assert cell(MATERIAL, **loading).peak_reached
    assert "no peak was reached" in cell({}, 5, **loading | {"direction": [-1, -1, 0]}).warnings[0]


def test_the_tensile_strength_does_not_depend_on_the_angle():
    def strength(degrees):
        c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        loading = {"kind": "stress", "direction": [c * c, s * s, c * s], "min_stress": 0.9}
        return np.mean([cell(MATERIAL, 12, seed, **loading).peak_stress for seed in range(3)])

    assert [strength(22.5), strength(45)] == pytest.approx([strength(0)] * 2, rel=0.05)


def test_tension_is_the_stress_along_y():
    preset, general = cell({}), cell({}, kind="stress", direction=[0, 5, 0])
    assert list(preset.events["facet"]) == list(general.events["facet"])
    assert preset.response["load"] == pytest.approx(general.response["load"], rel=1e-6)


@MATERIALS
@pytest.mark.parametrize("boundary", ["affine", "sides"])
def test_an_elastic_mixed_path_follows_the_cells_own_tensor(material, boundary):
    result = cell(material, kind="path", sig12=[2e4, 1e4], eps22=[0, 1e-6], boundary=boundary)
    last, kelvin = np.array([result.response[name][-1] for name in MEANS]), [1, 1, np.sqrt(2)]
    assert (last[1], last[5]) == pytest.approx((1e-6, 1e4), rel=1e-3)
    assert (last[0] * 46e9 if boundary == "affine" else last[3]) == pytest.approx(0, abs=10)
    assert result.stiffness[0] @ (last[:3] * kelvin) == pytest.approx(last[3:] * kelvin, abs=10)


@MATERIALS
def test_a_held_pressure_stays_while_the_cell_cracks(material):
    result = cell(material, kind="path", sig11=["-3 MPa"] * 2, eps22=[0, 6e-4])
    held = stresses(result)[result.response["eps22"] > 0, 0]
    assert held == pytest.approx(-3e6, rel=2e-3)
    assert result.summary["ended"] == "path_completed"
    assert len(result.cracks) or result.response["softened"][-1]
    assert_balanced(result)


@MATERIALS
@pytest.mark.parametrize("sign", [1, -1])
def test_too_large_a_stress_ends_the_path_at_the_strength(material, sign):
    result = cell(material, 6, kind="path", sig11=[sign * 2e8], boundary="sides")
    # The first peak: under an imposed strain, so small a cell may lock again and bear more.
    first = {"min_stress": 0.7} if sign < 0 else {}
    strength = cell(material, 6, kind="stress", direction=[sign, 0, 0], **first).peak_stress
    assert (result.summary["ended"], result.peak_reached) == ("collapsed", True)
    assert "gave way under its imposed stresses" in " ".join(result.warnings)
    # Friction remembers how each avalanche ran.
    assert result.peak_stress == pytest.approx(strength, rel=0.02 if sign > 0 else 0.2)


def test_a_collapse_ends_where_it_began():
    """On its way, the held ε11 and ε12 would take reactions above the strength."""
    result = cell({}, kind="path", sig22=[1e7])
    steps = result.response
    assert result.peak_stress == pytest.approx(steps["sig22"].max(), rel=0.02)
    assert steps["load"][-1] > steps["load"][-2]
    assert steps["broken"][-1] == len(result.cracks) == result.states["broken"][-1]


PERIODIC = {"specimen.periodic": True}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"loading": {"kind": "stress", "direction": [1, 0, 0]}}, "needs specimen.periodic"),
        ({"loading": {"kind": "path", "sig11": [1e6]}}, "sig11 needs specimen.periodic"),
        ({"measure.method": "PERIODIC"}, "needs specimen.periodic"),
        (PERIODIC | {"loading.kind": "stress"}, "needs direction"),
        (PERIODIC | {"loading": {"kind": "stress", "direction": [0, 0, 0]}}, "not all zero"),
        (PERIODIC | {"loading": {"kind": "stress", "direction": [1, 0]}}, "three numbers"),
        (PERIODIC | {"loading.direction": [1, 0, 0]}, 'needs kind = "stress"'),
        (PERIODIC | {"loading.sig22": [1]}, 'sig22 need kind = "path"'),
        (PERIODIC | {"loading": {"kind": "path", "sig11": [1], "eps11": [0]}}, "both given"),
        (PERIODIC | {"loading": {"kind": "path", "sig11": [1], "eps22": [0, 0]}}, "equal lengths"),
    ],
)
def test_wrong_loadings_are_refused_by_name(settings, message):
    with pytest.raises(InputError, match=message):
        twin_damage.load_case({}, settings)


def test_a_method_that_needs_a_boundary_gets_a_note():
    case = twin_damage.load_case({}, PERIODIC | {"measure.method": "SIG_F_WoC"})
    assert "measure.method is not used" in case.unused()[0]
    assert twin_damage.load_case("tension", PERIODIC).unused() == []
