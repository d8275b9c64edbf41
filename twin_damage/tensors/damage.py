"""Damage tensors from effective elasticity tensors."""

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.tensors.harmonic import decompose
from twin_damage.tensors.notation import as_kelvin, batch, kelvin_to_components, symmetric


def dilatation_tensor(kelvin: ArrayLike) -> Array:
    """Return d = tr₁₂ C (…, 2, 2) of Kelvin matrices (…, 3, 3)."""
    c1111, c2222, c1122, c1112, c1222, _ = np.moveaxis(kelvin_to_components(kelvin), -1, 0)
    return symmetric(c1111 + c1122, c2222 + c1122, c1112 + c1222)


def damage_from_stiffness(stiffness: ArrayLike, reference: ArrayLike) -> Array:
    """Return D = tr₁₂(C₀ − C̃) / 2κ₀ (…, 2, 2), from Kelvin matrices C̃ and the undamaged C₀.

    Nothing is clipped: measured eigenvalues may leave [0, 1] a little.
    """
    lost = dilatation_tensor(as_kelvin(reference) - as_kelvin(stiffness))
    return lost / (2 * decompose(reference).kappa[..., None, None])


def eigenvalues(tensor: ArrayLike) -> Array:
    """Return the eigenvalues (…, 2), larger first, of symmetric tensors (…, 2, 2)."""
    a = batch(tensor, (2, 2), "second-order tensors")
    centre = (a[..., 0, 0] + a[..., 1, 1]) / 2
    radius = np.hypot((a[..., 0, 0] - a[..., 1, 1]) / 2, a[..., 0, 1])
    return np.stack([centre + radius, centre - radius], axis=-1)
