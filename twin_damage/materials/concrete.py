"""The beams of concrete: they crush with a permanent set, and crack into rough faces.

A beam's forces are those of four things side by side, all of which crushing weakens by ψ:

    bond        the share φ of the intact beam, which fades as the crack opens
    pull-out    friction across the crack, which keeps it open and gives the tail
    contact     of the share 1 − φ, with Coulomb's friction
    interlock   of the aggregate

The last three act in the crack's own axes, whose normal turns into the direction in which the crack
first opens. So the zigzag of the facets is no roughness. docs/model/softening.md has the reasons.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array, Triple
from twin_damage.materials.brittle import REMNANT, Brittle
from twin_damage.materials.interlock import Roughness, interlocked
from twin_damage.materials.protocol import State, Update
from twin_damage.materials.softening import CHI, FLOOR, KAPPA, PHI, PSI, Softening, criterion_slopes
from twin_damage.materials.wedge import TANGENTIAL, wedge_forces, wedge_tangent

FIRST_DROP, DROP_LENGTH = 0.41, 3.5
"""The share of its strength that a beam loses as it starts to crack, and over how many times the
opening at its threshold. That is a strain, so cracks localise alike for any size of particle."""
PULLED, TAIL = 0.2, 0.03
"""The shares of the strength that friction bears after that drop, and that outlast the bond."""
STEEP_RATIO, TAIL_SHARE = 2.1, 0.35
"""That of the built-in concretes, chosen to suit measured beams; and their tail's share of G_F."""
REACH = 0.15
"""The share of its opening by which a crack closes before its friction has let go."""
_CRUSHED_SET = 0.55  # the share of the inelastic shortening past the peak that is permanent
_TURNING = 10.0  # a crack's normal turns by a factor e for each tenth of the opening of its bond
_PRESSURE_GAIN = 0.12  # of the pressure around a beam: what that adds to its tensile strength
_STEEPNESS = 6  # of confinement, so that the struts of a web have little, and a crushed zone all
_CRUSH_DROP = 0.2  # the share of its strength that a beam loses within a peak strain past its peak
_OVERHANG = (
    0.25  # the sine of the angle by which a jump may press a facet, and still turn its crack
)
# Walraven's slips include those of the cracks that branch off a sliding one. Particles have such
# cracks too, so a single facet must be stiffer than his curves. The factor is fitted.
_UNBRANCHED = 1.2
_SLIPPING = 0.2  # of its secant: the stiffness that iterations take for a slider that slips

CONSTANTS = np.dtype(
    [
        ("stiffness", float, 3),
        ("fragility", float, 3),  # what a metre of each mode adds to P
        ("floor", float),  # the least stretch that counts in P
        ("strength", float),  # the typical stress at which it cracks
        ("confining", float),  # the pressure that confines it by half, over that
        ("steep", float),  # the opening at which its bond is gone
        ("tail", float),  # the same for its pull-out
        ("lasting", float),  # the share of its strength that this tail starts from
        ("rough", float),  # 1, or 0 for a brittle beam, which has only its bond and its contact
        ("onset", float),  # the shortening at which it starts to crush
        ("peak", float),  # that at which it bears most
        ("fall", float),  # the further one over which it lets go
        ("shearing", float),  # what a metre of confined shear counts for in that shortening
        ("set", float),  # the share of the inelastic shortening up to the peak that is permanent
        ("extent", float, 2),  # where its facet starts and ends, in particle sizes
        ("area", float),
        ("friction", float),
        ("faces", float, 3),  # a `Roughness`
    ]
)
"""What a beam is made of. Lengths are in m."""


def tail_height(steep_ratio: float) -> float:
    """Return the share of the strength that outlasts the bond.

    A shorter bond leaves a higher and shorter tail, as in the bilinear laws that tests give.
    """
    return min(TAIL * STEEP_RATIO / steep_ratio, PULLED)


class _Crushed(NamedTuple):
    """χ and ψ; the largest confined shear; and the permanent shortening, stretch and shear."""

    chi: float
    psi: float
    held: float
    set: float
    stretch: float
    shear: float


class _Cracked(NamedTuple):
    """κ and φ; the opening w that has softened it; and the crack's normal in the beam's axes."""

    kappa: float
    phi: float
    opening: float
    cos: float
    sin: float


class _Borne(NamedTuple):
    """Loads on stretch, shear and bend, the energy stored, and the upper half of a matrix."""

    loads: Triple
    stored: float
    matrix: tuple[float, float, float, float, float, float]


