"""The state law: the stiffness of a solid whose cracks are open.

The damage variable is a crack density ω ≥ 0. With R = √(ω + a 1) and Φ = ω (ω + 1)⁻¹,

    S̃ = S₀ + (2/E) (R ⊗̄ R − a I + b P : Φ ⊗̄ Φ : P),        P = (1 + r) I − r 1 ⊗ 1.

For small ω this is Kachanov's compliance. For large ω it keeps more shear stiffness, as a long
crack does. The last term is bounded: it is the Poisson effect of many short cracks, which a crack
through the solid outgrows. R and Φ grow with ω in the order of quadratic forms, so S̃ is positive
definite, and no growth of ω can stiffen the solid in any direction.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._jit import shared
from twin_damage._types import Array
from twin_damage.errors import SolverError
from twin_damage.laws.spectral import (
    Axes,
    apply,
    invert_orthotropic,
    orthotropic,
    principal_axes,
    to_tensor,
    to_vector,
)
from twin_damage.tensors import isotropic

_LEAST = 1e-6  # of 1 − D
_DIFFERENCE = 1e-6  # of 1 + ω: the step of a slope
_TURN = np.array([[0, 0, -1], [0, 0, 1], [1, -1, 0]])  # the sense in which Kelvin vectors rotate
_MOST_ITERATIONS = 2000  # a bound on a loop that ends as soon as it has converged


@dataclass(frozen=True, kw_only=True)
class StateLaw:
    """Two-dimensional elastic constants, and how cracks interact.

    Attributes:
        young: E of the intact solid, in Pa.
        poisson: Its ν.
        interaction: The crack density a beyond which shear stiffness falls slower than
            Kachanov predicts.
        diffuse: The weight b of the compliance of many short cracks.
        lateral: The share r of their opening by which the solid shortens along them.
    """

    young: float
    poisson: float
    interaction: float
    diffuse: float = 0.0
    lateral: float = 0.0

    @property
    def intact(self) -> Array:
        """The Kelvin matrix C₀."""
        return isotropic(self.young / (2 - 2 * self.poisson), self.young / (2 + 2 * self.poisson))

    def crack_compliance(self, first: Array, second: Array) -> Array:
        """Return S̃ − S₀ (…, 3, 3) in the axes of ω, from its principal values."""
        entries = crack_entries(first, second, self.interaction, self.diffuse, self.lateral)
        return (2 / self.young) * orthotropic(*entries)

    def damage(self, density: Array) -> Array:
        """Return the paper's D (…, 2, 2) for Kelvin vectors of ω."""
        axes = principal_axes(density)
        # 1 − (1 − ν) C̃ : 1 / E, in a form that is exactly zero without cracks.
        opened = self.crack_compliance(*axes[:2])[..., :2].sum(axis=-1, keepdims=True)
        values = (self._local_stiffness(*axes[:2]) @ opened)[..., 0]
        return to_tensor(axes.compose(values[..., 0], values[..., 1]))

    def stiffness(self, damage: ArrayLike) -> Array:
        """Return the Kelvin matrices (…, 3, 3) whose damage tensors are `damage` (…, 2, 2).

        The result is positive definite for any input: eigenvalues are first clipped to [0, 1).
        """
        axes = principal_axes(to_vector(damage, "damage tensors"))
        return axes.to_global(self._in_axes_of(axes)[0])

    def off_law(self, stiffness: Array, damage: Array) -> Array:
        """Return the part (n, 9) of Kelvin matrices that no change of ω explains, to first order.

        `damage` is theirs, and only tells where to look.
        """
        axes = principal_axes(to_vector(damage))
        first, second = self._in_axes_of(axes)[1]
        rotation, local = axes.rotation(), self._local_stiffness(first, second)
        cracks, (h1, h2) = self.crack_compliance, _DIFFERENCE * (1 + np.array([first, second]))
        # The compliance changes as ω₁ grows, as ω₂ grows, and as their axes turn.
        slopes = [
            (wider := cracks(first + h1, second)) - cracks(first - h1, second),
            cracks(first, second + h2) - cracks(first, second - h2),
            _TURN @ wider - wider @ _TURN,
        ]
        along = np.linalg.qr(np.stack([(local @ s @ local).reshape(-1, 9) for s in slopes], -1)).Q
        gaps = (local - rotation @ stiffness @ rotation.mT).reshape(-1, 9)
        return gaps - apply(along, apply(along.mT, gaps))

    def _in_axes_of(self, axes: Axes) -> tuple[Array, Array]:
        """Return the stiffness in the axes of a damage tensor, and the principal values of ω."""
        nu = self.poisson
        # The dilatation tensor's principal values over E. S₁₁₂₂ then fixes C₁₁₂₂, and so ω.
        d1, d2 = (np.clip(1 - value, _LEAST, 1) / (1 - nu) for value in axes[:2])
        # Below what any ω ≥ 0 gives for D2, keep S₂₂₂₂ = 1/E instead: no crack stiffens a solid.
        excess = np.maximum(d2 - 1, 0)
        least = np.where(excess > 0, d1 * excess / (d1 + excess), -np.inf)
        density = np.zeros((2, *d1.shape))
        for _ in range(_MOST_ITERATIONS):
            cracks = self.young * self.crack_compliance(*density)
            ratio = nu - cracks[..., 0, 1]
            coupling = np.maximum(ratio * d1 * d2 / (1 + ratio * (d1 + d2)), least)
            wanted = (np.array([d2, d1]) - coupling) / (d1 * d2 - coupling * (d1 + d2)) - 1
            # Divided by the steepest slope of S₁₁₁₁ by ω₁, a step never overshoots.
            step = (wanted - [cracks[..., 0, 0], cracks[..., 1, 1]]) / (2 + 0.6 * self.diffuse)
            step = np.maximum(step, -density)
            density += step
            if not (np.abs(step) > 1e-12 * (1 + density)).any():
                shear = self._local_stiffness(*density)[..., 2, 2] / self.young
                local = orthotropic(d1 - coupling, d2 - coupling, coupling, shear)
                return self.young * local, density
        raise SolverError("the search for the crack density of this damage did not converge")

    def _local_stiffness(self, first: Array, second: Array) -> Array:
        intact = invert_orthotropic(self.intact)
        return invert_orthotropic(intact + self.crack_compliance(first, second))


@shared
def crack_entries(first: Any, second: Any, a: float, b: float, r: float) -> tuple[Any, ...]:
    """Return the entries 11, 22, 12 and 33 of (S̃ − S₀) E / 2, in the axes of ω."""
    shear = (first * second + a * (first + second)) / (np.sqrt((first + a) * (second + a)) + a)
    p, q = first / (first + 1), second / (second + 1)
    return (
        first + b * (p**2 + (r * q) ** 2),
        second + b * (q**2 + (r * p) ** 2),
        -b * r * (p**2 + q**2),
        shear + b * (1 + r) ** 2 * p * q,
    )
