"""Laboratory tests on ready-made specimens, for any of the three models."""

import numpy as np
import pytest
from shapes import needs_dolfinx

import twin_damage

PARTICLES = "particles"
HYBRID, CONTINUUM = (pytest.param(name, marks=needs_dolfinx) for name in ("hybrid", "continuum"))
MODELS = [PARTICLES, HYBRID, CONTINUUM]
THICKNESS = 0.05
ROLLERS = {"left": {"x": 0, "y": 0, "width": "12 mm"}, "right": {"y": 0, "width": "12 mm"}}
MOUTH = {"cmod": {"from": "mouth_left", "to": "mouth_right"}}


def specimen(name, particle_size, dimensions=(), **tables):
    geometry = {"specimen": name, "dimensions": dict(dimensions), "thickness": THICKNESS}
    return {
        "geometry": geometry | {"particle_size": particle_size},
        "continuum": {"internal_length": 1.27 * particle_size},
    } | tables


def beam(*stages, by_load=False, **tables):
    """Return a small notched beam, bent by a pad that moves or by a force on that pad."""
    dimensions = {"depth": 0.05, "span": 0.125, "length": 0.15, "notch_depth": 0.015}
    punch = {"width": "12 mm"} | ({} if by_load else {"y": -1})
    case = specimen("notched_beam", 0.004, dimensions, supports=ROLLERS | {"load": punch})
    loads = {"load": {"force": [0, "-1 kN"]}} if by_load else {}
    stages = [{"load": "load"} | stage if by_load else stage for stage in stages]
    return case | {"gauges": MOUTH, "loads": loads, "stages": stages} | tables


def solve(model, case, folder=None, settings=None, **options):
    settings = dict(settings or {})
    if model == "continuum":
        return twin_damage.continuum(case, folder, settings=settings, **options)
    settings |= {"geometry.zone": "zone"} if model == "hybrid" else {}
    return twin_damage.run(case, folder, settings=settings, report=False, **options)


def imbalance(result):
    """Return the largest gap between the work and the stored plus dissipated energy."""
    steps = result.response
    lost = steps["dissipated"] if "dissipated" in steps else steps["released"] + steps["friction"]
    return np.abs(steps["work"] - steps["stored"] - lost).max() / steps["work"].max()
