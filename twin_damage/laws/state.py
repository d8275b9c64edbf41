"""The state law: the stiffness of a solid whose cracks are open.

The damage variable is a crack density ω ≥ 0. With a the `interaction` and R = √(ω + a 1),

    S̃ = S₀ + (2/E) (R ⊗̄ R − a I).

For small ω this is Kachanov's compliance. For large ω it keeps more shear stiffness, as a long
crack does. R ⊗̄ R grows with ω in the order of quadratic forms, so S̃ is positive definite, and no
growth of ω can stiffen the solid in any direction.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.laws.spectral import principal_axes, to_tensor, to_vector
from twin_damage.tensors import isotropic

_LEAST = 1e-6  # of 1 − D


@dataclass(frozen=True, kw_only=True)
class StateLaw:
    """Two-dimensional elastic constants, and how cracks interact.

    Attributes:
        young: E of the intact solid, in Pa.
        poisson: Its ν.
        interaction: The crack density a beyond which shear stiffness falls slower than
            Kachanov predicts.
    """

    young: float
    poisson: float
    interaction: float

    @property
    def intact(self) -> Array:
        """The Kelvin matrix C₀."""
        return isotropic(self.young / (2 - 2 * self.poisson), self.young / (2 + 2 * self.poisson))

    def crack_compliance(self, first: Array, second: Array) -> Array:
        """Return the diagonal (…, 3) of S̃ − S₀ in the axes of ω, from its principal values."""
        a = self.interaction
        shear = (first * second + a * (first + second)) / (np.sqrt((first + a) * (second + a)) + a)
        return 2 / self.young * np.stack([first, second, shear], axis=-1)

    def damage(self, density: Array) -> Array:
        """Return the paper's D (…, 2, 2) for Kelvin vectors of ω."""
        axes, nu = principal_axes(density), self.poisson
        first, second = 1 + 2 * axes.first, 1 + 2 * axes.second
        factor = (1 - nu) / (first * second - nu**2)
        return to_tensor(axes.compose(1 - factor * (second + nu), 1 - factor * (first + nu)))

    def stiffness(self, damage: ArrayLike) -> Array:
        """Return the Kelvin matrices (…, 3, 3) whose damage tensors are `damage` (…, 2, 2).

        The result is positive definite for any input: eigenvalues are first clipped to [0, 1).
        """
        axes, young, nu = (
            principal_axes(to_vector(damage, "damage tensors")),
            self.young,
            self.poisson,
        )
        # The dilatation tensor's principal values over E; S₁₁₂₂ = −ν/E then fixes C₁₁₂₂.
        d1, d2 = (np.clip(1 - value, _LEAST, 1) / (1 - nu) for value in axes[:2])
        coupling = nu * d1 * d2 / (1 + nu * (d1 + d2))
        # Below what any ω ≥ 0 gives for D2, keep S₂₂₂₂ = 1/E instead: no crack stiffens a solid.
        excess = np.maximum(d2 - 1, 0)
        coupling = np.where(excess > 0, np.maximum(coupling, d1 * excess / (d1 + excess)), coupling)
        determinant = d1 * d2 - coupling * (d1 + d2)
        first, second = (np.maximum(((d - coupling) / determinant - 1) / 2, 0) for d in (d2, d1))
        local = np.zeros((*d1.shape, 3, 3))
        local[..., 0, 0], local[..., 1, 1] = d1 - coupling, d2 - coupling
        local[..., 0, 1] = local[..., 1, 0] = coupling
        local[..., 2, 2] = 1 / (1 + nu + young * self.crack_compliance(first, second)[..., 2])
        return young * axes.to_global(local)
