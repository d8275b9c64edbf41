"""The README's claim on real beams. `benchmarks/twins.py` checks that on the continuum."""

import numpy as np
import pytest

import twin_damage
from twin_damage.cases.concrete.sheet import completed
from twin_damage.cases.concrete.table import beams_of
from twin_damage.cases.laboratories import SERIES


@pytest.mark.parametrize("name", SERIES)
def test_the_particles_predict_real_beams_from_constants_within_12_percent(tmp_path, name):
    """These are the materials and the seeds of `twin-damage laboratories`."""
    series, errors = SERIES[name], {}
    settings = {"material": beams_of(completed(series.reported)), "measured": None}
    for beam in (series.fitted, series.predicted):
        case = twin_damage.load_case(beam.path, settings | {"geometry.particle_size": 2e-3})
        peaks = twin_damage.run_seeds(case, tmp_path / beam.name, seeds=8).members["peak_force"]
        errors[beam.label] = np.mean(peaks) / beam.peaks[0] - 1
        print(f"{beam.label}: {errors[beam.label]:+.1%}")
    assert max(map(abs, errors.values())) <= 0.12, errors
