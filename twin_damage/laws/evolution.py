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

        u = x / (peak_strain + confinement × c)
        W = peak_density × ⟨(u − threshold) / (1 − threshold)⟩₊²             up to u = 1
        1 + 2W = (1 + 2 peak_density) u exp(x (1 − 1/u) / s)                  beyond
        s = softening + ductility × c² / peak_strain
        T = W (⟨ε⟩₊² / x² + crushing × c⁴ / (c⁴ + crushing_strain⁴) × 1)

    Attributes:
        peak_strain: The equivalent strain at the peak, without confinement.
        threshold: The share of it at which cracking starts.
        peak_density: The crack density at the peak.
        softening: The strain over which the stress then falls by a factor e.
        confinement: How compression across delays the peak.
        ductility: How it slows the softening.
        crushing: The share of cracks that it turns in all directions.
        crushing_strain: The confinement at which half of that share is reached.
    """

    peak_strain: float
    threshold: float
    peak_density: float
    softening: float
    confinement: float
    ductility: float
    crushing: float
    crushing_strain: float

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
        pulls, c = (_positive(first) ** 2, _positive(second) ** 2), _positive(-second)
        square = pulls[0] + pulls[1] + (1e-12 * self.peak_strain) ** 2
        x, peak = np.sqrt(square), self.peak_strain + self.confinement * c
        u = x / peak
        diffuse = self.peak_density * (_positive(u - self.threshold) / (1 - self.threshold)) ** 2
        exponent = np.log((1 + 2 * self.peak_density) * u) + (x - peak) / (
            self.softening + self.ductility * c**2 / self.peak_strain
        )
        most = np.log(_MOST_SOFTENING)
        localised = np.expm1(np.where(exponent.real < most, exponent, most)) / 2
        size = np.where(u.real <= 1, diffuse, localised)
        all_round = self.crushing * c**4 / (c**4 + self.crushing_strain**4)
        return size * (pulls[0] / square + all_round), size * (pulls[1] / square + all_round)


def _positive(value: Array) -> Array:
    return np.where(np.real(value) > 0, value, 0.0)
