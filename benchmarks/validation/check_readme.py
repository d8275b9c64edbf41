"""The README's claim on real beams. `benchmarks/twins.py` checks that on the continuum."""

import numpy as np
import pytest

import twin_damage
from twin_damage.cases.laboratories import SERIES


@pytest.mark.parametrize("name", SERIES)
def test_the_particles_predict_real_beams_from_constants_within_13_percent(tmp_path, name):
    """These are the calibrations and the seeds of `twin-damage laboratories`."""
    series, square = SERIES[name], {"specimen.particles": [100, 100]}
    material = twin_damage.calibrate_concrete(**series.reported, settings=square, seeds=1)
    settings, errors = {"material": material.case.material.model_dump(), "measured": None}, {}
    for beam in (series.fitted, series.predicted):
        case = twin_damage.load_case(beam.path, settings | {"geometry.particle_size": 2e-3})
        peaks = twin_damage.run_seeds(case, tmp_path / beam.name, seeds=8).members["peak_force"]
        errors[beam.label] = np.mean(peaks) / beam.peaks[0] - 1
        print(f"{beam.label}: {errors[beam.label]:+.1%}")
    # In whole per cent, as the README has it: the next digit changes with the rounding of a sum.
    assert round(100 * max(map(abs, errors.values()))) <= 13, errors
