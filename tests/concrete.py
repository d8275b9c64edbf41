"""Softening materials without aggregate, which no table changes, and ways to run them."""

import numpy as np

import twin_damage
from twin_damage.store.law_file import WITHOUT_AGGREGATE

MATERIAL = {
    "young": 36e9,
    "alpha": 0.83,
    "strain_scale": 1.2e-4,
    "rotation_scale": 2.4e-3,
    "weibull_shape": 14,
    "crack_opening": 32e-6,
    "crushing_scale": 1.6e-3,
}
EARLIER = twin_damage.load_law(WITHOUT_AGGREGATE).beams
"""What "concrete" meant in format 2."""
SIDE = 0.06


def square(kind="tension", particles=12, seed=0, material=(), **loading):
    return {
        "specimen": {"size": [SIDE, SIDE], "particles": [particles] * 2, "seed": seed},
        "material": MATERIAL | dict(material),
        "loading": {"kind": kind} | loading,
        "measure": {"states": 4},
    }


def tested(*arguments, **options):
    return twin_damage.run(square(*arguments, **options))


tested.__test__ = False


def left_of_crack(beyond, opening):
    """Return g of the manual, at κ − 1 and at the opening past the threshold over w_f."""
    drop, steep = 0.8 + 0.2 * np.exp(-beyond / 1.5), 0.3 + 0.7 * np.exp(-opening / 0.6)
    return drop * steep * np.exp(-opening)


def walraven(opening, slip, cube):
    """Return the shear and the pressure of Walraven and Reinhardt's fit, all in SI units."""
    w, s, f = 1e3 * opening, 1e3 * slip, cube / 1e6
    shear = -f / 30 + (1.8 * w**-0.8 + (0.234 * w**-0.707 - 0.2) * f) * s
    pressure = -f / 20 + (1.35 * w**-0.63 + (0.191 * w**-0.552 - 0.15) * f) * s
    return 1e6 * np.maximum(shear, 0), 1e6 * np.maximum(pressure, 0)
