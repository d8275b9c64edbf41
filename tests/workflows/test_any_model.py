"""Cases give the same answer on any mesh, as a half, and under any kind of load."""

import numpy as np
import pytest
from shapes import STRUCTURES, geo, needs_dolfinx, notched_beam, polygon, stiffness

import twin_damage
from twin_damage.loading.mirrors import ON_MIRROR

pytestmark = needs_dolfinx
ENERGY = twin_damage.load_law("concrete").fracture.energy
PULLED = {"near": {"x": 0, "y": 0}, "far": {"x": 1, "y": 0}}


def blocks(folder, ends, rows=None):
    """Write blocks of 10 mm side by side, the middle one named, and return their case."""
    lines = []
    for k, x in enumerate(ends, 1):
        lines += [f"Point({k}) = {{{x}, 0, 0, 2}}; Point({10 + k}) = {{{x}, 10, 0, 2}};"]
        lines += [f"Line({k}) = {{{k}, {10 + k}}};"]
    for k in (1, 2, 3):
        lines += [f"Line({10 + k}) = {{{k}, {k + 1}}}; Line({20 + k}) = {{{10 + k}, {11 + k}}};"]
        lines += [f"Curve Loop({k}) = {{{10 + k}, {k + 1}, -{20 + k}, -{k}}};"]
        lines += [f"Plane Surface({k}) = {{{k}}};"]
    lines += ['Physical Surface("outer") = {1, 3}; Physical Surface("middle") = {2};']
    lines += ['Physical Curve("near") = {1}; Physical Curve("far") = {4};']
    if rows:
        lines += [f"Transfinite Curve{{1:4}} = {rows + 1}; Transfinite Curve{{11:13, 21:23}} = 4;"]
        lines += ["Transfinite Surface{1:3};"]
    table = {"file": str(geo(folder, "\n".join(lines))), "unit": "mm", "ligament": "10 mm"}
    table["mesh_size"] = "10 mm"  # so that the cells stay as they are
    loading = {"min_stress": 0.01}
    return {"material": "concrete", "geometry": table, "supports": PULLED, "loading": loading}


def per_area(result):
    return result.summary["work_of_fracture"]["per_area"]


def test_cells_that_are_long_across_the_crack_take_its_energy(tmp_path):
    result = twin_damage.continuum(blocks(tmp_path, [0, 18, 36, 54], rows=8))
    assert per_area(result) == pytest.approx(ENERGY, rel=0.08)


@pytest.mark.parametrize("thickness", [0.1, 0.5, 4.0])
def test_a_thin_joint_lets_go_with_its_own_energy(tmp_path, thickness):
    twin_damage.save_law(twin_damage.concrete_law("C16", fracture_energy=100), tmp_path / "j.json")
    case = blocks(tmp_path, [0, 15, 15 + thickness, 30])
    settings = {"continuum.laws.middle": f"{tmp_path}/j.json", "loading.max_strain": 0.1}
    assert per_area(twin_damage.continuum(case, settings=settings)) == pytest.approx(100, rel=0.1)


def test_a_pressure_gives_the_energy_of_a_displacement(tmp_path):
    file = polygon(tmp_path, [(0, 0), (24, 0), (24, 50), (0, 50)], 3, foot=[0], head=[2], pin=0)
    geometry = {"file": str(file), "unit": "mm", "ligament": "24 mm", "mesh_size": "3 mm"}
    case = {"material": "concrete", "geometry": geometry, "loading": {"min_stress": 0.005}}
    case["supports"] = {"foot": {"y": 0}, "pin": {"x": 0}}
    pressure = {"loads": {"head": {"pressure": "-1 MPa"}}, "stages": [{"load": "head"}]}
    moved, pressed = (
        twin_damage.continuum(case, settings=way) for way in ({"supports.head.y": 1}, pressure)
    )
    assert (per_area(moved), per_area(pressed)) == pytest.approx((ENERGY, ENERGY), rel=0.08)
    assert np.diff(pressed.response["work"]).max() < 0.1 * pressed.response["work"][-1]


def test_twice_a_half_is_the_whole_continuum(tmp_path):
    whole, half = (
        twin_damage.continuum(notched_beam(tmp_path, 50, 15, 5, half=half)) for half in (0, 1)
    )
    assert 2 * half.peak_force == pytest.approx(whole.peak_force, rel=0.03)
    assert 2 * half.response["work"][-1] == pytest.approx(whole.response["work"][-1], rel=0.08)
    assert per_area(half) == pytest.approx(per_area(whole), rel=0.08)
    assert (ON_MIRROR in half.warnings, ON_MIRROR in whole.warnings) == (True, False)


def test_a_deep_notch_is_resolved_without_a_mesh_size(tmp_path):
    case = notched_beam(tmp_path, 80, 60, 7) | {"loading": {"min_stress": 0.9}}
    del case["geometry"]["ligament"]
    found = twin_damage.continuum(case)
    fine = twin_damage.continuum(case, settings={"geometry.ligament": "8 mm"})
    assert found.peak_force == pytest.approx(fine.peak_force, rel=0.03)
    assert len(fine.geometry.triangles) > 1.5 * len(found.geometry.triangles)
    assert found.warnings == []


def test_an_elastic_region_keeps_its_constants_beside_any_law(tmp_path):
    case = blocks(tmp_path, [0, 10, 30, 40]) | {"loading": {"max_strain": 1e-6}}
    case["materials"] = {"middle": {"breakable": False, "young": "210 GPa"}}
    strong = twin_damage.concrete_law("C60/75")
    twin_damage.save_law(strong, tmp_path / "strong.json")
    shipped = twin_damage.load_law("concrete")
    steel = 210e9 * shipped.state.young / shipped.record["data"]["material"]["young"]
    for law, name in ((shipped, "concrete"), (strong, str(tmp_path / "strong.json"))):
        found = stiffness(twin_damage.continuum(case, settings={"continuum.law": name}))
        assert found == pytest.approx(0.5 / (1 / law.state.young + 1 / steel), rel=0.025)


def test_an_edited_material_changes_the_continuum_or_is_refused():
    def run(**settings):
        return twin_damage.continuum(STRUCTURES / "beam.toml", settings=short | settings)

    short = {"loading.min_stress": 0.95}
    plain, soft = run(), run(**{"material.young": "23 GPa"})
    assert stiffness(soft) == pytest.approx(stiffness(plain) / 2)
    assert soft.peak_force == pytest.approx(plain.peak_force / 2, rel=0.005)
    with pytest.raises(twin_damage.InputError, match=r"material\.strain_scale: run .* identify"):
        run(**{"material.strain_scale": 1e-4})


def test_a_wall_on_cells_of_metres_rocks_at_the_load_that_statics_gives(tmp_path):
    width, height, density = 12, 30, 2400
    corners = [(0, 0), (width, 0), (width, height), (0, height)]
    file = polygon(tmp_path, corners, 1.5, foot=[0], water=[3])
    case = {
        "material": "concrete",
        "geometry": {"file": str(file), "mesh_size": 1.5},
        "supports": {"foot": {"x": 0, "y": 0}},
        "loads": {"weight": {"density": density}, "water": {"pressure": "300 kPa"}},
        "stages": [{"load": "water"}],
    }
    result = twin_damage.continuum(case)
    assert result.summary["ended"] == "hinged"
    # It turns about a point in its last cell, which shortens the weight's lever.
    tipping = 9.81 * density * width**2
    assert 1 - 1.5 / (width / 2) < result.response["reaction"][-1] / tipping < 1