# The columns of the state that follow those of `Softening.progress`: the rest of `_Crushed` and of
# `_Cracked`; the stretches of the three sliders' springs, and what they have dissipated; the last
# elastic stretch and shear; and the pressure around the beam, over its strength.
_HELD, _SET, _SET_STRETCH, _SET_SHEAR, OPENING, _COS, _SIN = range(4, 11)
_PULL, _RUB, _LOCK, _RUBBED, _STRETCH, _SHEAR, _PRESSURE = range(11, 18)


@dataclass(frozen=True)
class Concrete(Softening):
    """The law of this rank's beams, each with its `CONSTANTS`. Their state is the array `crack`."""

    elastic: Brittle
    constants: Array

    def initial(self, points: int) -> State:
        crack = np.zeros((points, _PRESSURE + 1))
        crack[:, [KAPPA, CHI, PHI, PSI, _COS]] = 1.0
        return {"crack": crack}

    def update(self, strain: Array, state: State) -> Update:
        """The matrix is a secant, with the sliders as they stick or slip at `strain`."""
        loads, matrix, crack, stored = _update(self.constants, state["crack"], strain)
        return Update(loads, matrix, {"crack": crack}, stored)

    def progress(self, state: State) -> Array:
        return state["crack"][:, : PSI + 1]

    def frozen(self, shares: Array) -> State:
        crack = self.initial(len(shares))["crack"]
        crack[:, [KAPPA, CHI]], crack[:, [PHI, PSI]] = np.inf, shares
        return {"crack": crack}

    def confined(self, state: State, pressure: Array) -> State:
        share = np.maximum(pressure, 0.0) / self.constants["strength"]
        return {"crack": np.column_stack([state["crack"][:, :_PRESSURE], share])}

    def confinement(self, state: State) -> Array:
        return _confinements(self.constants, state["crack"])

    def crack_rates(self, modes: Array) -> Array:
        fragility, steep = self.constants["fragility"], self.constants["steep"]
        # An unbreakable beam has no fragility.
        return criterion_slopes(fragility, modes) / (fragility[:, 0] * steep + 1e-300)[:, None]

    def rubbed(self, strains: tuple[Array, Array], updates: tuple[Update, Update]) -> Array:
        before, after = (update.state["crack"][:, _RUBBED] for update in updates)
        return after - before


@inlined
def _confinement(beam: Any, was: Array) -> float:
    """Return c. Pressure holds only a crack that still has some of its bond."""
    power = (was[_PRESSURE] / beam.confining) ** _STEEPNESS
    return power / (1 + power) * min(max(2 - 2 * was[OPENING] / beam.steep, 0.0), 1.0)


@inlined
def _crush(beam: Any, was: Array, stretch: float, shear: float, confined: float) -> _Crushed:
    """Let a beam yield under its shortening, and under the shear that confinement has held."""
    held, cos, sin = max(was[_HELD], confined * abs(shear)), was[_COS], was[_SIN]
    square = min(cos * stretch + sin * shear, 0.0) ** 2 + (beam.shearing * held) ** 2
    if not square > (was[CHI] * beam.onset) ** 2:
        return _Crushed(was[CHI], was[PSI], held, was[_SET], was[_SET_STRETCH], was[_SET_SHEAR])

    # `borne` is the force, as the shortening that would give it in the intact beam.
    shortening = math.sqrt(square)
    rising = min(shortening, beam.peak)
    borne, past = math.sqrt(beam.onset * rising), shortening - rising
    permanent = beam.set * (rising - borne)
    if past:
        left = 1 - _CRUSH_DROP * (1 - math.exp(-past / beam.peak))
        left *= math.exp(-((past / beam.fall) ** 2))
        borne, permanent = left * borne, permanent + _CRUSHED_SET * (past + (1 - left) * borne)
    # The same share of the elastic deformation becomes permanent: a radial return.
    flow = (permanent - was[_SET]) / (shortening - was[_SET])
    stretch, shear = stretch - was[_SET_STRETCH], shear - was[_SET_SHEAR]
    across = flow * min(cos * stretch + sin * shear, 0.0)
    along = flow * confined * (cos * shear - sin * stretch)
    return _Crushed(
        shortening / beam.onset,
        min(borne / (shortening - permanent), was[PSI]),
        held,
        permanent,
        was[_SET_STRETCH] + cos * across - sin * along,
        was[_SET_SHEAR] + sin * across + cos * along,
    )


@inlined
def _dropped(beam: Any, opening: float) -> float:
    """Return how much of the first drop is over, from 0 to 1."""
    return 1 - math.exp(-opening * beam.fragility[0] / DROP_LENGTH)


