"""The stress of a solid whose cracks may close.

The cracks' share e of the strain minimises the energy over a cone,

    ψ(ε, ω) = min ½ (ε − e) : C₀ : (ε − e) + ½ e : (S̃ − S₀)⁻¹ : e    with  e₁ + e₂ ≥ k |e₁ − e₂|,

where e₁ and e₂ are principal values and k is the `dilatancy`. Inside the cone the cracks are open,
at its tip they are shut, and on its surface they slide. ψ is convex in ε, so the stress is
continuous and the stiffness positive; it falls as ω grows, so the dissipation is not negative.

The work is done in the axes of ω, on flat batches of Kelvin vectors.
"""

import numpy as np

from twin_damage._types import Array
from twin_damage.laws.spectral import apply, invert_orthotropic, principal_axes
from twin_damage.laws.state import StateLaw

_LEAST_DENSITY = 1e-10  # keeps (S̃ − S₀)⁻¹ finite
_ROOT_HALF = np.sqrt(0.5)


class Cracks:
    """The cracks of densities (n, 3) under strains (n, 3).

    Attributes:
        stress: (n, 3) in Pa.
    """

    def __init__(self, state: StateLaw, dilatancy: float, strain: Array, density: Array) -> None:
        axes = principal_axes(density)
        self._state, self._k, self._intact = state, dilatancy, state.intact
        self._rotation = axes.rotation()
        self._densities = [np.maximum(value, 0) + _LEAST_DENSITY for value in axes[:2]]
        self._springs = invert_orthotropic(state.crack_compliance(*self._densities))
        self._resistance = self._intact + self._springs
        local = apply(self._rotation, strain)
        self._pull = local @ self._intact

        self._opening = apply(invert_orthotropic(self._resistance), self._pull)
        self._open = _in_cone(self._opening, dilatancy)
        self._sliding = np.flatnonzero(~self._open & ~_in_cone(-self._pull, 1 / dilatancy))
        self._opening[~self._open] = 0.0
        self._slide()
        self.stress = apply(self._rotation.mT, (local - self._opening) @ self._intact)

    def tangent(self, growth: Array | None = None) -> Array:
        """Return ∂σ/∂ε (n, 3, 3): at a fixed ω, or with ω following the `growth` ∂ω/∂ε."""
        flexibility = invert_orthotropic(self._resistance) * self._open[:, None, None]
        flexibility[self._sliding] = self._sliding_flexibility()
        relief, rotation = self._intact @ flexibility, self._rotation
        local = (self._intact - relief @ self._intact) @ rotation
        if growth is not None:
            # What softens is the open part of the cracks, under the traction that it bears.
            first, second = self._densities
            softening = self._state.softening(first, second, apply(self._springs, self._opening))
            local -= relief @ self._springs @ softening @ rotation @ growth
        return rotation.mT @ local

    def _resist(self, points: Array, vectors: Array) -> Array:
        """Return (C₀ + springs) times `vectors`, at some of the points."""
        return apply(self._resistance[points], vectors)

    def _generator(self, angle: Array) -> tuple[Array, Array, Array]:
        """Return the cone's generators at `angle`, and their first and second derivatives."""
        cos, sin = np.cos(angle), np.sin(angle)
        around = np.column_stack([cos / 2, -cos / 2, _ROOT_HALF * sin])
        rate = np.column_stack([-sin / 2, sin / 2, _ROOT_HALF * cos])
        return around + np.array([self._k / 2, self._k / 2, 0]), rate, -around

    def _slide(self) -> None:
        """Find the best generator v, which maximises (pull·v)² / (v·resist v).

        Its shear has the sign of the pull's, and that half of the cone holds one maximum, which
        Newton's method finds inside a shrinking bracket.
        """
        points = self._sliding
        pull = self._pull[points]
        side = np.where(pull[:, 2] < 0, -1.0, 1.0)
        pull[:, 2] *= side
        angle = np.arctan2(pull[:, 2] / _ROOT_HALF, pull[:, 0] - pull[:, 1])
        # Without shear, 0 and π are stationary whether or not they are the maximum.
        angle = np.clip(angle, 1e-3, np.pi - 1e-3)
        low, high = np.zeros(len(points)), np.full(len(points), np.pi)
        active = np.arange(len(points))
        for _ in range(100):
            if not len(active):
                break
            now, (v, rate, bend) = angle[active], self._generator(angle[active])
            n0, n1, n2 = (_dot(pull[active], w) for w in (v, rate, bend))
            resisted = self._resist(points[active], v)
            q0, q1 = _dot(resisted, v), _dot(resisted, rate)
            q2 = _dot(resisted, bend) + _dot(self._resist(points[active], rate), rate)
            slope, curvature = n1 * q0 - n0 * q1, n2 * q0 + n1 * q1 - n0 * q2
            rising = np.where(n0 > 0, slope, n1) > 0
            low[active] = np.where(rising, now, low[active])
            high[active] = np.where(rising, high[active], now)
            usable = (n0 > 0) & (curvature < 0)
            newton = now - slope / np.where(usable, curvature, -1.0)
            usable &= (newton >= low[active] - 1e-9) & (newton <= high[active] + 1e-9)
            angle[active] = np.where(usable, newton, (low[active] + high[active]) / 2)
            active = active[np.abs(angle[active] - now) > 1e-12]
        self._angle = side * angle
        v = self._generator(self._angle)[0]
        pull = np.maximum(_dot(self._pull[points], v), 1e-300)
        self._size = pull / _dot(self._resist(points, v), v)
        self._opening[points] = self._size[:, None] * v

    def _sliding_flexibility(self) -> Array:
        """Return the inverse of the energy's Hessian on the cone's surface."""
        points, (v, rate, bend) = self._sliding, self._generator(self._angle)
        resisted = self._resist(points, v)
        reaction = _dot(self._size[:, None] * resisted - self._pull[points], bend)
        along = _dot(resisted, v)
        across = rate - (_dot(resisted, rate) / along)[:, None] * v
        stiffness = self._size * _dot(self._resist(points, across), across) + np.abs(reaction)
        return (
            _square(v) / along[:, None, None]
            + _square(across) * (self._size / stiffness)[:, None, None]
        )


def _in_cone(vectors: Array, k: float) -> Array:
    x, y, shear = vectors.T
    return x + y >= k * np.hypot(x - y, shear / _ROOT_HALF)


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ni,ni->n", a, b)


def _square(vectors: Array) -> Array:
    return vectors[:, :, None] * vectors[:, None]
