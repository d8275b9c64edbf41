"""A wedge splitting test of concrete, unloaded twice on the way. Runs under mpiexec too."""

import os

import twin_damage
from twin_damage.runtime.launcher import launched_rank

size = "6 mm" if os.environ.get("TWIN_DAMAGE_SMALL") else "2 mm"
unloaded = {"force": 0}
case = {
    "material": "concrete",
    "geometry": {"specimen": "wedge_splitting", "thickness": "100 mm", "particle_size": size},
    "supports": {"left": {"x": 0, "y": 0, "width": "10 mm"}, "right": {"y": 0, "width": "10 mm"}},
    "loads": {
        "weight": {"density": "2400 kg/m³"},
        "groove_left": {"force": ["-1 kN", 0]},
        "groove_right": {"force": ["1 kN", 0]},
    },
    "gauges": {"cmod": {"from": "mouth_left", "to": "mouth_right"}},
    "stages": [
        {
            "load": ["groove_left", "groove_right"],
            "driven_by": "cmod",
            "until": [
                {"past_peak": 0.6},
                unloaded,
                {"past_peak": 0.3},
                unloaded,
                {"past_peak": 0.1},
            ],
        }
    ],
}
result = twin_damage.run(case, "results/demo_laboratory", overwrite=True)

if launched_rank() == 0:
    result.plot().savefig("results/demo_laboratory.png")
    print(f"peak = {result.peak_force / 1e3:.2f} kN")
    print(*(f"warning: {text}" for text in result.warnings), sep="\n")
