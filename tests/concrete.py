"""A softening material that no calibration changes, and ways to run it."""

import numpy as np

import twin_damage

MATERIAL = {
    "young": 36e9,
    "alpha": 0.83,
    "strain_scale": 1.2e-4,
    "rotation_scale": 2.4e-3,
    "weibull_shape": 14,
    "crack_opening": 32e-6,
    "crushing_scale": 1.6e-3,
}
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
