"""The harmonic decomposition C = 2μ J + κ 1⊗1 + ½ (1⊗d′ + d′⊗1) + H.

In 2D, d′ and H have two components each. They are kept as the complex numbers z₂ = d′₁₁ + i d′₁₂
and z₄ = H₁₁₁₁ + i H₁₁₁₂, which a rotation by θ multiplies by e^(2iθ) and e^(4iθ).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.tensors.notation import (
    kelvin_from_components,
    kelvin_to_components,
    ratio,
    symmetric,
)


class Invariants(NamedTuple):
    """A basis of the invariants under O(2): μ, κ, I₂ = d′:d′, J₂ = H::H and K₃ = d:H:d.

    They are the attributes `mu`, `kappa`, `i2`, `j2` and `k3`.
    """

    mu: Array
    kappa: Array
    i2: Array
    j2: Array
    k3: Array


@dataclass(frozen=True)
class Harmonic:
    """The harmonic components of a batch of tensors, in the tensors' own unit.

    Attributes:
        mu: The shear modulus μ.
        kappa: The two-dimensional bulk modulus κ.
        z2: d′₁₁ + i d′₁₂.
        z4: H₁₁₁₁ + i H₁₁₁₂.
    """

    mu: Array
    kappa: Array
    z2: Array
    z4: Array

    @property
    def d(self) -> Array:
        """(…, 2, 2) the deviator d′ of the dilatation tensor."""
        return deviator(self.z2)

    @property
    def H(self) -> Array:
        """(…, 3, 3) the Kelvin matrix of the harmonic part."""
        return _compose(0.0, 0.0, 0.0, self.z4)

    @property
    def young(self) -> Array:
        """E = 4κμ / (κ + μ) of the isotropic part."""
        return ratio(4 * self.kappa * self.mu, self.kappa + self.mu)

    @property
    def poisson(self) -> Array:
        """ν = (κ − μ) / (κ + μ) of the isotropic part."""
        return ratio(self.kappa - self.mu, self.kappa + self.mu)

    def _coefficients(self) -> tuple[Array, Array]:
        """Return the factors of 2J and of 1⊗1."""
        return self.mu, self.kappa

    def norms(self) -> tuple[Array, Array, Array]:
        """Return the norms of the three orthogonal parts: isotropic, dilatation and harmonic."""
        shear, bulk = self._coefficients()
        isotropic = np.hypot(np.sqrt(8) * shear, 2 * bulk)
        return isotropic, np.sqrt(2) * abs(self.z2), np.sqrt(8) * abs(self.z4)

    def recompose(self) -> Array:
        """Return the Kelvin matrices (…, 3, 3)."""
        return _compose(*self._coefficients(), self.z2, self.z4)


class HarmonicCompliance(Harmonic):
    """The components of S = J/2μ + 1⊗1/4κ + ½ (1⊗d′ + d′⊗1) + H: μ and κ are still moduli."""

    def _coefficients(self) -> tuple[Array, Array]:
        return 1 / (4 * self.mu), 1 / (4 * self.kappa)


def decompose(kelvin: ArrayLike) -> Harmonic:
    """Split Kelvin matrices (…, 3, 3) into their harmonic components.

    Examples:
        >>> parts = decompose([[32, 8, 0], [8, 32, 0], [0, 0, 24]])
        >>> float(parts.young), float(parts.poisson), float(abs(parts.z4))
        (30.0, 0.25, 0.0)
    """
    c1111, c2222, c1122, c1112, c1222, c1212 = np.moveaxis(kelvin_to_components(kelvin), -1, 0)
    normal = c1111 + c2222
    return Harmonic(
        mu=(normal - 2 * c1122 + 4 * c1212) / 8,
        kappa=(normal + 2 * c1122) / 4,
        z2=(c1111 - c2222) / 2 + 1j * (c1112 + c1222),
        z4=(normal - 2 * c1122 - 4 * c1212) / 8 + 0.5j * (c1112 - c1222),
    )


def decompose_compliance(kelvin: ArrayLike) -> HarmonicCompliance:
    """Split the Kelvin matrices (…, 3, 3) of compliances into their harmonic components."""
    parts = decompose(kelvin)
    return HarmonicCompliance(1 / (4 * parts.mu), 1 / (4 * parts.kappa), parts.z2, parts.z4)


def relative_parts(kelvin: ArrayLike) -> Array:
    """Return the norms (…, 3) of the isotropic, dilatation and harmonic parts, over the whole's."""
    norms = np.stack(decompose(kelvin).norms(), axis=-1)
    return ratio(norms, np.linalg.norm(norms, axis=-1, keepdims=True))


def harmonic_square_roots(kelvin: ArrayLike) -> tuple[Array, Array]:
    """Return deviators h and k (…, 2, 2) with H = h∗h = −k∗k; their opposites serve as well."""
    root = np.sqrt(2 * decompose(kelvin).z4)
    return deviator(root), deviator(1j * root)


def rotate(kelvin: ArrayLike, angle: ArrayLike) -> Array:
    """Turn the material of symmetric Kelvin matrices anticlockwise by `angle`, in radians."""
    parts, phase = decompose(kelvin), np.exp(2j * np.asarray(angle))
    return _compose(parts.mu, parts.kappa, parts.z2 * phase, parts.z4 * phase**2)


def invariants(kelvin: ArrayLike) -> Invariants:
    """Return the five invariants of Kelvin matrices (…, 3, 3)."""
    parts = decompose(kelvin)
    _, dilatation, harmonic = parts.norms()
    k3 = 4 * (parts.z4 * np.conj(parts.z2) ** 2).real
    return Invariants(parts.mu, parts.kappa, dilatation**2, harmonic**2, k3)


def isotropic(kappa: ArrayLike, mu: ArrayLike) -> Array:
    """Return the Kelvin matrices of 2μ J + κ 1⊗1."""
    return _compose(mu, kappa, 0.0, 0.0)


def deviator(z: Array) -> Array:
    """Return the traceless tensors (…, 2, 2) with h₁₁ + i h₁₂ = z."""
    return symmetric(z.real, -z.real, z.imag)


def _compose(mu: ArrayLike, kappa: ArrayLike, z2: ArrayLike, z4: ArrayLike) -> Array:
    mu, kappa, z2, z4 = np.broadcast_arrays(mu, kappa, z2, z4)
    normal = kappa + mu + z4.real
    components = [normal + z2.real, normal - z2.real, kappa - mu - z4.real]
    components += [z2.imag / 2 + z4.imag, z2.imag / 2 - z4.imag, mu - z4.real]
    return kelvin_from_components(np.stack(components, axis=-1))
