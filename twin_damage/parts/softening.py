"""Beams that soften."""

import numpy as np

from twin_damage._jit import kernel
from twin_damage._types import Array
from twin_damage.lattice.core import Specimen
from twin_damage.materials.cohesion import Arguments, Cohesion, respond_at
from twin_damage.materials.concrete import Concrete, respond
from twin_damage.materials.softening import PHI, Softening
from twin_damage.parts.beams import BeamLinks, deform, push


class SofteningBeams(BeamLinks):
    """Beams whose material changes with every step."""

    material: Softening

    def __init__(self, specimen: Specimen, material: Softening) -> None:
        super().__init__(specimen, material)
        self.elastic, self.strain = material.elastic, np.zeros((len(self.pairs), 3))
        self.last = material.update(self.strain, self.state)

    @property
    def reached(self) -> Array:
        """(beams, 2) κ and χ: their largest deformations, over those that crack and crush them."""
        return self.material.progress(self.state)[:, :PHI]

    @property
    def shares(self) -> Array:
        """(beams, 2) φ and ψ: what cracking and crushing have left of the stiffness."""
        return self.material.progress(self.state)[:, PHI:]

    @property
    def confined(self) -> Array:
        """The mask of the beams whose cracks the pressure around them holds."""
        return self.material.confinement(self.state) > 0.5

    def rubbed_since(self, earlier: "SofteningBeams") -> float:
        """Return the energy that this rank's friction has dissipated in a step."""
        strains, updates = (earlier.strain, self.strain), (earlier.last, self.last)
        return float(self.material.rubbed(strains, updates).sum())

    def weights(self) -> Array:
        return self.last.matrix  # without a copy

    def forces(self, u: Array) -> Array:
        # The iterations spend most of their time here, so these loops keep nothing but the forces.
        law, places = self.material, (self.pairs, self.frames)
        if isinstance(law, Concrete):
            return _of_concrete(*places, law.constants, self.state["crack"], u)
        if isinstance(law, Cohesion):
            return _of_cohesion(*places, law.arguments, self.state["damage"], u)
        return super().forces(u)


@kernel
def _of_concrete(pairs: Array, frames: Array, beams: Array, states: Array, u: Array) -> Array:
    forces = np.zeros(u.shape)
    for b in range(len(pairs)):
        borne, _ = respond(beams[b], states[b], deform(pairs, frames, b, u))
        push(pairs, frames, b, borne.loads, forces)
    return forces


@kernel
def _of_cohesion(pairs: Array, frames: Array, law: Arguments, damage: Array, u: Array) -> Array:
    forces = np.zeros(u.shape)
    for b in range(len(pairs)):
        loads, _ = respond_at(law, damage, b, deform(pairs, frames, b, u))
        push(pairs, frames, b, loads, forces)
    return forces
