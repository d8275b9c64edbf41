"""The two ways in which a mesh gives a law's softening its width: see `laws.band`."""

import numpy as np

from twin_damage._types import Array
from twin_damage.fem.quadrature import Quadrature
from twin_damage.fem.smoothing import Smoothing
from twin_damage.laws.band import MIXING, REACH, WIDTH, Spread
from twin_damage.laws.spectral import principal_axes

# From cells to nodes and back, and by their stiffness, elements spread a band as if ℓ² were larger
# by this share of their size squared: those of degree 1, and higher ones.
_SPREAD = {True: 0.4, False: 0.15}


class SmoothBand:
    """A band of a fixed width, in any direction. Where cells are too large for ℓ, it is wider."""

    def __init__(self, quadrature: Quadrature, length: float, *, linear: bool) -> None:
        lengths, self._team = np.maximum(length, quadrature.sizes), quadrature.team
        left = np.sqrt(lengths**2 - _SPREAD[linear] * quadrature.sizes**2)
        self.smoothing = Smoothing(quadrature, left, lumped=True)
        self.widths = WIDTH * lengths
        self._sizes = np.outer([WIDTH, REACH], np.repeat(lengths, quadrature.per_cell))

    def spread(self, overshoot: Array, strain: Array, *, crushing: bool) -> Spread:
        around = MIXING * self.smoothing(overshoot) if self._team.sum(overshoot.sum()) else 0.0
        return Spread(around, 1 - MIXING, *self._sizes)


class CrackBand:
    """Bažant and Oh's band, one cell wide: that is the cell's extent across the crack."""

    def __init__(self, quadrature: Quadrature) -> None:
        self._corners, self._per_cell = quadrature.corners, quadrature.per_cell
        self.widths = quadrature.sizes

    def spread(self, overshoot: Array, strain: Array, *, crushing: bool) -> Spread:
        points, widths = np.flatnonzero(overshoot), np.ones(len(overshoot))
        axes = principal_axes(strain[points])
        angle = (np.arctan2(axes.sin, axes.cos) + np.pi * crushing) / 2
        normals = np.stack([np.cos(angle), np.sin(angle)], axis=-1)
        widths[points] = np.ptp(
            np.vecdot(self._corners[points // self._per_cell], normals[:, None]), axis=1
        )
        return Spread(0.0, 1.0, widths, widths)
