"""The system: a sum of link sets on one set of nodes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.lattice.core import Lattice, Nodes
from twin_damage.particles.lattice.voronoi import left_normal
from twin_damage.particles.links.beams import Beams, create_beams
from twin_damage.particles.links.cohesion import Cohesion
from twin_damage.particles.links.contacts import Contacts
from twin_damage.particles.links.linear import LinearLinks
from twin_damage.particles.links.material import Material, Shares
from twin_damage.particles.links.softening import create_cohesion
from twin_damage.particles.links.state import BeamLaw, brittle
from twin_damage.runtime.team import Team
from twin_damage.solvers import Modes


@dataclass(frozen=True)
class System:
    """The beams and contacts of a lattice, and any linear links. It never changes.

    Forces are (local nodes, 3), summed on the owners. Every method is collective.

    Attributes:
        material: The main one, which sets the scales of stress and strain.
        nodes: The lattice's own, and after the owned ones any that only `linear` links join.
        linear: A hybrid's finite elements and their ties to the particles, and the `ties`.
        ties: Those to platens, which are no part of the specimen.
        cohesion: How the beams soften and crush; None if all are brittle.
    """

    lattice: Lattice
    material: Material
    nodes: Nodes
    beams: Beams
    contacts: Contacts
    linear: tuple[LinearLinks, ...] = ()
    ties: LinearLinks | None = None
    cohesion: Cohesion | None = None

    @property
    def team(self) -> Team:
        """The ranks that share the system."""
        return self.nodes.partition.team

    def weakened(self, ids: Array) -> Self:
        """Return the system after the beams `ids` have reached their thresholds."""
        return replace(self, beams=self.beams.weakened(self.lattice.local(ids)))

    def modes(self) -> Modes:
        """Return the links for a solver: the beams, whose modes the contacts share, come first."""
        pairs, rows = self.beams.pairs, self.beams.rows()
        if not self.lattice.torus:  # a third node is then held
            pairs, rows = np.ascontiguousarray(pairs[:, :2]), np.ascontiguousarray(rows[..., :6])
        for links in self.linear:
            pairs, rows = np.concatenate([pairs, links.pairs]), np.concatenate([rows, links.rows])
        return Modes(self.nodes.partition, pairs, rows, self._rigid_motions, self.nodes.places)

    def weights(self) -> Array:
        """Return the present weights of all the links of `modes`."""
        weights, touching = self.beams.weights(), self.contacts.links
        weights[touching] = self.contacts.weights(np.arange(len(touching)), self.beams)
        others = [links.weights for links in self.linear]
        return np.concatenate([weights, *others]) if others else weights

    def beam_weights(self, beams: Array) -> Array:
        """Return the present weights of some local beams."""
        return self.beams.weights(beams)

    def respond(self, u: Array) -> tuple[Array, Array]:
        """Return the outer forces that hold the nodes at `u`, and each beam's P."""
        (forces, criterion), contacts = self.beams.respond(u), self.contacts
        if len(contacts.links):
            loads = contacts.forces(self.contact_modes(u))
            forces += self.beams.spread(contacts.links, loads, len(u))
        return self.with_linear(forces, u), criterion

    def elastic_forces(self, u: Array) -> Array:
        """Return K u: the forces of all but the contacts."""
        return self.with_linear(self.beams.forces(u), u)

    def contact_modes(self, u: Array) -> Array:
        """Return the stretch, shear and bend (contacts, 3) of this rank's contacts."""
        return self.beams.deformations(self.contacts.links, u)

    def spread(self, links: Array, loads: Array) -> Array:
        """Return the forces that balance `loads` on the modes of the lattice's local `links`."""
        forces = self.beams.spread(links, loads, len(self.nodes.places))
        self.nodes.partition.accumulate(forces)
        return forces

    def idle(self) -> Array:
        """Return the mask of the unknowns that no link acts on, as a particle's in a sliver."""
        stiffness = np.zeros((len(self.nodes.places), 3))
        stiffness[self.beams.pairs] = 1.0
        for links in self.linear:
            stiffness += np.abs(links.matrix.diagonal()).reshape(-1, 3)
        return self.nodes.partition.assembled(stiffness) == 0

    def with_linear(self, forces: Array, u: Array) -> Array:
        """Add the linear links' forces to those of this rank's beams, and sum on the owners."""
        for links in self.linear:
            forces += links.forces(u)
        self.nodes.partition.accumulate(forces)
        return forces

    def _rigid_motions(self) -> Array:
        owned = self.nodes.places[: len(self.nodes.partition.owned)]
        motions = np.repeat(np.eye(3)[:, None], len(owned), axis=1)
        arms = owned - np.divide(self.lattice.size, 2)
        motions[2, :, :2] = left_normal(arms) / self.lattice.spacing
        return motions


def create_system(
    lattice: Lattice, material: Material, shares: Shares | None = None, law: BeamLaw = brittle
) -> System:
    """Return the intact system of a lattice's beams."""
    beams = create_beams(lattice, material, shares, law)
    contacts = Contacts(material.friction)
    cohesion = create_cohesion(lattice, beams, material, shares or {})
    return System(lattice, material, lattice.nodes, beams, contacts, cohesion=cohesion)
