"""Distances to the symmetry classes, in the norm ‖C‖ and the unit of C."""

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.tensors.harmonic import Harmonic, decompose
from twin_damage.tensors.notation import ratio

# A d′ below this share of the tensor is rounding, and its direction means nothing.
_NOISE = 1e-14


def distance_to_isotropy(kelvin: ArrayLike) -> Array:
    """Return ‖C − C_iso‖ of Kelvin matrices (…, 3, 3)."""
    return np.hypot(*decompose(kelvin).norms()[1:])


def orthotropy_bound(kelvin: ArrayLike) -> Array:
    """Return Δ = ‖H − (2K₃/I₂²) d′∗d′‖, an upper bound of the distance to orthotropy.

    It is computed as ‖H‖ |sin ψ|, with ψ four times the angle between the axes of d′ and H: the
    form √(J₂I₂² − 2K₃²)/I₂ cancels near orthotropy. Δ is zero where d′ is.
    """
    parts = decompose(kelvin)
    return parts.norms()[2] * np.abs(np.sin(_misalignment(parts)))


def distance_to_orthotropy(kelvin: ArrayLike) -> Array:
    """Return the exact distance from Kelvin matrices (…, 3, 3) to the orthotropic class."""
    return _orthotropic_axes(decompose(kelvin))[1]


def _misalignment(parts: Harmonic) -> Array:
    """Return ψ in [−π/2, π/2]."""
    isotropic, dilatation, harmonic = parts.norms()
    psi = (np.angle(parts.z4) - 2 * np.angle(parts.z2) + np.pi / 2) % np.pi - np.pi / 2
    return np.where(dilatation <= _NOISE * np.hypot(isotropic, harmonic), 0.0, psi)


def _orthotropic_axes(parts: Harmonic) -> tuple[Array, Array]:
    """Return χ, four times the angle from the best axes to those of H, and the distance.

    With d and h the norms of the dilatation and harmonic parts, the squared distance is the least
    d² sin²((ψ − χ)/2) + h² sin²χ. Its minimum lies between 0 and ψ, where t = tan |χ| solves

        d² cos ψ t + 4 h² t / √(1 + t²) = d² sin |ψ|.

    The left side rises and is concave, so Newton's method from t = 0 climbs to the only root.
    """
    psi = _misalignment(parts)
    _, d, h = parts.norms()
    size = np.hypot(d, h)
    d2, h2 = ratio(d, size) ** 2, ratio(h, size) ** 2
    a, b, c = np.ravel(d2 * np.cos(psi)), np.ravel(4 * h2), np.ravel(d2 * np.abs(np.sin(psi)))
    t = np.zeros(a.shape)
    active = np.flatnonzero(c > 0)
    while len(active):
        now = t[active]
        cos = 1 / np.sqrt(1 + now * now)
        step = (c[active] - (a[active] + b[active] * cos) * now) / (a[active] + b[active] * cos**3)
        t[active] += step
        active = active[step > 1e-14 * now]
    chi = np.copysign(np.arctan(t).reshape(psi.shape), psi)
    distance = np.hypot(d * np.sin((psi - chi) / 2), h * np.sin(chi))
    return chi, np.minimum(distance, h * np.abs(np.sin(psi)))
