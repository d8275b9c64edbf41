"""Kachanov's solid with open cracks that do not interact."""

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.tensors.harmonic import decompose_compliance
from twin_damage.tensors.notation import as_kelvin, batch, kelvin_from_components, symmetric


def crack_density(ends: ArrayLike, area: float) -> Array:
    """Return ω = Σ (π l² / area) n ⊗ n (…, 2, 2), for cracks of length 2l and normal n.

    Args:
        ends: (…, cracks, 2, 2) the two end points of each straight crack, as `Result.cracks`.
        area: The area of the cracked solid.
    """
    ends = batch(ends, (2, 2), "the end points of cracks")
    x, y = np.moveaxis(ends[..., 1, :] - ends[..., 0, :], -1, 0)
    return np.pi / (4 * area) * symmetric(*(np.sum(v, axis=-1) for v in (y * y, x * x, -x * y)))


def kachanov_compliance(compliance: ArrayLike, density: ArrayLike) -> Array:
    """Return S̃ = S + (1 ⊗̄ ω + ω ⊗̄ 1) / E, with E that of the isotropic part of `compliance`."""
    density = batch(density, (2, 2), "crack densities")
    a, b, c = density[..., 0, 0], density[..., 1, 1], density[..., 0, 1]
    added = kelvin_from_components(np.stack([2 * a, 2 * b, 0 * a, c, c, (a + b) / 2], axis=-1))
    return as_kelvin(compliance) + added / decompose_compliance(compliance).young[..., None, None]
