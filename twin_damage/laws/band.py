"""How a band of finite elements takes a given energy, whatever its width.

A point's overshoot y, times the band's length ℓ there, is an opening w. In a band the point softens
with κ = m w̄ − (m − 1) w instead, where w̄ − ℓ² ∇²w̄ = w and m > 1. Across a straight band the stress
is uniform, and so is κ. That makes w a raised cosine of the fixed `WIDTH`, and the crack's opening
κ times the `REACH`, for any softening. So the band is a cohesive crack, which takes any energy.

Distances count in ℓ, which may differ from cell to cell and from one direction to another.
"""

import math, os
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from twin_damage._types import Array
from twin_damage.laws.across import lengths_across
from twin_damage.laws.closure import closing
from twin_damage.laws.definite import nearest_definite
from twin_damage.laws.law import Law
from twin_damage.laws.point import Softening, band_steps, band_tangents, overshoots

MIXING = 1.1
"""m. At 1 the band would shrink to one row of cells, and follow the mesh. A larger one blunts
notches, so that a peak depends more on ℓ, and it takes more iterations."""
_ROOT = math.sqrt(MIXING - 1)
WIDTH = 2 * _ROOT * (math.pi - math.atan(1 / _ROOT))
"""Of the band, in ℓ."""
REACH = WIDTH + 2
"""The integral of y across the band, over κ."""
_WIDEST = 0.5  # the share of its energy that a band may hold at the peak. At 1, a point snaps back
# Of a wide crack's density, what it has along itself too. Else each cell of a band is a stiff
# strut, and the band locks wherever it does not follow the mesh.
_ALONG = 0.01
_WORN = 50.0  # the density of a wide crack. It halves the dilatancy, or loose nodes jam
_SLIGHT = 0.5  # of the peak's density: below it, the secant is as good as the tangent


class Band(Protocol):
    """What a mesh adds to a law.

    Attributes:
        shapes: (cells, 4) the principal values and `Axes` of ℓ².
        widths: At each point, that of the band in ℓ.
        delays: At each point, a slight progress that it is spared.
    """

    shapes: Array
    widths: Array
    delays: Array

    def smoothed(self, openings: Array, strain: Array) -> Array | float:
        """Return w̄. The last committed `strain` shows which way cracks lie."""


class _Energy(NamedTuple):
    """The width that would hold an energy at the peak, and a softening's area over that peak's."""

    length: float
    area: float


def _energies(law: Law) -> list[_Energy]:
    """Return that of the cracks, and of the crushing if there is one."""
    assert law.fracture
    held = law.point.cracking.strength * law.require_evolution().peak_strain / 2
    found = [_Energy(law.fracture.energy / held, 2 * law.fracture.area)]
    if crushing := law.crushing:
        held = crushing.strength**2 * crushing.peak / (2 * law.state.young)
        found.append(_Energy(crushing.energy / held, 2 / crushing.peak))
    return found


def widest_band(law: Law) -> float:
    """Return the largest width in which a law with a `fracture` cracks at its whole strength."""
    return _WIDEST * _energies(law)[0].length


def crushing_length(law: Law) -> float:
    """Return the ℓ with which a uniform solid crushes as a point does."""
    assert law.crushing
    length, area = _energies(law)[1]
    return float(os.environ.get("LC", 1)) * length / (WIDTH + REACH * area * law.crushing.fall)


class BandedLaw:
    """A law with a `fracture`, which cracks in one band, and may crush in another."""

    def __init__(self, law: Law, cracks: Band, crush: Band | None, bearing) -> None:
        self._bearing = bearing
        self._law, self._cracks, self._crush, self._energies = law, cracks, crush, _energies(law)
        worn = closing(law.state, law.dilatancy, _WORN)
        self._point = law.point._replace(
            cracking=law.point.cracking._replace(closing=worn, along=_ALONG, plateau=law.point.cracking.plateau*float(os.environ.get("PL",1)))
        )
        self._contraction = law.state.poisson * law.require_evolution().peak_strain

    def respond(self, strain: Array, history: Array) -> tuple[Array, Array]:
        """Return the stresses, and their tangents at fixed histories."""
        return self._law.respond(strain, history, _WORN)

    def kept(self, strain: Array) -> tuple[Array, Array]:
        """Return ℓ across each point's crack, and the share of its strength that it has.

        A band that is too wide would hold more than its energy at the peak, so it is weaker.
        """
        lengths = lengths_across(self._cracks.shapes, strain, 1.0, self._contraction)
        room = _WIDEST * self._energies[0].length / (self._cracks.widths * lengths)
        return lengths, np.sqrt(np.minimum(room, 1.0))

    def grow(self, strain: Array, history: Array, before: Array) -> Array:
        """Return the histories after a step to `strain`, from the committed strain `before`."""
        lengths, kept = self.kept(strain)
        opened, loads = overshoots(self._point, strain, history, kept)
        (length, area), band = self._energies[0], self._cracks
        rate = area * REACH * kept / (length - kept**2 * band.widths * lengths)
        cracks = Softening(*_slopes(band, lengths, rate, opened, before), kept)
        self._step = strain, history, cracks, self._crushing(strain, loads, before)
        self._after = band_steps(self._point, *self._step)
        return self._after

    def _crushing(self, strain: Array, loads: Array, before: Array) -> Softening:
        none, crushing = np.zeros(len(loads)), self._law.crushing
        if not (crushing and self._crush and self._crush.anywhere(loads > crushing.onset)):
            return Softening(none, none, none, loads)
        (length, area), band, borne = self._energies[1], self._crush, self._bearing(loads)
        lengths = lengths_across(band.shapes, strain, -1.0, 0.0)
        widths, pressed = band.widths * lengths, np.minimum(loads, borne) - crushing.peak
        rate = area * REACH / np.maximum(length - widths, (1 / _WIDEST - 1) * widths)
        return Softening(*_slopes(band, lengths, rate, pressed.clip(0), -before), borne)

    def tangents(self, secants: Array, floor: float) -> tuple[Array, Array]:
        """Return the points that the last step softened, and `nearest_definite` tangents."""
        before, after = self._step[1], self._after
        density = after[:, 0] + after[:, 1]
        soft = density > np.maximum(
            before[:, 0] + before[:, 1], _SLIGHT * self._law.require_evolution().peak_density
        )
        points = np.flatnonzero(soft | (after[:, 3:] > before[:, 3:]).any(axis=1))
        exact = band_tangents(self._point, points, *self._step)
        return points, nearest_definite(exact, secants[points], floor)


def _slopes(
    band: Band, lengths: Array, rate: Array, overshoot: Array, before: Array
) -> tuple[Array, Array, Array]:
    """Return the start and the slopes of a `Softening` whose progress is κ times the `rate`."""
    around, alone = band.smoothed(lengths * overshoot, before), rate * lengths
    return MIXING * rate * around - band.delays, (1 - MIXING) * alone, alone
