"""A law under a stress that keeps its direction, through its peak.

The larger principal strain rises, which follows snap-backs. The other is found by bisection, such
that the principal stresses are in the ratio of the direction (s₁, s₂), with s₁ ≥ s₂.
"""

import numpy as np

from twin_damage._jit import kernel
from twin_damage._types import Array
from twin_damage.laws.closure import Closing, stress_at
from twin_damage.laws.evolution import Growth, grown

OPENINGS = np.geomspace(0.1, 100, 151)
"""The larger principal strains of a curve, in peak strains."""
_SHORTEST = -100.0  # the other strain, in peak strains, at which the search for it starts
_BISECTIONS, _SECTIONS = 45, 40  # enough digits for the finite differences of a fit
_GOLDEN = (5**0.5 - 1) / 2


@kernel
def _state(growth: Growth, law: Closing, s1: float, s2: float, opening: float) -> tuple[float, ...]:
    """Return ε₂, σ₁ and σ₂ at an opening ε₁; NaN if no ε₂ gives the direction."""
    if s1 <= law[1] * s2:  # the intact solid is nowhere stretched, and so never cracks
        return np.nan, np.nan, np.nan
    least = min(-2 * opening, _SHORTEST * growth[0])
    low, high, stress = least, opening, (0.0, 0.0, 0.0)
    for _ in range(_BISECTIONS):
        strain = opening, (low + high) / 2, 0.0
        stress = stress_at(law, strain, grown(growth, strain, (0.0, 0.0, 0.0)))[0]
        low, high = (low, strain[1]) if stress[1] * s1 > stress[0] * s2 else (strain[1], high)
    return (strain[1], stress[0], stress[1]) if low > least else (np.nan, np.nan, np.nan)


@kernel
def curve(growth: Growth, law: Closing, s1: float, s2: float, openings: Array) -> Array:
    """Return the rows (ε₁, ε₂, σ₁, σ₂) at `openings`, in peak strains."""
    rows = np.empty((len(openings), 4))
    for i in range(len(openings)):
        rows[i, 0] = openings[i] * growth[0]
        rows[i, 1], rows[i, 2], rows[i, 3] = _state(growth, law, s1, s2, rows[i, 0])
    return rows


@kernel
def _borne(growth: Growth, law: Closing, s1: float, s2: float, opening: float) -> float:
    """Return the size of the larger stress, or 0 if there is none in this direction."""
    _, first, second = _state(growth, law, s1, s2, opening * growth[0])
    size = (first * s1 + second * s2) / (s1**2 + s2**2) * max(abs(s1), abs(s2))
    return size if size > 0 else 0.0


@kernel
def peak(growth: Growth, law: Closing, s1: float, s2: float) -> tuple[float, bool]:
    """Return the largest stress, and whether a lower one follows it."""
    best, most, falls = 0, 0.0, False
    for i in range(len(OPENINGS)):
        size = _borne(growth, law, s1, s2, OPENINGS[i])
        best, most, falls = (i, size, False) if size > most else (best, most, falls or size > 0)
    low, high = OPENINGS[max(best - 1, 0)], OPENINGS[min(best + 1, len(OPENINGS) - 1)]
    # Golden sections, since the peak may be a kink. The bracket's ends swap as they narrow.
    inner = low + _GOLDEN * (high - low)
    at_inner = _borne(growth, law, s1, s2, inner)
    for _ in range(_SECTIONS):
        trial = high - _GOLDEN * (high - low)
        at_trial = _borne(growth, law, s1, s2, trial)
        if at_trial > at_inner:
            high, inner, at_inner = inner, trial, at_trial
        else:
            low, high = high, trial
    return max(most, at_inner), falls
