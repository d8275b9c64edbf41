"""The stress of a solid whose cracks may close.

The cracks' share e of the strain minimises the energy over a cone,

    ψ(ε, ω) = min ½ (ε − e) : C₀ : (ε − e) + ½ e : (S̃ − S₀)⁻¹ : e    with  e₁ + e₂ ≥ k |e₁ − e₂|,

where e₁ and e₂ are principal values and k is the `dilatancy`. Inside the cone the cracks are open,
at its tip they are shut, and on its surface they slide. ψ is convex in ε, so the stress is
continuous and the stiffness positive; it falls as ω grows, so the dissipation is not negative.

The work is done in the axes of ω, on flat batches of Kelvin vectors.
"""

import math
from typing import TypeAlias

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array
from twin_damage.laws.spectral import (
    ROOT_TWO,
    Vector,
    apply,
    axes_of,
    flat,
    invert_orthotropic,
    principal_axes,
    row,
    turned,
)
from twin_damage.laws.state import StateLaw, crack_entries

_LEAST_DENSITY = 1e-10  # keeps (S̃ − S₀)⁻¹ finite
_OPEN, _SHUT, _SLIDING = range(3)

Closing: TypeAlias = tuple[float, float, float, float, float, float]
"""The fields of a `StateLaw`, and the dilatancy, for kernels."""
_Matrix: TypeAlias = tuple[float, float, float, float]  # an orthotropic one: 11, 22, 12 and 33


def closing(state: StateLaw, dilatancy: float) -> Closing:
    """Gather the constants of `stress_at`."""
    values = state.young, state.poisson, state.interaction, state.diffuse, state.lateral, dilatancy
    return tuple(map(float, values))  # type: ignore[return-value]


class Cracks:
    """The cracks of densities (n, 3) under strains (n, 3).

    Attributes:
        stress: (n, 3) in Pa.
    """

    def __init__(self, state: StateLaw, dilatancy: float, strain: Array, density: Array) -> None:
        self._state, self._strain, self._density = state, flat(strain), flat(density)
        found = _respond(closing(state, dilatancy), self._strain, self._density)
        self.stress, self._opening, self._modes, self._generators = found

    def tangent(self, growth: Array | None = None) -> Array:
        """Return ∂σ/∂ε (n, 3, 3): at a fixed ω, or with ω following the `growth` ∂ω/∂ε."""
        axes, intact = principal_axes(self._density), self._state.intact
        first, second = (np.maximum(value, 0) + _LEAST_DENSITY for value in axes[:2])
        springs = invert_orthotropic(self._state.crack_compliance(first, second))
        resistance, rotation = intact + springs, axes.rotation()
        flexibility = invert_orthotropic(resistance) * (self._modes == _OPEN)[:, None, None]
        sliding = np.flatnonzero(self._modes == _SLIDING)
        pull = apply(rotation[sliding], self._strain[sliding]) @ intact
        flexibility[sliding] = self._sliding_flexibility(sliding, resistance[sliding], pull)
        relief = intact @ flexibility
        local = (intact - relief @ intact) @ rotation
        if growth is not None:
            # What softens is the open part of the cracks, under the traction that it bears.
            softening = self._state.softening(first, second, apply(springs, self._opening))
            local -= relief @ springs @ softening @ rotation @ growth
        return rotation.mT @ local

    def _sliding_flexibility(self, points: Array, resistance: Array, pull: Array) -> Array:
        """Return the inverse of the energy's Hessian on the cone's surface."""
        v = self._generators[points]
        cos, sin = v[:, 0] - v[:, 1], ROOT_TWO * v[:, 2]
        rate = np.column_stack([-sin / 2, sin / 2, cos / ROOT_TWO])
        bend = -np.column_stack([cos / 2, -cos / 2, sin / ROOT_TWO])
        resisted = apply(resistance, v)
        along = np.vecdot(resisted, v)
        size = np.maximum(np.vecdot(pull, v), 1e-300) / along
        reaction = np.vecdot(size[:, None] * resisted - pull, bend)
        across = rate - (np.vecdot(resisted, rate) / along)[:, None] * v
        stiffness = size * np.vecdot(apply(resistance, across), across) + np.abs(reaction)
        return (
            _square(v) / along[:, None, None] + _square(across) * (size / stiffness)[:, None, None]
        )


def _square(vectors: Array) -> Array:
    return vectors[:, :, None] * vectors[:, None]


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _times(m: _Matrix, v: Vector) -> Vector:
    return m[0] * v[0] + m[2] * v[1], m[2] * v[0] + m[1] * v[1], m[3] * v[2]


