"""How a band of finite elements takes a given energy, whatever its width.

A point softens with its overshoot y. In a band it softens with κ = m ȳ − (m − 1) y instead, where
ȳ − ℓ² ∇²ȳ = y and m > 1. Across a straight band the stress is uniform, and so is κ. That makes y a
raised cosine of the fixed `WIDTH`, and the crack's opening κ times the `REACH`, for any softening.
So the band is a cohesive crack, and a scale of κ in proportion to 1 / ℓ gives it any energy.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from twin_damage._types import Array

MIXING = 1.5
"""m. At 1 the band would shrink to one row of cells, and follow the mesh."""
_ROOT = math.sqrt(MIXING - 1)
WIDTH = 2 * _ROOT * (math.pi - math.atan(_ROOT))
"""Of the band, in ℓ."""
REACH = WIDTH + 2
"""The integral of y across the band, over κ ℓ."""
WIDEST = 0.5
"""The largest share of the energy that a band may hold at the peak. At 1, a point snaps back."""


class Spread(NamedTuple):
    """The κ at some points, and the `width` and the `reach` of a band through each."""

    overshoot: Array
    width: Array
    reach: Array

    def progress(self, length: float, area: float) -> Array:
        """Return κ over the scale at which the band takes its energy.

        Args:
            length: The width of a band that would hold all that energy at its peak.
            area: The integral of the softening, for a scale of 1, over the energy at the peak.
        """
        # A band that is too wide for the material takes too much, and the caller warns.
        left = np.maximum(length - self.width, (1 - WIDEST) * self.width)
        return np.maximum(self.overshoot, 0.0) * (area * self.reach / left)


class Band(Protocol):
    """What a mesh adds to a law."""

    def spread(self, overshoot: Array, strain: Array, *, crushing: bool) -> Spread:
        """Spread the overshoots of cracks, or of crushing, at points with these strains."""
