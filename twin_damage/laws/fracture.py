"""Cracks that localise: a strength, and how it falls as they open.

Diffuse cracks come first, as in `Evolution`, but only up to its peak. Where they leave a principal
stress above the strength F, the density across it grows until the stress is F g. The *overshoot* y
is the strain beyond that at which the stress reached F, and g falls with it. Compression along
the cracks keeps them diffuse for longer, on a plateau at F. A band can give g any scale in y: see
`laws.band`.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from twin_damage._jit import inlined, kernel, shared
from twin_damage.laws.closure import Closing, stress_at
from twin_damage.laws.evolution import Growth, diffuse_demand, meet_demand
from twin_damage.laws.spectral import Vector, axes_of, turned

TAIL_LENGTH = 4.0
"""The tail's scale over that of the steep branch, as in concrete's bilinear laws."""
PRESSURES = (1.0, 3.0, 9.0)
"""In tensile strengths: the compressions along a crack at which its strength is a parameter."""
_DROP_SCALE = 0.03  # the progress over which the first drop fades
_MOST_DENSITY = 1e8  # a crack keeps its inverse of the stiffness: little, even in a thin joint
_EXACT, _MOST_STEPS = 1e-11, 60  # of the search for a density, which ends far sooner


@dataclass(frozen=True, kw_only=True)
class Fracture:
    """What a localised crack costs, and how compression along it changes its strength.

    Attributes:
        energy: G_F in J/m², which parts the solid in tension.
        tail: The share of the strength that fades slowly, as the crack opens.
        sheared: The share of the tensile strength f_t that is left under a compression of f_t.
        squeezed: The same under 3 f_t.
        split: The same under 9 f_t or more.
        shoulder: In a band, the rest of the strength starts to fall 1 + `shoulder` times as slowly
            as it ends. A point on its own stands for a whole cell, which snaps, and has none.
        end: The progress at which the crack lets go. With 0 it only fades, by two exponentials.
            Otherwise it loses its bond along a parabola, and its tail along a straight line.
        drop: With an `end`, the share of the bond that is lost at once.
    """

    energy: float
    tail: float = 0.0
    sheared: float = 1.0
    squeezed: float = 1.0
    split: float = 1.0
    shoulder: float = 0.0
    end: float = 0.0
    drop: float = 0.0

    @property
    def area(self) -> float:
        """The integral of `fading`."""
        if self.end:
            steep = (1 - self.drop) * 2 / 3 + self.drop * _DROP_SCALE * (1 - _DROP_SCALE)
            return (1 - self.tail) * steep + self.end * self.tail / 2
        b = self.shoulder
        steep = (1 + b) * math.log1p(b) / b if b else 1.0
        return (1 - self.tail) * steep + TAIL_LENGTH * self.tail


class Cracking(NamedTuple):
    """All that sets the growth of ω, for kernels.

    `strength` is f_t in Pa, and `plateau` the progress that a compression of f_t spares a crack.
    The last three are a band's. There a wide crack has the share `along` of its density along
    itself too, and a compression under `slight` × f_t gives no plateau.
    """

    closing: Closing
    growth: Growth
    strength: float
    tail: float
    shares: tuple[float, float, float]
    plateau: float
    end: float
    drop: float
    along: float = 0.0
    shoulder: float = 0.0
    slight: float = 0.0


class Trial(NamedTuple):
    """A point with its diffuse cracks alone.

    Attributes:
        first: The density that they demand across the first principal strain.
        second: The same across the second.
        strength: F, in Pa.
        overshoot: y along the first, in peak strains.
        lesser: y along the second.
        stress: The first principal stress.
        plateau: The progress that compression along the crack spares it.
    """

    first: float
    second: float
    strength: float
    overshoot: float
    lesser: float
    stress: float
    plateau: float


@shared
def fading(progress: Any, tail: float, shoulder: float) -> Any:
    """Return g: the share of its strength that a crack bears, at an overshoot over its scale."""
    steep = np.exp(-progress)
    steep = (1 + shoulder) * steep / (1 + shoulder * steep)
    return (1 - tail) * steep + tail * np.exp(-progress / TAIL_LENGTH)


@inlined
def left_of(law: Cracking, progress: float) -> float:
    """Return g for a law of either shape."""
    if not law.end:
        return fading(progress, law.tail, law.shoulder) if progress else 1.0
    bond = (1 + law.drop * math.expm1(-progress / _DROP_SCALE)) * max(1 - progress / 2, 0.0) ** 2
    return (1 - law.tail) * bond + law.tail * max(1 - progress / law.end, 0.0)


@inlined
def _share(shares: tuple[float, float, float], pressure: float) -> float:
    low, value = 0.0, 1.0
    for k in range(3):
        if pressure < PRESSURES[k]:
            return value + (shares[k] - value) * (pressure - low) / (PRESSURES[k] - low)
        low, value = PRESSURES[k], shares[k]
    return value


@kernel
def trial_at(law: Cracking, strain: Vector, stress: Vector, kept: float) -> Trial:
    """Try a strain that gives this `stress` so far, where the share `kept` of F is left."""
    one, two, _, _ = axes_of(strain)
    poisson, unit, tensile = law.closing[1], law.growth[0], law.strength
    if not one > 0:
        return Trial(0.0, 0.0, kept * tensile, 0.0, 0.0, 0.0, 0.0)
    first, second = diffuse_demand(law.growth, one, two)
    # The compression is a stress, since a band that slips has a large strain without any.
    major, minor, _, _ = axes_of(stress)
    pressure = max(poisson * max(major - tensile, 0.0) - minor, 0.0) / tensile
    strength = kept * tensile * _share(law.shares, pressure)
    major = stress_at(law.closing, (one, two, 0.0), (first, second, 0.0))[0][0]
    if not major > strength:
        return Trial(first, second, strength, 0.0, 0.0, major, 0.0)
    onset = one / unit * strength / major
    plateau = law.plateau * max(min(pressure, PRESSURES[2]) ** 2 - law.slight**2, 0.0)
    overshoot, lesser = one / unit - onset, max(two / unit - onset, 0.0)
    return Trial(first, second, strength, overshoot, lesser, major, plateau)


@kernel
def _density_for(law: Closing, strain: Vector, least: float, other: float, stress: float) -> float:
    """Return the density across the first axis, from `least` up, that leaves it this `stress`."""
    # The stress is nearly in proportion to the share of the stiffness that is left, 1 / (1 + 2W).
    high, low = 1 / (1 + 2 * least), 1 / (1 + 2 * _MOST_DENSITY)
    at_high = stress_at(law, strain, (least, other, 0.0))[0][0] - stress
    if at_high <= 0:
        return least
    at_low = stress_at(law, strain, (_MOST_DENSITY, other, 0.0))[0][0] - stress
    if at_low >= 0:
        return _MOST_DENSITY
    for _ in range(_MOST_STEPS):  # false position, in the variant of Anderson and Björck
        kept = high - at_high * (high - low) / (at_high - at_low)
        miss = stress_at(law, strain, ((1 / kept - 1) / 2, other, 0.0))[0][0] - stress
        if miss * at_high < 0:
            low, at_low = high, at_high
        else:
            at_low *= 1 - miss / at_high if abs(miss) < abs(at_high) else 0.5
        moved, high, at_high = abs(kept - high), kept, miss
        if abs(miss) <= _EXACT * stress or moved <= _EXACT * kept:
            break
    return (1 / high - 1) / 2


@kernel
def cracked(
    law: Cracking, strain: Vector, density: Vector, trial: Trial, progress: float, pulled: float
) -> Vector:
    """Return a point's density, once the crack through it has softened by `progress`.

    Friction bears the stress `pulled` across it, and leaves the bond the rest.
    """
    one, two, cos, sin = axes_of(strain)
    if not one > 0:
        return density
    first, second = trial.first, trial.second
    major = trial.strength * left_of(law, progress) - pulled
    if trial.stress <= major:
        return meet_demand(density, first, second, cos, sin) if first else density
    behind = trial.lesser / trial.overshoot if trial.overshoot > 0 else 0.0
    minor = trial.strength * left_of(law, progress * behind)
    known = turned(density, cos, sin)
    for _ in range(_MOST_STEPS):  # two cracks relieve each other a little
        before = second
        first = _density_for(
            law.closing, (one, two, 0.0), trial.first, max(second, known[1]), major
        )
        if two > 0:
            second = _density_for(
                law.closing, (two, one, 0.0), trial.second, max(first, known[0]), minor
            )
        if math.fabs(second - before) <= _EXACT * (1 + second):
            break
    second = max(second, law.along * first**2 / (law.closing[6] + first))
    return meet_demand(density, first, second, cos, sin)
