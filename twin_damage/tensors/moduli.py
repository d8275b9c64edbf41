"""Engineering moduli by direction."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.tensors.harmonic import rotate
from twin_damage.tensors.notation import inverse


class Moduli(NamedTuple):
    """E = 1/S₁₁₁₁, G = 1/(4 S₁₂₁₂) and ν = −S₁₁₂₂/S₁₁₁₁, in axes whose first is the direction.

    They are the attributes `young`, `shear` and `poisson`.
    """

    young: Array
    shear: Array
    poisson: Array


def directional_moduli(stiffness: ArrayLike, angle: ArrayLike) -> Moduli:
    """Return E(θ), G(θ) and ν(θ); the batch of Kelvin matrices and `angle` (radians) broadcast."""
    s = rotate(inverse(stiffness), np.negative(angle))
    return Moduli(1 / s[..., 0, 0], 1 / (2 * s[..., 2, 2]), -s[..., 0, 1] / s[..., 0, 0])
