"""The evolution law: how the crack density ω grows.

Each strain demands a density T, coaxial with it. ω grows by just the part of T that it lacks,

    ω ← ω + ⟨T(ε) − ω⟩₊,

so its increments are positive semi-definite, and a crack does not shield other directions.
"""

from dataclasses import dataclass

import numpy as np

from twin_damage._types import Array
from twin_damage.laws.spectral import principal_axes

_MOST_SOFTENING = 1e5  # a crack keeps its inverse of the stiffness


@dataclass(frozen=True, kw_only=True)
class Evolution:
    """The demand T, from the equivalent strain x = ‖⟨ε⟩₊‖ and the confinement c = ⟨−ε₂⟩₊.

    With both in units of `peak_strain`, the density W is the larger of two:

        diffuse     W = peak_density (1 + shielding) v² / (1 + shielding v)
        localised   1 + 2W = (1 + 2 peak_density) (x / p) exp((x − p) / s)

        v = ⟨x − threshold⟩₊ / (1 − threshold)
        p = 1 + confinement × c + arrest × c²
        s = softening + ductility × c²
        T = W (⟨ε⟩₊² / x² + (c / crushing)³ / (1 + W / splitting) × 1)

    Attributes:
        peak_strain: The equivalent strain at the peak, without confinement. It is the unit of
            `threshold`, `softening` and `crushing`.
        threshold: The strain at which cracking starts.
        peak_density: The crack density at the peak.
        shielding: How soon diffuse cracks slow each other, from quadratic growth to linear.
        softening: The strain over which the stress falls by a factor e, after the peak.
        confinement: How slight compression across delays the localisation.
        arrest: How strong compression does.
        ductility: How it slows the softening.
        crushing: The confinement at which as many cracks turn in all directions as open along it.
        splitting: The density beyond which cracks split the solid, and crush it no further.
    """

    peak_strain: float
    threshold: float
    peak_density: float
    shielding: float
    softening: float
    confinement: float
    arrest: float
    ductility: float
    crushing: float
    splitting: float

    def grow(self, strain: Array, density: Array) -> Array:
        """Return the densities after the strains; all are Kelvin vectors."""
        axes = principal_axes(strain)
        lack = principal_axes(axes.compose(*self._demand(*axes[:2])) - density)
        return density + lack.compose(np.maximum(lack.first, 0), np.maximum(lack.second, 0))

    def growth(self, strain: Array, density: Array) -> Array:
        """Return the derivative (…, 3, 3) of `grow` with respect to the strain."""
        axes = principal_axes(strain)
        demand = self._demand(*axes[:2])
        # A complex step gives derivatives that are exact to rounding.
        step = 1e-20 * self.peak_strain
        nudged = [
            self._demand(axes.first + 1j * step * a, axes.second + 1j * step * b)
            for a, b in np.eye(2)
        ]
        jacobian = np.moveaxis(np.imag(nudged) / step, (0, 1), (-1, -2))
        lack = principal_axes(axes.compose(*demand) - density)
        growing = np.stack(lack[:2], axis=-1)[..., None] > 0
        positive = lack.derivative(
            np.maximum(lack.first, 0), np.maximum(lack.second, 0), growing * np.eye(2)
        )
        return positive @ axes.derivative(*demand, jacobian)

    def _demand(self, first: Array, second: Array) -> tuple[Array, Array]:
        """Return the principal values of T, from those of the strain."""
        first, second = first / self.peak_strain, second / self.peak_strain
        pulls, c = (_positive(first) ** 2, _positive(second) ** 2), _positive(-second)
        square = pulls[0] + pulls[1] + 1e-24
        x, onset = np.sqrt(square), 1 + self.confinement * c + self.arrest * c**2
        v = _positive(x - self.threshold) / (1 - self.threshold)
        diffuse = self.peak_density * (1 + self.shielding) * v**2 / (1 + self.shielding * v)
        exponent = np.log((1 + 2 * self.peak_density) * x / onset) + (x - onset) / (
            self.softening + self.ductility * c**2
        )
        most = np.log(_MOST_SOFTENING)
        localised = np.expm1(np.where(exponent.real < most, exponent, most)) / 2
        size = np.where(localised.real > diffuse.real, localised, diffuse)
        all_round = (c / self.crushing) ** 3 / (1 + size / self.splitting)
        return size * (pulls[0] / square + all_round), size * (pulls[1] / square + all_round)


def _positive(value: Array) -> Array:
    return np.where(np.real(value) > 0, value, 0.0)
