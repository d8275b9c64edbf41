import json
import re
import tomllib

import numpy as np
import pytest
from conftest import FIXTURES, sets
from shapes import STRUCTURES, elastic, needs_dolfinx, square, stiffness

import twin_damage
from twin_damage.cases.specimens.catalogue import template
from twin_damage.loading.peaks import NO_PEAK

pytestmark = needs_dolfinx


def test_a_plate_with_a_hole_has_the_finite_element_compliance(model):
    square(model, hole=True)
    settings = {"continuum": {"internal_length": 0.01, "degree": 2}}
    expected = stiffness(twin_damage.continuum(elastic(), settings=settings, model=model))
    error = expected / stiffness(twin_damage.run(elastic(), model=model)) - 1
    print(f"compliance with a hole: {error:+.2%}")
    assert abs(error) < 0.03


def test_a_blunt_band_names_the_setting_that_mends_it():
    def warnings(**settings):
        case = tomllib.loads(template("notched_beam"))
        short = {"material": "concrete", "geometry.dimensions.depth": "50 mm"}
        short |= {"loading.min_stress": 0.3, "continuum.degree": 1}
        return " ".join(twin_damage.continuum(case, settings=short | settings).warnings)

    coarse = {"geometry.mesh_size": "6 mm"}
    (advice,) = re.findall(r"lower geometry.mesh_size to (\S+ mm)", warnings(**coarse))
    assert "is wide for a ligament" not in warnings(**{"geometry.mesh_size": advice})
    given = warnings(**coarse, **{"continuum.internal_length": "4 mm"})
    assert f"lower continuum.internal_length and geometry.mesh_size to {advice}" in given


def test_the_continuum_warns_of_a_law_for_other_beams(model):
    square(model)
    settings = {"continuum.internal_length": 0.01, "material.breakable": False}
    result = twin_damage.continuum(elastic(), settings=settings, model=model)
    assert result.summary["warnings"] == [NO_PEAK]
    assert result.damage.max() == pytest.approx(0, abs=1e-12)
    settings = {"continuum.internal_length": 0.01, "material": "concrete"}
    result = twin_damage.continuum(elastic(), settings=settings, model=model)
    assert (result.case.continuum.law, result.summary["warnings"]) == ("concrete", [NO_PEAK])
    settings["continuum.law"] = str(FIXTURES / "law-1.json")
    result = twin_damage.continuum(elastic(), settings=settings, model=model)
    assert "cannot follow beams that soften" in result.summary["warnings"][0]


def test_each_surface_takes_its_own_law(model, tmp_path):
    square(model, inner=(0, 90, 200, 20))
    weak = twin_damage.concrete_law("C12/15", young=33.5e9)
    twin_damage.save_law(weak, tmp_path / "weak.json")
    case = elastic() | {"material": "concrete", "loading": {"min_stress": 0.8}}
    settings = {"continuum.laws.inner": str(tmp_path / "weak.json"), "geometry.mesh_size": 0.01}
    result = twin_damage.continuum(case, tmp_path / "out", settings=settings, model=model)
    assert result.peak_force == pytest.approx(0.2 * weak.strengths()[0], rel=0.02)
    heights = result.geometry.nodes[result.geometry.triangles[result.damage > 0.3], 1]
    assert 0.0899 < heights.min() < heights.max() < 0.1101
    assert result.summary["dissipated"] == pytest.approx(
        (result.response["work"] - result.response["stored"])[-1], rel=0.01
    )
    moved = settings | {"continuum.laws": {"all": settings["continuum.laws.inner"]}}
    with pytest.raises(twin_damage.InputError, match=r"continuum\.laws\.all was"):
        twin_damage.continuum(case, tmp_path / "out", settings=moved, model=model, resume=True)
    for wrong, words in (
        ({"continuum.laws.nowhere": "mortar"}, "nowhere"),
        ({"continuum.laws.all": "mortar"}, "overlap"),
        ({"materials.inner.breakable": False}, "not breakable, but"),
    ):
        with pytest.raises(twin_damage.InputError, match=words):
            twin_damage.continuum(case, settings=settings | wrong, model=model)


def test_the_band_climbs_from_the_corner_of_an_l_shaped_panel_as_the_cracks_do():
    case = STRUCTURES.parents[1] / "benchmarks" / "structures" / "l_panel.toml"
    settings = {"material": "concrete", "geometry.mesh_size": 0.004, "loading.min_stress": 0.6}
    result = twin_damage.continuum(case, settings=settings)
    # 20 particle specimens bear 49.6 kN/m, and 30 mm from the corner their cracks are 10 mm up.
    assert result.peak_force == pytest.approx(49.6e3, rel=0.08)
    x, y = result.geometry.nodes[result.geometry.triangles[result.damage > 0.9]].mean(axis=1).T
    assert y[abs(x - 0.095) < 0.005].mean() - 0.125 == pytest.approx(0.010, abs=0.004)


def test_overwriting_loses_nothing_to_wrong_input_and_mixes_nothing(tmp_path, call):
    case = STRUCTURES / "beam.toml", "-o", tmp_path, "--set=loading.max_strain=1e-6"
    assert call("run", *case, "--set=geometry.particle_size=0.01")[0] == 0
    files = sorted(tmp_path.iterdir())
    for command, wrong in (
        ("continuum", "continuum.law=typo.json"),
        ("twin", "continuum.law=typo.json"),
        ("twin", "materials.zone.young=70GPa"),
    ):
        assert call(command, *case, "--overwrite", "--set", wrong)[0] == 2
        assert sorted(tmp_path.iterdir()) == files
    assert call("continuum", *case, "--overwrite")[0] == 0
    assert not (tmp_path / "run.h5").exists()
    status, _, err = call("run", *case, "--resume")
    assert (status, "--resume" in err) == (2, False)


def test_the_twin_test_identifies_a_length_that_gives_the_particles_energy(tmp_path, call):
    settings = {"geometry.particle_size": 0.004, "geometry.mesh_size": 0.008}
    settings["continuum.law"] = str(FIXTURES / "law-1.json")  # which has no fracture energy
    status, out, err = call(
        "twin", STRUCTURES / "plate.toml", "-o", tmp_path, "--seeds=2", *sets(settings)
    )
    assert status == 0, err
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert "identified here" in out
    assert abs(summary["work"]["error"]) < 0.02
    assert abs(summary["peak_force"]["error"]) < 0.2
    assert summary["cracks_in_band"] > 0.7
    # Users' scripts read these files, so no key or column of format 1 may go.
    stored = FIXTURES / "twin-1"
    for name in ("summary.json", "continuum/summary.json"):
        old, new = (json.loads((folder / name).read_text()) for folder in (stored, tmp_path))
        assert old.keys() <= new.keys()
    old, new = (
        np.genfromtxt(folder / "continuum" / "response.csv", delimiter=",", names=True)
        for folder in (stored, tmp_path)
    )
    assert set(old.dtype.names) <= set(new.dtype.names)
