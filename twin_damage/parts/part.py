"""What every part offers, and the parts whose points each join two nodes."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from twin_damage._types import Array
from twin_damage.materials.protocol import Material, State, Update


class Named(NamedTuple):
    """Arrays by name, whose rows belong to global `ids`, and so to no rank in particular."""

    ids: Array
    arrays: Mapping[str, Array]

    def at(self, ids: Array) -> dict[str, Array]:
        """Return the arrays with their rows in the order of `ids`, all of which must be here."""
        order = np.argsort(self.ids)
        rows = order[np.searchsorted(self.ids, ids, sorter=order)]
        return {name: array[rows] for name, array in self.arrays.items()}


class Part(ABC):
    """Points of one material, with the kinematics that give them their strains.

    Attributes:
        name: What checkpoints and results call it.
        material: What its points bear.
        ids: Numbers of this rank's points, which are the same on any number of ranks.
    """

    name: str
    material: Material
    ids: Array

    @abstractmethod
    def saved(self) -> Named:
        """Return all that this rank's points remember."""

    @abstractmethod
    def restored(self, saved: Named, u: Array) -> Self:
        """Return the part with a `saved` memory, of a state whose displacements were `u`."""


class Links(Part):
    """A part whose points each join two nodes, with up to three modes of strain B u.

    Its matrix is Σ Bᵀ W B, of which only the weights W change. The part itself never changes:
    `updated` returns a new one, so a failed step needs no undoing. Displacements and forces are
    (local nodes, 3), and forces are this rank's share.

    Attributes:
        pairs: (links, 2) the local nodes of each link.
        state: What the links remember.
        strain: (links, modes) that of the last update,
        last: and the material's answer to it.
        per_metre: The factor that turns its forces into those of a model that is 1 m thick.
        linear: Whether its forces are its matrix times u, at least from one event to the next.
    """

    state: State
    strain: Array
    last: Update
    per_metre = 1.0
    linear = False

    def __init__(
        self, name: str, material: Material, ids: Array, pairs: Array, rows: Array
    ) -> None:
        """Start at rest. `rows` (links, modes, 6) are each link's B."""
        self.name, self.material, self.ids = name, material, ids
        self.pairs, self._rows = pairs.astype(np.uint32), rows
        self.state, self.strain = material.initial(len(ids)), np.zeros(rows.shape[:2])
        self.last = material.update(self.strain, self.state)

    def changed(self, **attributes: Any) -> Self:
        """Return a copy with some other attributes."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), **attributes)
        return other

    def renumbered(self, moved: Array, count: int) -> Self:
        """Return these links among `count` nodes, where node k has become `moved[k]`."""
        return self.changed(pairs=moved[self.pairs].astype(np.uint32))

    def rows(self) -> Array:
        """Return each link's B (links, modes, 6): its modes in terms of its nodes' unknowns."""
        return self._rows

    def weights(self) -> Array:
        """Return each link's present W (links, modes, modes)."""
        return self.per_metre * self.last.matrix

    def strain_at(self, u: Array) -> Array:
        """Return B u."""
        return np.einsum("pmk,pk->pm", self._rows, u[self.pairs].reshape(-1, 6))

    def spread(self, loads: Array, nodes: int) -> Array:
        """Return Bᵀ `loads`: the forces (nodes, 3) that balance loads on the modes."""
        forces = np.zeros((nodes, 3))
        np.add.at(forces, self.pairs, np.einsum("pmk,pm->pk", self._rows, loads).reshape(-1, 2, 3))
        return forces

    def forces(self, u: Array) -> Array:
        """Return the forces that hold the links at `u`, reached straight from their state."""
        return self.updated(u).borne(len(u))

    def borne(self, nodes: int) -> Array:
        """Return the forces of the last update."""
        return self.spread(self.per_metre * self.last.stress, nodes)

    def unknowns(self) -> Array:
        """Return the local unknowns (links, 6) of each link."""
        return (3 * self.pairs[:, :, None].astype(np.int64) + np.arange(3)).reshape(-1, 6)

    def updated(self, u: Array) -> Self:
        """Return the links after a step to `u`."""
        last = self.material.update(strain := self.strain_at(u), self.state)
        return self.changed(state=last.state, strain=strain, last=last)

    def energies_since(self, earlier: "Links") -> Array:
        """Return the energy stored now, and that dissipated on a straight way from `earlier`."""
        stored = self.last.stored.sum()
        work = np.vdot(earlier.last.stress + self.last.stress, self.strain - earlier.strain) / 2
        return self.per_metre * np.array([stored, work - stored + earlier.last.stored.sum()])

    def saved(self) -> Named:
        return Named(self.ids, self.state)

    def restored(self, saved: Named, u: Array) -> Self:
        arrays = saved.at(self.ids)
        return self.changed(state={name: arrays[name] for name in self.state})
