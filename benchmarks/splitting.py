"""The splitting strength of the shipped concrete over its f_t, with narrow and with wide strips."""

import numpy as np

import twin_damage
from twin_damage.cases.concrete.model_code import mean_properties

THICKNESS, SEEDS = 0.05, 3


def splitting_strength(diameter: float, strips: float, seed: int) -> float:
    strip = {"x": 0, "width": strips, "rotates": False}
    case = {
        "material": "concrete",
        "specimen": {"seed": seed},
        "geometry": {
            "specimen": "brazilian_disc",
            "dimensions": {"diameter": diameter},
            "thickness": THICKNESS,
            "particle_size": 2e-3,
        },
        "supports": {"bottom": strip | {"y": 0}, "top": strip | {"y": -1}},
        "loading": {"min_stress": 0.85},
    }
    return 2 * twin_damage.run(case).peak_force / (np.pi * diameter * THICKNESS)


if __name__ == "__main__":
    tensile = mean_properties("C30/37")["tensile_strength"]
    for diameter, strips in ((150, 12), (100, 15)):
        found = [
            splitting_strength(diameter / 1e3, strips / 1e3, k) / tensile for k in range(SEEDS)
        ]
        print(
            f"{diameter} mm, strips of {strips} mm: {np.mean(found):.2f} f_t,", np.round(found, 2)
        )