@inlined
def _crack(beam: Any, was: Array, elastic: Triple, slide: float, confined: float) -> _Cracked:
    """Let a beam crack under its `elastic` modes, of whose shear only `slide` is not confined."""
    stretch, shear, bend = elastic
    pull = max(stretch, beam.floor) * beam.fragility[0] / (1 + _PRESSURE_GAIN * was[_PRESSURE])
    criterion = math.sqrt(max(pull, 0.0) ** 2 + (slide * beam.fragility[1]) ** 2) + min(pull, 0.0)
    criterion += abs(bend) * beam.fragility[2]
    if not criterion > was[KAPPA]:
        return _Cracked(was[KAPPA], was[PHI], was[OPENING], was[_COS], was[_SIN])

    unit = max(math.sqrt(max(stretch, 0.0) ** 2 + slide**2) / criterion, 1 / beam.fragility[0])
    opening = was[OPENING] + (1 - confined) * (criterion - was[KAPPA]) * unit
    before, used = min(was[OPENING] / beam.steep, 1.0), min(opening / beam.steep, 1.0)
    phi = (1 - (FIRST_DROP + PULLED) * _dropped(beam, opening)) * (1 - used) ** 2 / criterion

    # The normal turns towards the jump, which never deepens an overlap. A jump that mostly
    # presses the facet, or that is small beside its bend, says nothing of the crack's direction.
    jump = math.sqrt(stretch**2 + shear**2)
    telling = max(jump + min(stretch, 0.0) / _OVERHANG, 0.0) / (jump + abs(bend) / 2)
    turn = beam.rough * telling * math.expm1(_TURNING * (used - before)) / (jump + 1e-300)
    cos, sin = was[_COS] + turn * stretch, was[_SIN] + turn * shear
    size = math.sqrt(cos**2 + sin**2)
    return _Cracked(criterion, phi, opening, cos / size, sin / size)


@inlined
def _pull_out(beam: Any, crack: _Cracked, trial: float) -> tuple[float, float]:
    """Return the stiffness of the spring across a crack, which only falls, and its stretch."""
    bond, tail = max(1 - crack.opening / beam.steep, 0.0), max(1 - crack.opening / beam.tail, 0.0)
    share, reach = (PULLED - beam.lasting) * bond**2 + beam.lasting * tail, 1 + REACH * crack.kappa
    if not beam.rough * crack.opening:
        return 0.0, 0.0
    limit = reach / beam.fragility[0] * _dropped(beam, crack.opening) * abs(crack.cos)
    return share / reach * beam.stiffness[0], min(max(trial, -limit), limit)


@inlined
def _faces(
    beam: Any, was: Array, crack: _Cracked, elastic: Triple
) -> tuple[_Borne, tuple[float, float, float, float]]:
    """Return what a crack's faces bear in its own axes; its three springs; and what they rubbed."""
    (stretch, shear, bend), cos, sin = elastic, crack.cos, crack.sin
    gap, slip = cos * stretch + sin * shear, cos * shear - sin * stretch
    stretched, sheared = stretch - was[_STRETCH], shear - was[_SHEAR]
    opened, slid = cos * stretched + sin * sheared, cos * sheared - sin * stretched

    trial = was[_PULL] + opened
    spring, pull = _pull_out(beam, crack, trial)
    normal, stored = spring * pull, spring * pull**2 / 2
    nn = spring * (_SLIPPING * pull / trial if pull != trial else 1.0)

    # The facets of a crack, seen along its normal, add up to its area.
    share = _UNBRANCHED * beam.rough * abs(cos) * min(2 * crack.opening / beam.steep, 1.0)
    faces, area = Roughness(beam.faces[0], beam.faces[1], beam.faces[2]), beam.area
    # Its spring is twice as stiff as a band's, since it must reach the higher limit in time.
    lock = interlocked(faces, share, crack.opening / 2, (gap, slip), (opened, slid), was[_LOCK])
    normal, tangential, moment = normal + area * lock.normal, area * lock.shear, 0.0
    stored, rubbed = stored + area * lock.stored, area * lock.rubbed
    nn, nt, tt, nb, bb, rub = nn + area * lock.nn, area * lock.nt, area * lock.tt, 0.0, 0.0, 0.0

    # A bend moves the facet's ends along the beam, and the crack sees a part of that.
    start, end, bend = beam.extent[0], beam.extent[1], cos * bend
    pressure, turn = wedge_forces(gap, bend, start, end)
    if pressure < 0:
        k, grip = (1 - crack.phi) * beam.stiffness[0], beam.stiffness[1] / beam.stiffness[0]
        grip, trial = min(grip, TANGENTIAL), was[_RUB] + slid
        limit = -beam.friction * pressure / grip
        rub = min(max(trial, -limit), limit)
        normal, tangential = normal + k * pressure, tangential + k * grip * rub
        moment = k * cos * turn
        stored += k * (pressure * gap + turn * bend + grip * rub**2) / 2
        rubbed += max(k * grip * (was[_RUB] + rub) / 2 * (trial - rub), 0.0)
        closed = wedge_tangent(gap, bend, start, end)
        nn, nb, bb = nn + k * closed[0], k * cos * closed[1], k * cos**2 * closed[2]
        tt += k * grip * (rub / trial if rub != trial else 1.0)
    borne = _Borne((normal, tangential, moment), stored, (nn, nt, nb, tt, 0.0, bb))
    return borne, (pull, rub, lock.stretch, rubbed)


