"""The calibration of brittle beams."""

import numpy as np
import pytest

import twin_damage


def test_calibration_meets_its_targets_on_other_seeds(tmp_path, call):
    targets = [
        "--young=30 GPa",
        "--tensile=2.5MPa",
        "--compressive=20e6",
        "--set=specimen.particles=[10,10]",
    ]
    status, _, err = call("calibrate", *targets, "--poisson=0.45")
    assert (status, "which is from" in err) == (2, True)

    path = tmp_path / "mine.toml"
    assert call("calibrate", *targets, "--poisson=0.18", "--seeds=6", "-o", path)[0] == 0
    pulled = [twin_damage.run(path, settings={"specimen.seed": seed}) for seed in range(12)]
    crush = {"loading": {"kind": "compression", "window": 0.4, "min_stress": 0.8}}
    crushed = [twin_damage.run(path, settings=crush | {"specimen.seed": seed}) for seed in range(6)]
    intact = twin_damage.tensors.decompose(np.mean([run.stiffness[0] for run in pulled], axis=0))
    # The measurement's ring of centres is 9 of the 10 cells wide.
    assert intact.young * 9 / 10 == pytest.approx(30e9, rel=0.02)
    assert intact.poisson == pytest.approx(0.18, abs=0.01)
    assert np.mean([run.peak_stress for run in pulled]) * 10 / 9 == pytest.approx(2.5e6, rel=0.1)
    assert np.mean([run.peak_stress for run in crushed]) * 10 / 9 == pytest.approx(20e6, rel=0.2)
