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
from twin_damage.laws.closure import closing
from twin_damage.laws.definite import nearest_definite
from twin_damage.laws.law import Law
from twin_damage.laws.point import band_steps, band_tangents, overshoots

MIXING = 1.1
"""m. At 1 the band would shrink to one row of cells, and follow the mesh. A larger one blunts
notches, so that a peak depends more on ℓ, and it takes more iterations."""
_ROOT = math.sqrt(MIXING - 1)
WIDTH = 2 * _ROOT * (math.pi - math.atan(1 / _ROOT))
"""Of the band, in ℓ."""
REACH = WIDTH + 2
"""The integral of y across the band, over κ ℓ."""
_WIDEST = 0.5  # the share of its energy that a band may hold at the peak. At 1, a point snaps back
# Of a wide crack's density, what it has along itself too. Else each cell of a band is a stiff
# strut, and the band locks wherever it does not follow the mesh.
_ALONG = 0.01
_WORN = 50.0  # the density of a wide crack. It halves the dilatancy, or loose nodes jam
_SLIGHT = 0.5  # of the peak's density: below it, the secant is as good as the tangent


class Spread(NamedTuple):
    """At each point, κ = `around` + `own` × y, and the `width` and the `reach` of its band."""

    around: Array | float
    own: float
    width: Array
    reach: Array


class Band(Protocol):
    """What a mesh adds to a law."""

    def spread(self, overshoot: Array, strain: Array, *, crushing: bool) -> Spread:
        """Spread the overshoots of cracks, or of crushing, at points with these strains."""


class _Energy(NamedTuple):
    """The width that would hold an energy at the peak, and a softening's area over that peak's."""

    length: float
    area: float

    def softening(self, spread: Spread) -> Array:
        """Return the rows of `Softening` with which each point's band takes this energy."""
        # A band that is too wide takes too much, and its caller warns.
        left = np.maximum(self.length - spread.width, (1 / _WIDEST - 1) * spread.width)
        rows = np.empty((len(left), 3))
        rows[:, 2] = rate = self.area * spread.reach / left
        rows[:, 0], rows[:, 1] = spread.around * rate, spread.own * rate
        return rows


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
    """Return the largest width in which a law with a `fracture` can take its energies."""
    return _WIDEST * min(energy.length for energy in _energies(law))


class BandedLaw:
    """A law with a `fracture`, which softens in a band."""

    def __init__(self, law: Law, band: Band) -> None:
        self._law, self._band, self._energies = law, band, _energies(law)
        worn = closing(law.state, law.dilatancy, _WORN)
        self._point = law.point._replace(
            cracking=law.point.cracking._replace(closing=worn, along=_ALONG)
        )

    def respond(self, strain: Array, history: Array) -> tuple[Array, Array]:
        """Return the stresses, and their tangents at fixed histories."""
        return self._law.respond(strain, history, _WORN)

    def grow(self, strain: Array, history: Array) -> Array:
        """Return the histories after a step to `strain`."""
        found = overshoots(self._point, strain, history)
        rules = [
            energy.softening(self._band.spread(found[k], strain, crushing=bool(k)))
            for k, energy in enumerate(self._energies)
        ]
        self._step = strain, history, rules[0], rules[-1]
        self._after = band_steps(self._point, *self._step)
        return self._after

    def tangents(self, secants: Array, floor: float) -> tuple[Array, Array]:
        """Return the points that the last step softened, and `nearest_definite` tangents."""
        before, after = self._step[1], self._after
        density = after[:, 0] + after[:, 1]
        soft = density > np.maximum(
            before[:, 0] + before[:, 1], _SLIGHT * self._law.require_evolution().peak_density
        )
        points = np.flatnonzero(soft | (after[:, 3:] > before[:, 3:]).any(axis=1))
        exact = band_tangents(self._point, *(part[points] for part in self._step))
        return points, nearest_definite(exact, secants[points], floor)
