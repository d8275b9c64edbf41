"""Beams that soften."""

import numpy as np

from twin_damage._jit import kernel
from twin_damage._types import Array
from twin_damage.lattice.core import Specimen
from twin_damage.materials.cohesion import PHI, PSI, Arguments, Cohesion, respond_at
from twin_damage.parts.beams import BeamLinks, deform, push


class SofteningBeams(BeamLinks):
    """Beams whose material changes with every step."""

    material: Cohesion

    def __init__(self, specimen: Specimen, material: Cohesion) -> None:
        super().__init__(specimen, material)
        self.elastic, self.strain = material.elastic, np.zeros((len(self.pairs), 3))
        self.last = material.update(self.strain, self.state)

    @property
    def damage(self) -> Array:
        """All that they remember: see the columns in `materials.cohesion`."""
        return self.state["damage"]

    @property
    def shares(self) -> Array:
        """(beams, 2) φ and ψ: what cracking and crushing have left of the stiffness."""
        return self.damage[:, PHI : PSI + 1]

    def weights(self) -> Array:
        return self.last.matrix  # without a copy

    def forces(self, u: Array) -> Array:
        # The iterations spend most of their time here, so this loop keeps nothing but the forces.
        return _forces(self.pairs, self.frames, self.material.arguments, self.damage, u)


@kernel
def _forces(pairs: Array, frames: Array, law: Arguments, damage: Array, u: Array) -> Array:
    forces = np.zeros(u.shape)
    for b in range(len(pairs)):
        modes = deform(pairs, frames, b, u)
        loads, _ = respond_at(law, damage, b, modes)
        push(pairs, frames, b, loads, forces)
    return forces
