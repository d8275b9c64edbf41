"""A length of reinforcing bar: it stretches, yields, hardens and ruptures, and bends as a dowel."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin_damage._types import Array
from twin_damage.materials.protocol import Material, State, Update

_SHEAR_MODULUS = 0.9 / 2.6  # over E, with the shear coefficient of a circle
_NECK = 0.5  # in diameters: the further elongation over which a bar that has necked lets go
_REMNANT = 1e-6  # of its stiffness: what a ruptured bar keeps, so that its pieces stay held
_YIELDING = 0.05  # of its stiffness: the least that iterations take for a section that yields


@dataclass(frozen=True)
class Steel(Material):
    """Round bars side by side, with a beam's three modes: stretch, shear and bend.

    Along itself a bar is bilinear, with kinematic hardening up to its `rupture` strain. Across
    itself it is perfectly plastic, and has only the strength that its axial force leaves. Each
    attribute has a value for each length of bar, in SI units.

    Attributes:
        count: How many bars lie side by side.
        ultimate: The stress at the `rupture` strain.
        lever: The length h by which rotations are multiplied, to be unknowns.
    """

    length: Array
    diameter: Array
    count: Array
    young: Array
    yield_stress: Array
    ultimate: Array
    rupture: Array
    lever: float

    @cached_property
    def _section(self) -> tuple[Array, Array, Array]:
        """The modes' stiffnesses, the strengths in shear and bend, and the hardening."""
        length, area = self.length, self.area
        rigidity = self.young * area * self.diameter**2 / 16
        sway = length**3 / (12 * rigidity) + length / (_SHEAR_MODULUS * self.young * area)
        stiffness = self.young * area / length, 1 / sway, rigidity / (length * self.lever**2)
        moment = self.yield_stress * self.count * self.diameter**3 / 6
        shear = np.minimum(2 * moment / length, self.yield_stress * area / np.sqrt(3))
        plastic = length * (self.rupture - self.ultimate / self.young)
        hardening = area * (self.ultimate - self.yield_stress) / plastic
        return np.column_stack(stiffness), np.column_stack([shear, moment / self.lever]), hardening

    @cached_property
    def area(self) -> Array:
        """That of all the bars side by side."""
        return self.count * np.pi * self.diameter**2 / 4

    def initial(self, points: int) -> State:
        return {"plastic": np.zeros((points, 3)), "necked": np.zeros(points)}

    def update(self, strain: Array, state: State) -> Update:
        (k, strengths, hardening), area = self._section, self.area
        trial = k * (strain - state["plastic"])
        centre = hardening * state["plastic"][:, 0]
        excess = trial[:, 0] - centre
        excess -= excess.clip(-area * self.yield_stress, area * self.yield_stress)
        force = trial[:, 0] - excess * k[:, 0] / (k[:, 0] + hardening)
        force = force.clip(-area * self.ultimate, area * self.ultimate)
        left = np.sqrt(np.maximum(1 - (force / (area * self.ultimate)) ** 2, 0.0))[:, None]
        across = trial[:, 1:].clip(-left * strengths, left * strengths)
        stress = np.column_stack([force, across])

        beyond = (strain[:, 0] - self.rupture * self.length) / (_NECK * self.diameter)
        necked = np.maximum(state["necked"], np.minimum(beyond, 1.0))
        whole = np.maximum(1 - necked, _REMNANT)[:, None]
        slopes = whole * k * np.where(stress == trial, 1.0, _YIELDING)
        stored = (whole * stress**2 / k).sum(axis=1) / 2
        state = {"plastic": strain - stress / k, "necked": necked}
        return Update(whole * stress, slopes[:, :, None] * np.eye(3), state, stored)
