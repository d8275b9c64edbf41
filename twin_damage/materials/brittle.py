"""Beams that are elastic up to a threshold, and then lose their stiffness in a jump."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from twin_damage._types import Array
from twin_damage.materials.elastic import Elastic
from twin_damage.materials.protocol import Material, State, Update

REMNANT = 1e-8
"""The share of its stiffness that a broken beam keeps, so that loose fragments have a position."""


class BeamState(NamedTuple):
    """What some beams have left. Both are 1 for an intact beam.

    Attributes:
        strength: The factor on its thresholds; infinite once it has broken.
        integrity: The factor on its stiffnesses.
    """

    strength: Array
    integrity: Array


BeamLaw: TypeAlias = Callable[[BeamState], BeamState]
"""Takes the state of beams that have reached their thresholds, and returns their next one."""


def brittle(state: BeamState) -> BeamState:
    """The paper's law: a beam breaks at once."""
    return BeamState(np.full(len(state.strength), np.inf), np.full(len(state.strength), REMNANT))


@dataclass(frozen=True)
class Brittle(Material):
    """Its state changes only in events: a stepper finds them, and calls `weakened`.

    A beam reaches its threshold at P = (⟨ε⟩₊/ε_cr + |θ_p − θ_q|/θ_cr) / strength = 1.

    Attributes:
        intact: (beams, 3) the stiffnesses of the three modes, in N/m.
        thresholds: (beams, 2) ε_cr and θ_cr.
        fragility: (beams, 2) what a metre of stretch, and of bend, adds to an intact beam's P.
        floor: The least stretch that counts in P: 0, or −∞ if the criterion is signed.
        law: What becomes of a beam at its threshold.
    """

    intact: Array
    thresholds: Array
    fragility: Array
    floor: float
    law: BeamLaw = brittle

    def initial(self, points: int) -> State:
        return BeamState(*np.ones((2, points)))._asdict()

    def update(self, strain: Array, state: State) -> Update:
        return Elastic(self.matrices(state)).update(strain, state)

    def matrices(self, state: State, beams: Array | slice = np.s_[:]) -> Array:
        """Return the present stiffnesses (…, 3, 3) of some `beams`."""
        diagonals = self.intact[beams] * state["integrity"][beams, None]
        (matrices := np.zeros((len(diagonals), 9)))[:, ::4] = diagonals
        return matrices.reshape(-1, 3, 3)

    def weakened(self, state: State, beams: Array) -> State:
        """Apply the law to some `beams`, as often to each as it is listed."""
        strength, integrity = state["strength"].copy(), state["integrity"].copy()
        while len(beams):
            once, first = np.unique(beams, return_index=True) if len(beams) > 1 else (beams, 0)
            strength[once], integrity[once] = self.law(BeamState(strength[once], integrity[once]))
            beams = np.delete(beams, first) if len(once) < len(beams) else beams[:0]
        return {"strength": strength, "integrity": integrity}

    def among(self, beams: Array) -> Self:
        """Return the material of some of the beams alone."""
        intact, thresholds, fragility = (
            array.take(beams, axis=0) for array in (self.intact, self.thresholds, self.fragility)
        )
        return replace(self, intact=intact, thresholds=thresholds, fragility=fragility)
