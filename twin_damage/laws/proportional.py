"""A law under a stress that keeps its direction, through its peak.

The larger principal strain ε₁ rises, which follows snap-backs. The other is found such that the
principal stresses are in the ratio of the direction (s₁, s₂), with s₁ ≥ s₂. A crushed solid has
several such ε₂, so each search starts from the last one's ε₂ / ε₁, and takes the nearest.
"""

from typing import TypeAlias

import numpy as np

from twin_damage._jit import kernel
from twin_damage._types import Array
from twin_damage.laws.closure import Closing, stress_at
from twin_damage.laws.evolution import Growth, grown

_OPENINGS = np.geomspace(0.1, 1000, 201)  # the ε₁ of a curve, in peak strains
_STRIDE = _OPENINGS[1] / _OPENINGS[0] - 1
_BRACKET = 0.2  # of the change in ε₁: the first step of the search for a change of sign
_MOST_STEPS = 100  # of any search, each of which ends far sooner
_EXACT, _FINEST = 1e-10, 1e-8  # of ε₂ / ε₁, and of the peak's ε₁: for a fit's finite differences

_Loaded: TypeAlias = tuple[Growth, Closing, float, float]  # a law, and s₁ and s₂


@kernel
def _trial(loaded: _Loaded, opening: float, ratio: float) -> tuple[float, float, float]:
    """Return by how much the stresses miss their direction, and σ₁ and σ₂."""
    growth, closing, s1, s2 = loaded
    strain = opening * growth[0], ratio * opening * growth[0], 0.0
    first, second, _ = stress_at(closing, strain, grown(growth, strain, (0.0, 0.0, 0.0)))[0]
    return second * s1 - first * s2, first, second


@kernel
def _state(loaded: _Loaded, opening: float, near: float, stride: float) -> tuple[float, ...]:
    """Return ε₂ / ε₁, σ₁ and σ₂, or NaN. The ratio was `near`, at an ε₁ a share `stride` away."""
    at_near, first, second = _trial(loaded, opening, near)
    far, at_far = near, at_near
    step = -np.sign(at_near) * _BRACKET * stride * max(abs(near), 1.0)
    for _ in range(_MOST_STEPS):
        if not at_near * at_far > 0 or (far == 1.0 and step > 0):  # ε₂ never passes ε₁
            break
        near, at_near, far, step = far, at_far, min(far + step, 1.0), 1.5 * step
        at_far, first, second = _trial(loaded, opening, far)
    else:
        return np.nan, np.nan, np.nan
    for _ in range(_MOST_STEPS):  # false position, in its Illinois variant
        if not (at_near * at_far < 0 and abs(far - near) > _EXACT * max(abs(far), 1.0)):
            break
        ratio = far - at_far * (far - near) / (at_far - at_near)
        miss, first, second = _trial(loaded, opening, ratio)
        near, at_near = (far, at_far) if miss * at_far < 0 else (near, at_near / 2)
        far, at_far = ratio, miss
    return far, first, second


@kernel
def _scan(loaded: _Loaded, fallen: float) -> Array:
    """Return rows (ε₁, ε₂, σ₁, σ₂), until the stress has `fallen` to that share of its largest.

    They are NaN from there on, and wherever the solid has no state that is stretched.
    """
    (growth, closing, s1, s2), rows, most = loaded, np.full((len(_OPENINGS), 4), np.nan), 0.0
    stretch = s1 - closing[1] * s2
    ratio = (s2 - closing[1] * s1) / stretch
    for i in range(len(_OPENINGS) if stretch > 0 else 0):
        ratio, first, second = _state(loaded, _OPENINGS[i], ratio, _STRIDE)
        if np.isnan(ratio):
            break
        rows[i, 0], rows[i, 2], rows[i, 3] = _OPENINGS[i] * growth[0], first, second
        rows[i, 1], most = ratio * rows[i, 0], max(most, first, -second)
        if max(first, -second) < fallen * most:
            break
    return rows


@kernel
def curve(loaded: _Loaded, fallen: float) -> tuple[Array, float, bool]:
    """Return the rows of `_scan`, the largest stress, and whether a lower one follows it.

    If so, the row that is nearest to the peak is replaced with the peak itself.
    """
    rows, best, most, falls = _scan(loaded, fallen), 0, 0.0, False
    for i in range(len(rows)):
        size = max(rows[i, 2], -rows[i, 3])
        if size > most:
            best, most, falls = i, size, False
        falls |= size < most
    # Climb in ever shorter strides: the peak may be a cusp, past which the curve jumps.
    opening, near, stride = _OPENINGS[best], rows[best, 1] / rows[best, 0], _STRIDE / 2
    for _ in range(4 * _MOST_STEPS if falls else 0):
        ratio, first, second = _state(loaded, opening * (1 + stride), near, abs(stride))
        size = max(first, -second)
        if size > most:
            opening, near, most = opening * (1 + stride), ratio, size
            rows[best, 0], rows[best, 2], rows[best, 3] = opening * loaded[0][0], first, second
            rows[best, 1] = ratio * rows[best, 0]
        elif abs(stride) < _FINEST:
            break
        else:
            stride *= -0.7
    return rows, most, falls
