"""The fit of a curve, and the shipped concrete."""

import numpy as np
import pytest
from concrete import MATERIAL
from rigs import beam, solve
from test_concrete import with_curve

import twin_damage
from twin_damage.workflows.measured import read_measured


def test_a_fit_finds_the_energy_that_gave_the_curve(tmp_path):
    from twin_damage.results.curves import Curve
    from twin_damage.runtime.progress import silent
    from twin_damage.runtime.team import Team
    from twin_damage.workflows.calibration.bench import FITTING_SEED, Bench
    from twin_damage.workflows.calibration.curve import fitted

    truth = MATERIAL | {"strain_scale": 1.25e-4, "rotation_scale": 2.5e-3, "crack_opening": 22e-6}
    case = beam(material=truth, loading={"min_stress": 0.1})
    x, y = Curve.of(
        solve("particles", case, settings={"specimen.seed": FITTING_SEED}).curve, "cmod"
    )
    # A soft frame adds to every length, and must not be taken for toughness.
    case = twin_damage.load_case(with_curve(tmp_path, x + 2e-9 * y, y))
    trial = fitted(Bench(Team(), 2, silent), case, read_measured(case), 1)
    assert trial.misfit < 0.025
    assert trial.stiffness > 1.15
    material = trial.case.material
    assert material.strain_scale == pytest.approx(1.25e-4, rel=0.15)
    assert material.strain_scale * material.crack_opening == pytest.approx(1.25e-4 * 22e-6, rel=0.2)


def test_the_shipped_concrete_has_the_manuals_strength_and_energy(tmp_path):
    """The row of 4 mm in "Particles and steps", on other seeds: its G_F has an error of 4 J/m²."""
    settings = {"specimen.particles": [25, 25], "specimen.size": [0.1, 0.1], "specimen.seed": 1000}
    found = twin_damage.run_seeds("concrete", tmp_path, seeds=64, settings=settings).members
    assert found["peak_stress"].mean() * 25 / 24 == pytest.approx(2.88e6, rel=0.01)
    assert found["fracture_energy"].mean() == pytest.approx(123, abs=2 * np.hypot(4, 4))
