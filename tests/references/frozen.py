"""Small tests that take each stepper through its rules. Run this file to freeze their results anew.

Do that only for a change that is meant to move them, and say so in the changelog.
"""

import json
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from concrete import EARLIER, MATERIAL, square
from conftest import FIXTURES, SMOOTHED_MORTAR, small
from rigs import beam, solve, specimen

import twin_damage

FILE = FIXTURES / "references.json"
HALF = {"loading": {"min_stress": 0.5}}
CONCRETE = HALF | {"material": EARLIER}
CYCLE = [{"until": {"past_peak": 0.8}}, {"until": {"force": 0}}, {"driven_by": "cmod"}]
CELL = {"size": [0.04] * 2, "particles": [8, 8], "periodic": True}
PRESSED = {"kind": "path", "sig11": [0, -2e6, -2e6], "eps22": [0, 0, 4e-4]}
CUBE = specimen(
    "cube",
    0.005,
    {"side": 0.06},
    supports={"bottom": {"x": 0, "y": 0, "platen": "smooth"}, "top": {"platen": "smooth"}},
    loads={"top": {"force": [0, "-1 kN"]}},
    stages=[{"load": "top", "driven_by": "displacement"}],
    loading={"min_stress": 0.8, "max_strain": 1.5e-3},
)
SMOOTHED = {"continuum": {"law": SMOOTHED_MORTAR, "internal_length": 0.005}}

PRESETS = {
    **{
        name: (name, small(12))
        for name in ("tension", "bitension", "compression", "shear", "willam", "cyclic")
    },
    "shear to a threshold": ("shear", small(24, seed=7)),
    "tension together": ("tension", small(30, loading__breaks="together")),
    "compression together": ("compression", small(14, loading__breaks="together")),
    "cell under a stress": ({"specimen": CELL, "loading": PRESSED}, {}),
    "softening in tension": (square("tension"), {}),
    "softening in compression": (square("compression", 8), {}),
    "softening cycle": (square("path", 8, boundary="sides", eps22=[0, 3e-4, -2e-4, 5e-4]), {}),
    "softening cell": ({"specimen": CELL, "material": MATERIAL, "loading": PRESSED}, {}),
}
SHAPES = {
    "beam": ("particles", beam(**HALF)),
    "beam by force": ("particles", beam({}, by_load=True, **HALF)),
    "beam in cycles": ("particles", beam(*CYCLE, **HALF)),
    "cube with contact": ("particles", CUBE),
    "softening beam": ("particles", beam(**CONCRETE)),
    "softening beam by force": ("particles", beam({}, by_load=True, **CONCRETE)),
    "softening beam in cycles": ("particles", beam(*CYCLE, **CONCRETE)),
    "hybrid beam": ("hybrid", beam({"driven_by": "cmod"}, **HALF)),
    "softening hybrid beam": ("hybrid", beam(**CONCRETE)),
    "continuum beam": ("continuum", beam(**HALF)),
    "continuum beam by force": ("continuum", beam({}, by_load=True, **CONCRETE)),
    "continuum beam in cycles": ("continuum", beam(*CYCLE, **CONCRETE)),
    "continuum without a fracture energy": ("continuum", beam(**HALF | SMOOTHED)),
}


def outcome(name):
    """Return a test's ending, its order of breaks, and its curve to six digits."""
    if name in PRESETS:
        case, settings = PRESETS[name]
        result = twin_damage.run(case, settings=settings | {"measure.states": 1})
        columns = "load", "force", "work"
    else:
        result, columns = solve(*SHAPES[name]), ("displacement", "reaction", "work")
    x, force, work = (np.asarray(result.response[column]) for column in columns)
    return {
        "ended": result.summary["ended"],
        "breaks": getattr(result, "events", {"facet": np.empty(0)})["facet"].tolist(),
        "x": [float(f"{value:.6g}") for value in x],
        "force": [float(f"{value:.6g}") for value in force],
        "work": float(f"{work[-1]:.6g}"),
    }


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(outcome(name))}" for name in PRESETS | SHAPES)
    FILE.write_text("{\n" + ",\n".join(rows) + "\n}\n")