@inlined
def _in_beam_axes(faces: _Borne, cos: float, sin: float) -> _Borne:
    (normal, shear, moment), (nn, nt, nb, tt, _, bb) = faces.loads, faces.matrix
    cc, cs, ss = cos * cos, cos * sin, sin * sin
    first = cc * nn - 2 * cs * nt + ss * tt, cs * (nn - tt) + (cc - ss) * nt, cos * nb
    matrix = (*first, ss * nn + 2 * cs * nt + cc * tt, sin * nb, bb)
    loads = cos * normal - sin * shear, sin * normal + cos * shear, moment
    return _Borne(loads, faces.stored, matrix)


@inlined
def respond(beam: Any, was: Array, modes: Triple) -> tuple[_Borne, tuple[float, ...]]:
    """Return what a beam bears at some modes, and its new row of state. It `was` in the old one."""
    confined = _confinement(beam, was) if was[_PRESSURE] else 0.0
    crush = _crush(beam, was, modes[0], modes[1], confined)
    stretch, shear, bend = elastic = modes[0] - crush.stretch, modes[1] - crush.shear, modes[2]
    crack = _crack(beam, was, elastic, max(abs(modes[1]) - crush.held, 0.0), confined)

    k, psi = beam.stiffness, crush.psi
    bond, seen = max(crack.phi * psi, REMNANT), max(crack.phi * psi, FLOOR)
    n, t, m = bond * k[0] * stretch, bond * k[1] * shear, bond * k[2] * bend
    stored = (n * stretch + t * shear + m * bend) / 2
    nn, nt, nb, tt, tb, bb = seen * k[0], 0.0, 0.0, seen * k[1], 0.0, seen * k[2]
    pull, rub, lock, rubbed = 0.0, shear, 0.0, 0.0  # the contact takes over the bond's shear
    if crack.phi < 1:
        faces, (pull, rub, lock, rubbed) = _faces(beam, was, crack, elastic)
        loads, energy, w = _in_beam_axes(faces, crack.cos, crack.sin)
        n, t, m = n + psi * loads[0], t + psi * loads[1], m + psi * loads[2]
        nn, nt, nb, stored = nn + psi * w[0], psi * w[1], psi * w[2], stored + psi * energy
        tt, tb, bb = tt + psi * w[3], psi * w[4], bb + psi * w[5]
    row = (
        *(crack.kappa, crush.chi, crack.phi, psi),
        *(crush.held, crush.set, crush.stretch, crush.shear, crack.opening, crack.cos, crack.sin),
        *(pull, rub, lock, was[_RUBBED] + psi * rubbed, stretch, shear, was[_PRESSURE]),
    )
    return _Borne((n, t, m), stored, (nn, nt, nb, tt, tb, bb)), row


@kernel
def _update(beams: Array, states: Array, modes: Array) -> tuple[Array, Array, Array, Array]:
    loads, matrix = np.empty(modes.shape), np.empty((len(modes), 3, 3))
    after, stored = np.empty(states.shape), np.empty(len(modes))
    for b in range(len(modes)):
        borne, row = respond(beams[b], states[b], (modes[b, 0], modes[b, 1], modes[b, 2]))
        (loads[b, 0], loads[b, 1], loads[b, 2]), stored[b], (nn, nt, nb, tt, tb, bb) = borne
        for i, entry in enumerate((nn, nt, nb, nt, tt, tb, nb, tb, bb)):
            matrix[b, i // 3, i % 3] = entry
        for i in range(len(row)):
            after[b, i] = row[i]
    return loads, matrix, after, stored


@kernel
def _confinements(beams: Array, states: Array) -> Array:
    return np.array([_confinement(beams[b], states[b]) for b in range(len(beams))])