@inlined
def _inverse(m: _Matrix, factor: float) -> _Matrix:
    scale = factor / (m[0] * m[1] - m[2] ** 2)
    return scale * m[1], scale * m[0], -scale * m[2], factor / m[3]


@inlined
def _in_cone(v: Vector, k: float) -> bool:
    return v[0] + v[1] >= k * math.sqrt((v[0] - v[1]) ** 2 + 2 * v[2] ** 2)


@inlined
def _generator(k: float, cos: float, sin: float) -> Vector:
    return (k + cos) / 2, (k - cos) / 2, sin / ROOT_TWO


@kernel
def _best_generator(resistance: _Matrix, pull: Vector, k: float) -> Vector:
    """Return the cone's generator v that maximises (pull·v)² / (v·resistance v).

    Its shear has the sign of the pull's, and that half of the cone holds one maximum, which
    Newton's method finds inside a shrinking bracket.
    """
    side, pull = -1.0 if pull[2] < 0 else 1.0, (pull[0], pull[1], abs(pull[2]))
    # Without shear, 0 and π are stationary whether or not they are the maximum.
    angle = min(max(math.atan2(ROOT_TWO * pull[2], pull[0] - pull[1]), 1e-3), math.pi - 1e-3)
    low, high = 0.0, math.pi
    for _ in range(100):
        cos, sin, last = math.cos(angle), math.sin(angle), angle
        v, rate, bend = (
            _generator(k, cos, sin),
            _generator(0.0, -sin, cos),
            _generator(0.0, -cos, -sin),
        )
        n0, n1, n2, resisted = (
            _dot(pull, v),
            _dot(pull, rate),
            _dot(pull, bend),
            _times(resistance, v),
        )
        q0, q1 = _dot(resisted, v), _dot(resisted, rate)
        q2 = _dot(resisted, bend) + _dot(_times(resistance, rate), rate)
        slope, curvature = n1 * q0 - n0 * q1, n2 * q0 + n1 * q1 - n0 * q2
        low, high = (angle, high) if (slope if n0 > 0 else n1) > 0 else (low, angle)
        angle -= slope / curvature
        if not (n0 > 0 and curvature < 0 and low - 1e-9 <= angle <= high + 1e-9):
            angle = (low + high) / 2
        if not abs(angle - last) > 1e-12:
            break
    return _generator(k, math.cos(angle), side * math.sin(angle))


@kernel
def stress_at(law: Closing, strain: Vector, density: Vector) -> tuple[Vector, Vector, int, Vector]:
    """Return one point's stress, then in the axes of ω its e, how it opens, and e's generator."""
    young, poisson, a, b, r, k = law
    first, second, cos, sin = axes_of(density)
    first, second = max(first, 0.0) + _LEAST_DENSITY, max(second, 0.0) + _LEAST_DENSITY
    c, local = young / (1 - poisson**2), turned(strain, cos, sin)
    intact = c, c, poisson * c, (1 - poisson) * c
    s = _inverse(crack_entries(first, second, a, b, r), young / 2)
    resistance = intact[0] + s[0], intact[1] + s[1], intact[2] + s[2], intact[3] + s[3]
    pull = _times(intact, local)
    e, mode, v = _times(_inverse(resistance, 1.0), pull), _OPEN, (0.0, 0.0, 0.0)
    if not _in_cone(e, k):
        e, mode = v, _SHUT
        if not _in_cone((-pull[0], -pull[1], -pull[2]), 1 / k):
            v, mode = _best_generator(resistance, pull, k), _SLIDING
            size = max(_dot(pull, v), 0.0) / _dot(_times(resistance, v), v)
            e = size * v[0], size * v[1], size * v[2]
    stress = _times(intact, (local[0] - e[0], local[1] - e[1], local[2] - e[2]))
    return turned(stress, cos, -sin), e, mode, v


@kernel
def _respond(law: Closing, strains: Array, densities: Array) -> tuple[Array, Array, Array, Array]:
    vectors, modes = np.empty((3, len(strains), 3)), np.empty(len(strains), np.int64)
    for i in range(len(strains)):
        stress, opening, modes[i], generator = stress_at(law, row(strains, i), row(densities, i))
        for k in range(3):
            vectors[0, i, k], vectors[1, i, k], vectors[2, i, k] = (
                stress[k],
                opening[k],
                generator[k],
            )
    return vectors[0], vectors[1], modes, vectors[2]
