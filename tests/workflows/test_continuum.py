import json

import numpy as np
import pytest
from conftest import FIXTURES, sets
from shapes import STRUCTURES, elastic, needs_dolfinx, square, stiffness

import twin_damage
from twin_damage.particles.loads.peaks import NO_PEAK

pytestmark = needs_dolfinx


def test_a_plate_with_a_hole_has_the_finite_element_compliance(model):
    square(model, hole=True)
    settings = {"continuum": {"internal_length": 0.01, "degree": 2}}
    expected = stiffness(twin_damage.continuum(elastic(), settings=settings, model=model))
    error = expected / stiffness(twin_damage.run(elastic(), model=model)) - 1
    print(f"compliance with a hole: {error:+.2%}")
    assert abs(error) < 0.03


def test_the_continuum_warns_of_a_law_for_other_beams(model):
    square(model)
    settings = {"continuum.internal_length": 0.01, "material.breakable": False}
    result = twin_damage.continuum(elastic(), settings=settings, model=model)
    assert result.summary["warnings"] == [NO_PEAK]
    assert result.damage.max() == pytest.approx(0, abs=1e-12)
    result = twin_damage.continuum(
        elastic(), settings=settings | {"material.young": 20e9}, model=model
    )
    assert "fitted to another young" in result.summary["warnings"][0]
    settings = {"continuum.internal_length": 0.01, "material": "concrete"}
    result = twin_damage.continuum(elastic(), settings=settings, model=model)
    assert "cannot follow beams that soften" in result.summary["warnings"][0]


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
