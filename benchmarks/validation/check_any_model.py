"""Halves beside wholes, and crushing on two meshes."""

import tomllib

import numpy as np
import pytest
from shapes import needs_dolfinx, notched_beam
from test_any_model import per_area

import twin_damage
from twin_damage.cases.specimens.catalogue import template

pytestmark = needs_dolfinx


def test_twice_a_half_is_the_whole_in_particles(tmp_path):
    def mean(half):  # over notches that end within a row of particles, and between two
        cases = (notched_beam(tmp_path, 50, notch, 5, half=half) for notch in (15, 16))
        runs = [
            twin_damage.run(case, settings={"specimen.seed": seed})
            for case in cases
            for seed in range(8)
        ]
        assert {run.summary["on_mirror"] for run in runs} == {half}
        return np.mean([((1 + half) * run.peak_force, per_area(run)) for run in runs], axis=0)

    peak, work = mean(True) / mean(False)
    assert (peak, work) == (pytest.approx(1, rel=0.05), pytest.approx(1, rel=0.12))


def test_a_disc_splits_at_one_stress_on_any_mesh():
    strip = {"x": 0, "width": "10 mm", "rotates": False}
    case = {
        "material": "concrete",
        "geometry": {"specimen": "brazilian_disc", "dimensions": {"diameter": "150 mm"}},
        "supports": {"bottom": strip | {"y": 0}, "top": strip | {"y": -1}},
        "loading": {"max_strain": 1.2e-3},
    }
    runs = (twin_damage.continuum(case, settings={"geometry.mesh_size": h}) for h in (0.01, 0.005))
    stresses = np.array([2 * run.peak_force / (np.pi * 0.15) for run in runs])
    assert 0.92 * 2.9e6 < stresses.min() <= stresses.max() < min(2.9e6, 1.06 * stresses.min())


@pytest.mark.parametrize("material", ["mortar", "concrete"])
def test_a_prism_has_its_laws_strength_and_softens_alike_on_any_mesh(material):
    case, works = tomllib.loads(template("prism")), []
    for size in (0.01, 0.005):
        settings = {"material": material, "geometry.mesh_size": size, "loading.min_stress": 0.5}
        result = twin_damage.continuum(case, settings=settings)
        force, lost = result.response["reaction"], result.response["dissipated"]
        strength = twin_damage.load_law(material).strengths()[1]
        assert force.max() / 0.05**2 == pytest.approx(strength, rel=0.01)
        assert np.diff(lost).max() < 0.2 * lost[-1]
        works.append(result.response["work"][force >= force.max() / 2][-1])
    assert works[0] == pytest.approx(works[1], rel=0.15)
