"""The aggregate that a sliding crack runs into, for beams and for the continuum alike.

The stresses are those of Walraven and Reinhardt (1981). They are the limit of a slider, which acts
through a spring, so a crack that slides back lets go at once and no path gives work back.
"""

import math
from typing import NamedTuple

import numpy as np

from twin_damage._jit import inlined

_TESTED = 16e-3  # m: the largest gravel of their specimens
_CUBE = 1.25  # the strength of cubes over that of cylinders
_TIGHT = 0.05  # mm: a narrower crack is hardly stiffer, where their formula has a pole
_STRONGEST = 0.35  # of the cube strength: the traction at which the faces are ground flat
_STEEPEST = 1.5  # of the shear: the most pressure, since their fit has some without any shear
# The mean f_c between which the stones come to break, and the share of the interlock that is then
# left: the factor C_f of the fib Model Code 2010.
_STONES_BREAK, _SMOOTH = (58e6, 78e6), 0.35
_SPRING = 0.4  # cube strengths over the widest jump: a few times the slope of their curves there


class Roughness(NamedTuple):
    """What a crack's faces are made of, in any units.

    Attributes:
        cube: The cube strength.
        millimetre: The opening that acts as 1 mm did in their tests.
        megapascal: The stress that acts as 1 MPa did.
    """

    cube: float
    millimetre: float
    megapascal: float


class Interlock(NamedTuple):
    """A crack's answer, per area. Tension is positive.

    Attributes:
        normal: The traction across it,
        shear: and along it.
        stretch: That of the spring, with the sign of the slip. It is all that the crack remembers.
        stored: The energy in that spring.
        rubbed: What the step has dissipated.
        nn: A stiffness for iterations: across the crack,
        nt: between the two directions,
        tt: and along it.
    """

    normal: float
    shear: float
    stretch: float
    stored: float
    rubbed: float
    nn: float
    nt: float
    tt: float


def roughness_of(compressive_strength: float, aggregate: float) -> Roughness:
    """Return that of a concrete, in SI units. Larger aggregate bridges wider cracks.

    Sand alone still does half as well as their gravel, as Vecchio and Collins (1986) have it. A
    strong concrete's cracks run through the stones, which lowers all stresses on them alike.
    """
    share = float(np.interp(compressive_strength, _STONES_BREAK, (1.0, _SMOOTH)))
    millimetre = 1e-3 * (1 + aggregate / _TESTED) / 2
    return Roughness(share * _CUBE * compressive_strength, millimetre, share * 1e6)


@inlined
def walraven(opening: float, slip: float, cube: float) -> tuple[float, float]:
    """Return the shear and the pressure on a crack, from mm and MPa, in MPa."""
    log = math.log(opening)
    shear = 1.8 * math.exp(-0.8 * log) + (0.234 * math.exp(-0.707 * log) - 0.2) * cube
    pressure = 1.35 * math.exp(-0.63 * log) + (0.191 * math.exp(-0.552 * log) - 0.15) * cube
    return max(shear * slip - cube / 30, 0.0), max(pressure * slip - cube / 20, 0.0)


@inlined
def spring_of(faces: Roughness, widest: float) -> float:
    """Return the stiffness of the spring, which only falls as the `widest` jump grows."""
    return _SPRING * faces.cube / max(widest, 2 * _TIGHT * faces.millimetre)


@inlined
def interlocked(
    faces: Roughness,
    share: float,
    widest: float,
    jump: tuple[float, float],
    step: tuple[float, float],
    stretch: float,
) -> Interlock:
    """Take a crack through a `step` to its `jump`, both as (opening, slip).

    `share` of its area is rough, `widest` sets its spring and never shrinks, and that spring had
    the `stretch`.
    """
    spring, cube = spring_of(faces, widest), faces.cube / faces.megapascal
    slip, shear, pressure = abs(jump[1]) / faces.millimetre, 0.0, 0.0
    if share * slip > _TIGHT / 10:  # with less, both stresses are zero
        opening = math.sqrt((max(jump[0], 0.0) / faces.millimetre) ** 2 + _TIGHT**2)
        shear, pressure = walraven(opening, slip, cube)
    if not shear:
        return Interlock(0.0, 0.0, 0.0, 0.0, spring * stretch**2 / 2, 0.0, 0.0, 0.0)

    pressure = min(pressure, _STEEPEST * shear)
    side, size = math.copysign(1.0, jump[1]), math.sqrt(shear**2 + pressure**2)
    across, along, before = -pressure / size, side * shear / size, max(side * stretch, 0.0)
    limit = share * min(size, _STRONGEST * cube) * faces.megapascal / spring
    trial = before + across * step[0] + along * step[1]
    after = min(max(trial, 0.0), limit)
    rubbed = spring * (before + after) / 2 * max(trial - after, 0.0)
    # At the limit the traction rises about twice as fast as its secant, since it starts late.
    slope = spring * (min(2 * limit / abs(jump[1]), 1.0) if trial > limit else 1.0 * (trial > 0))
    force, stored = spring * after, spring * after**2 / 2
    weights = slope * across**2, slope * across * along, slope * along**2
    return Interlock(force * across, force * along, side * after, stored, rubbed, *weights)
