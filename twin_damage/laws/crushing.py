"""Crushing: a scalar loss χ of all stiffness, which no closing of cracks gives back.

The stress is (1 − χ) σ*, where σ* is that of the cracked solid. With its compressions s₁ ≤ s₂,

    z = (s₁ + s₂)² / (s₂ + (4 biaxial − 1) s₁) / strength

is 1 on Kupfer's envelope. χ grows so that (1 − χ) z stays under a curve that leaves the line z at
`onset`, turns level at 1, and falls exponentially with the overshoot beyond that.
"""

import math
from dataclasses import astuple, dataclass
from typing import TypeAlias

from twin_damage._jit import inlined
from twin_damage.laws.spectral import Vector, axes_of

MOST_TENSION = 0.1
"""Of the compression. Beyond it the solid cracks, and the formula has a pole."""
_LEAST_LEFT = 1e-4  # of the stiffness

Crush: TypeAlias = tuple[float, ...]
"""The fields of a `Crushing`, for kernels. A strength of zero stands for none."""
NO_CRUSH = (0.0,) * 5


@dataclass(frozen=True, kw_only=True)
class Crushing:
    """How a solid fails in compression, where no crack can open.

    Attributes:
        strength: f_c, in Pa.
        biaxial: The strength in equal biaxial compression, over f_c.
        onset: The share of the strength at which crushing starts.
        fall: The strain past the peak, in f_c / E, over which a point's stress falls by a factor e.
        energy: The work that crushes a band, in J/m².
    """

    strength: float
    biaxial: float
    onset: float
    fall: float
    energy: float

    @property
    def constants(self) -> Crush:
        """The parameters, for kernels."""
        return tuple(map(float, astuple(self)))

    @property
    def peak(self) -> float:
        """The z at which the stress is largest."""
        return 2 - self.onset


@inlined
def crushing_load(law: Crush, stress: Vector) -> float:
    """Return z for a stress σ*."""
    major, minor, _, _ = axes_of(stress)
    if not minor < 0:
        return 0.0
    ratio, weight = max(major / minor, -MOST_TENSION), 4 * law[1] - 1
    return -minor * (1 + ratio) ** 2 / (1 + weight * ratio) / law[0]


@inlined
def crushed(law: Crush, load: float, progress: float, before: float) -> float:
    """Return χ under the `load` z, where the band's overshoot is `progress` times its scale."""
    onset = law[2]
    rising = min(load, 2 - onset)
    borne = min(rising - max(rising - onset, 0.0) ** 2 / (4 - 4 * onset), math.exp(-progress))
    return max(before, 1 - max(borne / load, _LEAST_LEFT)) if load > borne else before
