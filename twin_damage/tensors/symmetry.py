"""Distances to the symmetry classes, in the norm ‖C‖ and the unit of C."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.tensors.harmonic import Harmonic, decompose
from twin_damage.tensors.notation import norm, ratio

# A d′ below this share of the tensor is rounding, and its direction means nothing.
_NOISE = 1e-14


class Nearest(NamedTuple):
    """The nearest tensors of a symmetry class.

    Attributes:
        tensor: (…, 3, 3) their Kelvin matrices.
        distance: The norm of the difference.
        angle: From x to their first axis, in radians. For orthotropy, that is the axis of the
            larger C₁₁₁₁, in [0, π); for the square class likewise, in [0, π/2).
    """

    tensor: Array
    distance: Array
    angle: Array


def nearest_isotropic(kelvin: ArrayLike) -> Nearest:
    """Project Kelvin matrices (…, 3, 3) on the isotropic class."""
    parts = decompose(kelvin)
    tensor = replace(parts, z2=0 * parts.z2, z4=0 * parts.z4).recompose()
    return Nearest(tensor, distance_to_isotropy(kelvin), np.zeros_like(parts.mu))


def nearest_square(kelvin: ArrayLike) -> Nearest:
    """Project Kelvin matrices (…, 3, 3) on the square (tetragonal) class."""
    parts = decompose(kelvin)
    tensor = replace(parts, z2=0 * parts.z2).recompose()
    return Nearest(tensor, distance_to_square(kelvin), np.angle(parts.z4) / 4 % (np.pi / 2))


def nearest_orthotropic(kelvin: ArrayLike) -> Nearest:
    """Project Kelvin matrices (…, 3, 3) on the orthotropic class."""
    parts = decompose(kelvin)
    chi, distance = _orthotropic_axes(parts)
    angle = _dilatation_axis(parts) + (_misalignment(parts) - chi) / 4
    return Nearest(_in_axes(parts, angle), distance, angle % np.pi)


def orthotropic_reconstruction(kelvin: ArrayLike) -> Array:
    """Return the paper's covariant reconstruction, in which H becomes (2K₃/I₂²) d′∗d′.

    Where d′ is zero the tensor has square symmetry, and is returned as it is.
    """
    parts = decompose(kelvin)
    return _in_axes(parts, _dilatation_axis(parts))


def symmetry_class(kelvin: ArrayLike, tolerance: float = 0.01) -> Array:
    """Name the most symmetric class within `tolerance` × ‖C‖.

    The names are "isotropic", "square", "orthotropic" and "anisotropic".
    """
    distances = distance_to_isotropy, distance_to_square, distance_to_orthotropy
    within = [distance(kelvin) <= tolerance * norm(kelvin) for distance in distances]
    return np.select(within, ["isotropic", "square", "orthotropic"], "anisotropic")[()]


def distance_to_square(kelvin: ArrayLike) -> Array:
    """Return ‖d′‖, the distance from Kelvin matrices (…, 3, 3) to the square class."""
    return decompose(kelvin).norms()[1]


def distance_to_isotropy(kelvin: ArrayLike) -> Array:
    """Return ‖C − C_iso‖ of Kelvin matrices (…, 3, 3)."""
    return np.hypot(*decompose(kelvin).norms()[1:])


def orthotropy_bound(kelvin: ArrayLike) -> Array:
    """Return Δ = ‖H − (2K₃/I₂²) d′∗d′‖, an upper bound of the distance to orthotropy.

    It is computed as ‖H‖ abs(sin ψ), with ψ four times the angle between the axes of d′ and H: the
    form √(J₂I₂² − 2K₃²)/I₂ cancels near orthotropy. Δ is zero where d′ is.
    """
    parts = decompose(kelvin)
    return parts.norms()[2] * np.abs(np.sin(_misalignment(parts)))


def distance_to_orthotropy(kelvin: ArrayLike) -> Array:
    """Return the exact distance from Kelvin matrices (…, 3, 3) to the orthotropic class."""
    return _orthotropic_axes(decompose(kelvin))[1]


def _lacks_dilatation(parts: Harmonic) -> Array:
    isotropic, dilatation, harmonic = parts.norms()
    return dilatation <= _NOISE * np.hypot(isotropic, harmonic)


def _dilatation_axis(parts: Harmonic) -> Array:
    """Return the angle of the first axis of d′, or of H where there is no d′."""
    return np.where(_lacks_dilatation(parts), np.angle(parts.z4) / 4, np.angle(parts.z2) / 2)


def _misalignment(parts: Harmonic) -> Array:
    """Return ψ in [−π/2, π/2]."""
    psi = (np.angle(parts.z4) - 2 * np.angle(parts.z2) + np.pi / 2) % np.pi - np.pi / 2
    return np.where(_lacks_dilatation(parts), 0.0, psi)


def _in_axes(parts: Harmonic, angle: Array) -> Array:
    """Return the tensors without the components C₁₁₁₂ and C₁₂₂₂ of the axes at `angle`."""
    phase = np.exp(2j * angle)
    z2, z4 = (parts.z2 * phase.conj()).real * phase, (parts.z4 * phase.conj() ** 2).real * phase**2
    return replace(parts, z2=z2, z4=z4).recompose()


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
