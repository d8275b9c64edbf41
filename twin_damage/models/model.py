"""A model: nodes, and the parts that join them."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from twin_damage._types import Array
from twin_damage.lattice.core import Nodes
from twin_damage.parts.part import Links, Named, Part
from twin_damage.runtime.team import Team


class Model:
    """A list of parts on one set of nodes, for a thickness of 1 m.

    Particles, hybrid and continuum are three such lists. A stepper tries its steps on copies, which
    share all their arrays, and lets the model `adopt` those that it accepts.

    Displacements and forces are (local nodes, 3), and forces are summed on the nodes' owners. Every
    method is collective.

    Attributes:
        nodes: This rank's share of them.
        parts: By name. Each rank has all, with its own points of each.
    """

    def __init__(self, nodes: Nodes, *parts: Part) -> None:
        self.nodes, self.parts = nodes, {part.name: part for part in parts}

    @property
    def team(self) -> Team:
        """The ranks that share the model."""
        return self.nodes.partition.team

    @property
    def links(self) -> list[Links]:
        """The parts that are links, in their order."""
        return [part for part in self.parts.values() if isinstance(part, Links)]

    @property
    def inelastic(self) -> list[Links]:
        """The links that are not linear."""
        return [part for part in self.links if not part.linear]

    def with_parts(self, *parts: Part) -> Self:
        """Return a copy with more parts. One that has another's name takes its place."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), parts=self.parts | {part.name: part for part in parts})
        return other

    def on_nodes(self, nodes: Nodes, moved: Array) -> Self:
        """Return a copy among more `nodes`, where the local node k has become `moved[k]`."""
        other = self.with_parts(*(part.renumbered(moved, len(nodes.places)) for part in self.links))
        other.nodes = nodes
        return other

    def adopt(self, other: "Model") -> None:
        """Take the state of a copy."""
        self.parts = other.parts

    def rest(self) -> Array:
        """Return displacements that are all zero."""
        return np.zeros((len(self.nodes.places), 3))

    def forces(self, u: Array) -> Array:
        """Return the forces that hold the links at `u`, reached straight from their state."""
        return self.assembled([part.forces(u) for part in self.links])

    def elastic_forces(self, u: Array) -> Array:
        """Return K u, of the linear links alone."""
        return self.assembled([part.forces(u) for part in self.links if part.linear])

    def tangent_forces(self, u: Array, weights: Mapping[str, Array] | None = None) -> Array:
        """Predict the forces for an increment `u`, by the links' own weights or by others."""
        shares = [part.forces(u) for part in self.links if part.linear]
        for part in self.inelastic:
            matrices = weights[part.name] if weights else part.weights()
            shares.append(part.spread(np.einsum("pij,pj->pi", matrices, part.strain_at(u)), len(u)))
        return self.assembled(shares)

    def assembled(self, shares: list[Array]) -> Array:
        """Add up forces of this rank's parts, in the first of them, and sum on the owners."""
        forces = shares[0] if shares else self.rest()
        for share in shares[1:]:
            forces += share
        self.nodes.partition.accumulate(forces)
        return forces

    def updated(self, u: Array) -> Self:
        """Return a copy whose inelastic links have taken a step to `u`."""
        return self.with_parts(*(part.updated(u) for part in self.inelastic))

    def energies_since(self, earlier: "Model") -> dict[str, Array]:
        """Return by name the energy that inelastic links store, and have dissipated, in J."""
        pairs = zip(self.inelastic, earlier.inelastic, strict=True)
        return {now.name: self.team.sum(now.energies_since(then)) for now, then in pairs}

    def ids(self) -> dict[str, Array]:
        """Return the global ids of what this rank needs of a checkpoint, by group."""
        return {"nodes": self.nodes.owned_keys} | {k: part.ids for k, part in self.parts.items()}

    def saved(self, **fields: Array) -> dict[str, Named]:
        """Return what the parts remember, and some `fields` on the nodes, by group."""
        keys = self.nodes.owned_keys
        groups = {"nodes": Named(keys, {k: field[: len(keys)] for k, field in fields.items()})}
        groups |= {name: part.saved() for name, part in self.parts.items()}
        return {name: group for name, group in groups.items() if group.arrays}

    def restore(self, groups: Mapping[str, Named]) -> dict[str, Array]:
        """Take the state that was `saved`, with displacements `u`, and return the fields."""
        fields, partition = {}, self.nodes.partition
        for name, owned in groups["nodes"].at(self.nodes.owned_keys).items():
            fields[name] = np.pad(owned, ((0, len(partition.ids) - len(owned)), (0, 0)))
        partition.update_ghosts(u := fields["u"])
        parts = (part.restored(groups[k], u) for k, part in self.parts.items() if k in groups)
        self.adopt(self.with_parts(*parts).updated(u))
        return fields
