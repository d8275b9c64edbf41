"""The fit of a curve, the brittle limit, and the comparison with laboratories."""

import csv

import numpy as np
import pytest
from concrete import tested
from rigs import beam, solve
from test_concrete import with_curve

import twin_damage
from twin_damage.cases.concrete.table import sheet_of
from twin_damage.workflows.measured import read_measured


def test_a_fit_finds_the_energy_that_gave_the_curve(tmp_path):
    from twin_damage.results.curves import Curve
    from twin_damage.runtime.progress import silent
    from twin_damage.runtime.team import Team
    from twin_damage.workflows.calibration.bench import FITTING_SEED, Bench
    from twin_damage.workflows.calibration.curve import fitted

    truth = {"compressive": 38e6, "tensile": 3.1e6, "fracture_energy": 100}
    case = beam(concrete=truth, loading={"min_stress": 0.05})
    x, y = Curve.of(
        solve("particles", case, settings={"specimen.seed": FITTING_SEED}).curve, "cmod"
    )
    # A soft frame adds to every length, and must not be taken for toughness.
    case = twin_damage.load_case(with_curve(tmp_path, x + 2e-9 * y, y) | {"material": "C30/37"})
    trial = fitted(Bench(Team(), 2, silent), case, read_measured(case), 1)
    assert trial.misfit < 0.025
    assert trial.stiffness > 1.15
    found = sheet_of(trial.case.material.create())
    assert found["tensile_strength"] == pytest.approx(3.1e6, rel=0.15)
    assert found["fracture_energy"] == pytest.approx(100, rel=0.2)


def test_a_short_opening_gives_the_brittle_strength():
    brittle = {"crack_opening": 0, "crushing_scale": 0, "weibull_shape": 4}
    short, ratios = brittle | {"crack_opening": 1e-9, "shear_ratio": 1e6}, []
    for seed in range(5):
        exact, near = (tested(seed=seed, material=m, min_stress=0.5) for m in (brittle, short))
        assert near.events["facet"][0] == exact.events["facet"][0]
        # Later breaks follow jumps, where rounding may decide between two ways.
        assert set(near.events["facet"][:3]) <= set(exact.events["facet"])
        ratios.append(near.peak_stress / exact.peak_stress)
    # Where a step jumps, the load is not lowered between breaks, and the crack may go another way.
    assert np.median(ratios) == pytest.approx(1, abs=0.005)


def test_the_comparison_says_what_was_fitted(tmp_path, call):
    status, out, err = call("laboratories", "--quick", "--only=kupfer", "-o", tmp_path)
    assert status == 0, err
    rows = list(csv.DictReader((tmp_path / "laboratories.csv").read_text().splitlines()))[::2]
    assert [row["status"] for row in rows] == ["fitted", "predicted", "fitted", "predicted"]
    peaks = [float(row["simulated"]) for row in rows]
    assert peaks[:3] == pytest.approx(32 * np.array([1, 1.237, 1.157]), rel=0.1)
    assert 1 < peaks[3] < 1.4
    assert "Kupfer, 1 : 0.52" in out
    assert "Kupfer, 1 : 0.52" in (tmp_path / "report.html").read_text()
    assert twin_damage.load_case(tmp_path / "kupfer.toml").softens
    assert "already holds a comparison" in call("laboratories", "-o", tmp_path)[2]
