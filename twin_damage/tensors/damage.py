"""Damage tensors from effective elasticity tensors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.tensors.harmonic import decompose, decompose_compliance
from twin_damage.tensors.notation import as_kelvin, batch, inverse, kelvin_to_components, symmetric


def dilatation_tensor(kelvin: ArrayLike) -> Array:
    """Return d = tr₁₂ C (…, 2, 2) of Kelvin matrices (…, 3, 3)."""
    c1111, c2222, c1122, c1112, c1222, _ = np.moveaxis(kelvin_to_components(kelvin), -1, 0)
    return symmetric(c1111 + c1122, c2222 + c1122, c1112 + c1222)


def voigt_tensor(kelvin: ArrayLike) -> Array:
    """Return v = tr₁₃ C (…, 2, 2) of Kelvin matrices (…, 3, 3)."""
    c1111, c2222, _, c1112, c1222, c1212 = np.moveaxis(kelvin_to_components(kelvin), -1, 0)
    return symmetric(c1111 + c1212, c2222 + c1212, c1112 + c1222)


def damage_from_stiffness(stiffness: ArrayLike, reference: ArrayLike) -> Array:
    """Return D = tr₁₂(C₀ − C̃) / 2κ₀ (…, 2, 2), from Kelvin matrices C̃ and the undamaged C₀.

    Nothing is clipped: measured eigenvalues may leave [0, 1] a little.
    """
    lost = dilatation_tensor(as_kelvin(reference) - as_kelvin(stiffness))
    return lost / (2 * decompose(reference).kappa[..., None, None])


def damage_from_compliance(compliance: ArrayLike, reference: ArrayLike) -> tuple[Array, Array]:
    """Return Ω = κ₀ tr₁₂(S̃ − S₀) and D̂ = Ω (1 + Ω)⁻¹, from Kelvin matrices S̃ and S₀."""
    gained = dilatation_tensor(as_kelvin(compliance) - as_kelvin(reference))
    omega = decompose_compliance(reference).kappa[..., None, None] * gained
    return omega, omega @ inverse(np.eye(2) + omega)


def fourth_order_damage(stiffness: ArrayLike, reference: ArrayLike) -> Array:
    """Return the Kelvin matrices of 𝐃 in C̃ = (I − 𝐃) : C₀. They are not symmetric in general."""
    return (as_kelvin(reference) - as_kelvin(stiffness)) @ inverse(reference)


class HistoryCheck(NamedTuple):
    """Which states of a history have what a damage variable should. The first has no rate.

    Attributes:
        bounded: Both eigenvalues lie in [0, 1].
        growing: Neither has fallen since the state before.
        positive_rate: The increment since the state before is positive semi-definite.
    """

    bounded: Array
    growing: Array
    positive_rate: Array


def check_history(damage: ArrayLike, tolerance: float = 1e-9) -> HistoryCheck:
    """Check histories of damage tensors (…, states, 2, 2), each test within `tolerance`."""
    damage = batch(damage, (2, 2), "damage tensors")
    values = eigenvalues(damage)
    growth = np.diff(values, axis=-2, prepend=values[..., :1, :])
    rate = eigenvalues(np.diff(damage, axis=-3, prepend=damage[..., :1, :, :]))
    tests = np.minimum(values, 1 - values), growth, rate
    return HistoryCheck(*(test.min(axis=-1) >= -tolerance for test in tests))


def eigenvalues(tensor: ArrayLike) -> Array:
    """Return the eigenvalues (…, 2), larger first, of symmetric tensors (…, 2, 2)."""
    a = batch(tensor, (2, 2), "second-order tensors")
    centre = (a[..., 0, 0] + a[..., 1, 1]) / 2
    radius = np.hypot((a[..., 0, 0] - a[..., 1, 1]) / 2, a[..., 0, 1])
    return np.stack([centre + radius, centre - radius], axis=-1)
