"""The stress of a solid whose cracks may close.

The cracks' share e of the strain minimises the energy over a cone,

    ψ(ε, ω) = min ½ (ε − e) : C₀ : (ε − e) + ½ e : (S̃ − S₀)⁻¹ : e    with  e₁ + e₂ ≥ k |e₁ − e₂|,

where e₁ and e₂ are principal values and k is the `dilatancy`. Inside the cone the cracks are open,
at its tip they are shut, and on its surface they slide. ψ is convex in ε, so the stress is
continuous and the stiffness positive; it falls as ω grows, and as k wears down with it, so the
dissipation is not negative.

The work is done in the axes of ω, on flat batches of Kelvin vectors.
"""

import math
from typing import TypeAlias

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array
from twin_damage.laws.spectral import ROOT_TWO, Vector, axes_of, plus, row, turned
from twin_damage.laws.state import StateLaw, crack_entries

WORN = 50.0
"""The density of a wide crack. It halves the dilatancy where something else holds a slip: in a
band, whose loose nodes would jam, and in a law with interlock."""
_LEAST_DENSITY = 1e-10  # keeps (S̃ − S₀)⁻¹ finite
_OPEN, _SHUT, _SLIDING = range(3)
_ZERO = 0.0, 0.0, 0.0

Closing: TypeAlias = tuple[float, float, float, float, float, float, float]
"""The fields of a `StateLaw`, the dilatancy and the density that halves it, for kernels."""
_Matrix: TypeAlias = tuple[float, float, float, float]  # an orthotropic one: 11, 22, 12 and 33


def closing(state: StateLaw, dilatancy: float, worn: float = math.inf) -> Closing:
    """Gather the constants of `stress_at`."""
    values = state.young, state.poisson, state.interaction, state.diffuse, state.lateral, dilatancy
    return tuple(map(float, (*values, worn)))  # type: ignore[return-value]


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
        v, rate = _generator(k, cos, sin), _generator(0.0, -sin, cos)
        bend, resisted = _generator(0.0, -cos, -sin), _times(resistance, v)
        n0, n1, n2 = _dot(pull, v), _dot(pull, rate), _dot(pull, bend)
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


@inlined
def _intact(law: Closing) -> _Matrix:
    c = law[0] / (1 - law[1] ** 2)
    return c, c, law[1] * c, (1 - law[1]) * c


@inlined
def _resistance(law: Closing, density: Vector) -> tuple[_Matrix, float, float]:
    """Return the Hessian of the energy by e in the axes of ω, and the `Axes`' cos and sin."""
    young, _, a, b, r, _, _ = law
    first, second, cos, sin = axes_of(density)
    first, second = max(first, 0.0) + _LEAST_DENSITY, max(second, 0.0) + _LEAST_DENSITY
    c, s = _intact(law), _inverse(crack_entries(first, second, a, b, r), young / 2)
    return (c[0] + s[0], c[1] + s[1], c[2] + s[2], c[3] + s[3]), cos, sin


@kernel
def stress_at(law: Closing, strain: Vector, density: Vector) -> tuple[Vector, int, Vector]:
    """Return one point's stress, how its cracks open, and e's generator in the axes of ω."""
    intact, k = _intact(law), law[5] / (1 + (density[0] + density[1]) / law[6])
    if not density[0] + density[1]:
        return _times(intact, strain), _SHUT, _ZERO
    resistance, cos, sin = _resistance(law, density)
    local = turned(strain, cos, sin)
    pull = _times(intact, local)
    e, mode, v = _times(_inverse(resistance, 1.0), pull), _OPEN, _ZERO
    if not _in_cone(e, k):
        e, mode = v, _SHUT
        if not _in_cone((-pull[0], -pull[1], -pull[2]), 1 / k):
            v, mode = _best_generator(resistance, pull, k), _SLIDING
            size = max(_dot(pull, v), 0.0) / _dot(_times(resistance, v), v)
            e = size * v[0], size * v[1], size * v[2]
    stress = _times(intact, plus(local, -1.0, e))
    return turned(stress, cos, -sin), mode, v


@inlined
def _sliding(resistance: _Matrix, pull: Vector, v: Vector) -> tuple[float, Vector, float]:
    """Return the flexibility along a generator v, the direction across it, and that one's."""
    cos, sin = v[0] - v[1], ROOT_TWO * v[2]
    rate, bend = _generator(0.0, -sin, cos), _generator(0.0, -cos, -sin)
    resisted = _times(resistance, v)
    along = _dot(resisted, v)
    size = max(_dot(pull, v), 1e-300) / along
    reaction = size * _dot(resisted, bend) - _dot(pull, bend)
    across = plus(rate, -_dot(resisted, rate) / along, v)
    stiffness = size * _dot(_times(resistance, across), across) + abs(reaction)
    return 1 / along, across, size / stiffness


@kernel
def secants(law: Closing, strains: Array, histories: Array) -> tuple[Array, Array]:
    """Return the stresses, and ∂σ/∂ε (n, 3, 3) at a fixed ω, which also gives σ from ε."""
    stresses, matrices = np.empty(strains.shape), np.empty((len(strains), 3, 3))
    intact = _intact(law)
    for i in range(len(strains)):
        strain, density = row(strains, i), row(histories, i)
        stress, mode, v = stress_at(law, strain, density)
        stresses[i, 0], stresses[i, 1], stresses[i, 2] = stress
        flexibility, cos, sin, along, across, turning = intact, 1.0, 0.0, 0.0, _ZERO, 0.0
        if mode != _SHUT:
            resistance, cos, sin = _resistance(law, density)
            flexibility = _inverse(resistance, 1.0)
            if mode == _SLIDING:
                pull = _times(intact, turned(strain, cos, sin))
                along, across, turning = _sliding(resistance, pull, v)
        for k in range(3):
            column = _times(intact, (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)))
            if mode != _SHUT:
                pull = turned(column, cos, sin)
                e = _times(flexibility, pull)
                if mode == _SLIDING:
                    e = plus(_ZERO, along * _dot(v, pull), v)
                    e = plus(e, turning * _dot(across, pull), across)
                column = turned(plus(pull, -1.0, _times(intact, e)), cos, -sin)
            matrices[i, 0, k], matrices[i, 1, k], matrices[i, 2, k] = column
    return stresses, matrices
