"""The kinds of stress in which a law may have been fitted."""

import numpy as np

from twin_damage._types import Array

STRESS_STATES = {
    "uniaxial tension": (-0.1, 0.1, (1,)),
    "biaxial tension": (1 / 3, 1.0, (1,)),
    "shear": (-1.0, -1 / 3, (1, -1)),
    "uniaxial compression": (-0.1, 0.1, (-1,)),
    "biaxial compression": (1 / 3, 1.0, (-1,)),
}
"""Each one's range of the lesser principal stress over the greater, and the greater one's sign."""


def in_state(name: str, first: Array, second: Array) -> Array:
    """Tell where the principal stresses, `first` ≥ `second`, are of one of the `STRESS_STATES`."""
    low, high, signs = STRESS_STATES[name]
    pulled = first + second > 0
    greater, lesser = np.where(pulled, first, second), np.where(pulled, second, first)
    ratio = lesser / np.where(greater == 0, 1.0, greater)
    return (low <= ratio) & (ratio <= high) & np.isin(np.sign(greater), signs)
