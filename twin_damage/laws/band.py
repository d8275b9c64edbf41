"""How a band of finite elements takes a given energy, whatever its width.

A point's overshoot y, times the band's length ℓ there, is an opening w. In a band the point softens
with κ = m w̄ − (m − 1) w instead, where w̄ − ℓ² ∇²w̄ = w and m > 1. Across a straight band the stress
is uniform, and so is κ. That makes w a raised cosine of a fixed width, and the crack's opening
κ times a fixed reach, for any softening. So the band is a cohesive crack, which takes any energy.

Distances count in ℓ, which may differ from cell to cell and from one direction to another.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from twin_damage._types import Array
from twin_damage.laws.across import lengths_across
from twin_damage.laws.closure import closing
from twin_damage.laws.crushing import MOST_TENSION
from twin_damage.laws.definite import nearest_definite
from twin_damage.laws.law import Law
from twin_damage.laws.point import Softening, band_steps, band_tangents, overshoots
from twin_damage.laws.spectral import principal_axes


class Profile(NamedTuple):
    """The shape of a band, which its `mixing` m sets."""

    mixing: float

    @property
    def width(self) -> float:
        """That of the band, in ℓ."""
        root = math.sqrt(self.mixing - 1)
        return 2 * root * (math.pi - math.atan(1 / root))

    @property
    def reach(self) -> float:
        """The integral of y across the band, over κ."""
        return self.width + 2


CRACK = Profile(1.1)
"""At 1 a band would shrink to one row of cells, and follow the mesh. A larger m blunts notches, so
that a peak depends more on ℓ, and it takes more iterations."""
CRUSH = Profile(3.0)
"""With a small m, crushing would gather in slip lines within its band, which follow the mesh."""
_WIDEST = 0.5  # the share of its energy that a band may hold at the peak. At 1, a point snaps back
# The share of its density that a wide crack has along itself too. Without it, each cell of a band
# is a stiff strut, and the band locks wherever it does not follow the mesh.
_ALONG = 0.01
_WORN = 50.0  # the density of a wide crack. It halves the dilatancy, or loose nodes jam
# The length over which a crushing load is averaged, over a cell of 50 particles: nearly one
# particle. It is fitted to discs between narrow strips, whose load the particles spread.
_AVERAGING = 0.0165
# The compression, over f_t, that comes and goes along any crack during iterations, and is ignored.
_SLIGHT_PRESSURE = 1.0
_DELAY_FADES = 0.2  # the progress over which a delay fades, so that it costs no energy
_TAKEN_OVER = 0.5  # of χ at its peak
_SLIGHT = 0.5  # of the peak's density: below it, the secant is as good as the tangent


class Band(Protocol):
    """What a mesh adds to a law.

    Attributes:
        shapes: (cells, 4) the principal values and `Axes` of ℓ².
        widths: At each point, that of the band in ℓ.
        delays: At each point, a slight progress that it is spared at first.
    """

    profile: Profile
    shapes: Array
    widths: Array
    delays: Array

    def smoothed(self, openings: Array, strain: Array) -> Array | float:
        """Return w̄. The last committed `strain` shows which way cracks lie."""


class Crushed(Band, Protocol):
    """The band of crushing."""

    def averaged(self, loads: Array, least: float) -> Array | None:
        """Return the loads as the particles spread them, or None if none is over the `least`."""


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


def crushing_lengths(law: Law) -> tuple[float, float]:
    """Return the ℓ of a law's crushed band, and the length over which its load is averaged.

    With the first, a uniform solid crushes as a point does, which stands for a cell of particles.
    """
    assert law.crushing
    length, area = _energies(law)[1]
    cell = length / (1 + area * law.crushing.fall)
    return cell / CRUSH.reach, _AVERAGING * cell


class BandedLaw:
    """A law with a `fracture`, which cracks in one band, and may crush in another."""

    def __init__(self, law: Law, cracks: Band, crush: Crushed | None) -> None:
        self._law, self._cracks, self._crush, self._energies = law, cracks, crush, _energies(law)
        worn = closing(law.state, law.dilatancy, _WORN)
        assert law.fracture
        cracking = law.point.cracking._replace(
            closing=worn,
            along=_ALONG,
            slight=_SLIGHT_PRESSURE,
            shoulder=float(law.fracture.shoulder),
        )
        self._point = law.point._replace(cracking=cracking)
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
        limits = np.where(self._crushed(before, history), np.inf, kept)
        opened, loads = overshoots(self._point, strain, history, limits)
        (length, area), band = self._energies[0], self._cracks
        rate = area * CRACK.reach * kept / (length - kept**2 * band.widths * lengths)
        cracks = Softening(*_slopes(band, lengths, rate, opened, before), limits)
        self._step = strain, history, cracks, self._crushing(strain, loads, before)
        self._after = band_steps(self._point, *self._step)
        return self._after

    def _crushed(self, strain: Array, history: Array) -> Array:
        """Tell where crushing has taken over, so that cracks rest: its energy includes theirs."""
        if not self._law.crushing:
            return np.zeros(len(strain), bool)
        crushed = history[:, 3] > _TAKEN_OVER * (1 - 1 / self._law.crushing.peak)
        if crushed.any():
            stress = principal_axes(self.respond(strain[crushed], history[crushed])[0])
            crushed[crushed] = stress.first < -MOST_TENSION * stress.second
        return crushed

    def _crushing(self, strain: Array, loads: Array, before: Array) -> Softening:
        crushing, band = self._law.crushing, self._crush
        if not (crushing and band) or (borne := band.averaged(loads, crushing.onset)) is None:
            return Softening(none := np.zeros(len(loads)), none, none, loads)
        length, area = self._energies[1]
        lengths = lengths_across(band.shapes, strain, -1.0, 0.0)
        widths, pressed = band.widths * lengths, np.minimum(loads, borne) - crushing.peak
        rate = area * CRUSH.reach / np.maximum(length - widths, (1 / _WIDEST - 1) * widths)
        return Softening(*_slopes(band, lengths, rate, pressed.clip(0), before), borne)

    def tangents(self, secants: Array, floor: float) -> tuple[Array, Array]:
        """Return the points that the last step softened, and `nearest_definite` tangents."""
        before, after = self._step[1], self._after
        density = after[:, 0] + after[:, 1]
        soft = density > np.maximum(
            before[:, 0] + before[:, 1], _SLIGHT * self._law.require_evolution().peak_density
        )
        # For crushing, the secant is the better guess: its tangent is far from symmetric.
        points = np.flatnonzero(soft & (after[:, 3:] == before[:, 3:]).all(axis=1))
        exact = band_tangents(self._point, points, *self._step)
        return points, nearest_definite(exact, secants[points], floor)


def _slopes(
    band: Band, lengths: Array, rate: Array, overshoot: Array, before: Array
) -> tuple[Array, Array, Array]:
    """Return the start and the slopes of a `Softening` whose progress is κ times the `rate`."""
    mixing, alone = band.profile.mixing, rate * lengths
    start = mixing * rate * band.smoothed(lengths * overshoot, before)
    return (
        start - band.delays * np.maximum(1 - start / _DELAY_FADES, 0.0),
        (1 - mixing) * alone,
        alone,
    )
