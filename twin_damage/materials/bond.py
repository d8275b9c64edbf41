"""What holds a ribbed bar in concrete: bond along it, and bearing across it.

The bond is that of section 6.1 of the fib Model Code 2010. See docs/model/reinforcement.md.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from twin_damage._types import Array
from twin_damage.materials.protocol import Material, State, Update

_MPA, _MM = 1e6, 1e-3
_UNLOADING = 200 * _MPA / _MM  # the Model Code's; it also replaces the infinite slope at zero
_RISE, _RESIDUAL = 0.4, 0.4  # the power of the slip up to the peak, and the share that is left
_LOOSENED = 0.85  # the share of its bond that a bar loses by the time that it ruptures
_CONES = (1.0, 3.5), (1e-3, 5.0)  # in diameters: covers, and their `cone_of`; they are fitted
_OPEN = 5e-5  # m: a crack of this width bears too little to hold that concrete back
_RIBS = 0.6  # their clear spacing, in diameters
# In diameters: under the first cover the concrete splits, and over the second a bar pulls out.
_THIN_COVER, _THICK_COVER = 2.0, 3.5
_SPLIT = 2.0  # times the slip at its peak: where a bond that splits has fallen to its residual
_BEARING = 5.0  # of f_c: what the concrete bears under a dowel, by Rasmussen (1963)
_RING = 50 * _MPA  # the strength at which `ring_of` is one diameter; it is fitted
_LEAST = 1e-6  # of the stiffness: what iterations keep of a slider, so that a loose bar is held


def pull_out_strength(compressive_strength: float) -> float:
    """Return the bond stress at which the concrete between the ribs shears off, in Pa."""
    return 2.5 * _MPA * np.sqrt(compressive_strength / _MPA)


def ring_of(compressive_strength: float) -> float:
    """Return the radius, in diameters, of the ring of concrete that a bar's ribs bear on.

    They do so through cones, whose cracks stay near the bar. In a plane model these would cut the
    whole thickness, so a bar acts on the ring itself. A strong concrete is brittle, and has less.
    """
    return max(_RING / compressive_strength, 0.5)


def splitting_strength(compressive_strength: float, diameter: Array, cover: Array) -> Array:
    """Return the bond stress at which an unconfined `cover` splits, in Pa."""
    concrete, bar = (compressive_strength / (25 * _MPA)) ** 0.25, (25 * _MM / diameter) ** 0.2
    return 6.5 * _MPA * concrete * bar * np.maximum(cover / diameter, 0.5) ** 0.33


def lost_by_yield(drawn: Array) -> Array:
    """Return the share of its bond that a bar loses as it thins, once `drawn` past its yield.

    That is its plastic strain, over the one at its rupture.
    """
    return _LOOSENED * -np.expm1(-5 * np.maximum(drawn, 0.0))


def cone_of(diameter: Array, cover: Array) -> Array:
    """Return how far from a crack the ribs have only a loose cone of concrete before them.

    A thin cover splits instead, which the strength of its bond has already.
    """
    return diameter * np.interp(cover / diameter, *_CONES)


def lost_length(distance: Array, cone: Array) -> Array:
    """Return the length of bond that is lost between an open crack, and a `distance` from it.

    The bond rises in a straight line, from nothing at the crack to all of it beyond the `cone`.
    """
    within = distance.clip(-cone, cone)
    return within - within * np.abs(within) / (2 * cone)


def lost_by_cracks(weighted: Array, widths: Array) -> Array:
    """Return the mean share of the bond that cracks take, whose `widths` add up to so much.

    `weighted` is the sum of each one's width, times the share that it would take if it were open.
    """
    return weighted / np.maximum(widths, _OPEN)


@dataclass(frozen=True)
class Bond(Material):
    """Two sliders on springs, at each node of a bar: one for its slip, one for its dowel.

    A third mode does no work. It is the share of the bond that is lost, beside a crack or as the
    bar yields. That acts a step later, so that each step has an energy to descend.

    Attributes:
        stiffness: (points, 2) of the springs, in N/m.
        strength: (points, 2) the most that the sliders bear, in N.
        slips: (points, 3) where the bond reaches its peak, leaves it, and has fallen.
        surface: That of the bars at each point, in m².
    """

    stiffness: Array
    strength: Array
    slips: Array
    surface: Array

    @classmethod
    def of(
        cls,
        compressive_strength: float,
        diameter: Array,
        length: Array,
        cover: Array,
        given: Array,
    ) -> Self:
        """Return the bond of so much `length` of bar. A strength that is not `given` is NaN."""
        most = pull_out_strength(compressive_strength)
        split = np.minimum(splitting_strength(compressive_strength, diameter, cover), most)
        confined = np.interp(cover / diameter, (_THIN_COVER, _THICK_COVER), (0.0, 1.0))
        confined = np.where(np.isnan(given), confined, 1.0)
        strength = split + confined * (most - split)
        peak = _MM * (strength / most) ** (1 / _RISE)
        ribs = np.maximum(_RIBS * diameter, 3 * _MM)
        fallen = _SPLIT * peak + confined * (ribs - _SPLIT * peak)
        slips = np.column_stack([peak, (1 + confined) * peak, fallen])

        # The foundation modulus of Soroushian, Obaseki and Rojas (1987), in their MPa and mm.
        bedding = 127 * np.sqrt(compressive_strength / _MPA) / (diameter / _MM) ** (2 / 3)
        surface, face = np.pi * diameter * length, diameter * length
        stiffness = np.column_stack([surface * _UNLOADING, face * bedding * _MPA / _MM])
        strength = surface * np.where(np.isnan(given), strength, given)
        limits = np.column_stack([strength, face * _BEARING * compressive_strength])
        return cls(stiffness, limits, slips, surface)

    def initial(self, points: int) -> State:
        return {
            "slid": np.zeros((points, 2)),
            "farthest": np.zeros(points),
            "grip": np.ones(points),
        }

    def update(self, strain: Array, state: State) -> Update:
        farthest = np.maximum(state["farthest"], np.abs(strain[:, 0]))
        peak, falling, fallen = self.slips.T
        lost = (1 - _RESIDUAL) * ((farthest - falling) / (fallen - falling)).clip(0, 1)
        limits = self.strength.copy()
        limits[:, 0] *= np.minimum(farthest / peak, 1.0) ** _RISE - lost
        limits[:, 0] *= state["grip"]
        grip, strain = np.minimum(1 - strain[:, 2], state["grip"]), strain[:, :2]
        k = self.stiffness
        trial = k * (strain - state["slid"])
        stress = trial.clip(-limits, limits)
        springs = stress / (k + np.finfo(float).tiny)
        secants = np.abs(stress) / np.maximum(np.abs(strain), np.finfo(float).tiny ** 0.5)
        slopes = np.where(stress == trial, k, (_RISE * secants).clip(_LEAST * k, k))
        state = {"slid": strain - springs, "farthest": farthest, "grip": grip}
        modes = np.eye(2, 3)
        matrix = (slopes @ modes)[:, :, None] * np.eye(3)
        return Update(stress @ modes, matrix, state, np.vecdot(stress, springs) / 2)
