"""The facets whose beams have broken, and which may touch and slide."""

from typing import NamedTuple, Self

import numpy as np

from twin_damage._types import Array
from twin_damage.materials import wedge
from twin_damage.materials.wedge import TANGENTIAL

# The solver sees every broken facet at least this stiff, or a loose fragment would take steps of
# any size. It steers the iterations only: the forces do not contain it.
_FLOOR = 1e-5


class Contacts(NamedTuple):
    """This rank's contacts. They share their beams' `modes`: stretch, shear and bend (contacts, 3).

    Attributes:
        friction: Coulomb's coefficient.
        links: Their local numbers in the specimen.
        extent: (contacts, 2) that of their facets, in particle sizes.
        stiffness: E_b A / l, the normal stiffness when closed.
        least: (contacts, 3) the stiffnesses that the solver sees when they are open.
        slip: The shear at which each tangential spring is at rest.
        tangents: (contacts, 4) the stiffnesses (ee, eb, bb, ss) that the solver works with, over
            `stiffness`.
    """

    friction: float
    links: Array = np.empty(0, np.int64)
    extent: Array = np.empty((0, 2))
    stiffness: Array = np.empty(0)
    least: Array = np.empty((0, 3))
    slip: Array = np.empty(0)
    tangents: Array = np.empty((0, 4))

    def joined_by(self, links: Array, extent: Array, beam: Array, modes: Array) -> Self:
        """Return these, and then contacts that take over from beams of the stiffnesses `beam`."""
        # The spring starts with no more force, and no more energy, than the beam had in shear.
        slip = modes[:, 1] * np.maximum(0.0, 1 - beam[:, 1] / (TANGENTIAL * beam[:, 0]))
        new = links, extent, beam[:, 0], _FLOOR * beam, slip, wedge.sticking_tangents(modes, extent)
        return type(self)(self.friction, *map(np.concatenate, zip(self[1:], new, strict=True)))

    def after(self, count: int) -> Self:
        """Return those that have joined the first `count`."""
        return type(self)(self.friction, *(array[count:] for array in self[1:]))

    def forces(self, modes: Array) -> Array:
        """Return the normal force, tangential force and moment / h (contacts, 3), in N."""
        return wedge.facet_forces(modes, *self._law())

    def work(self, modes: Array, step: Array, size: float) -> float:
        """Return the work along `step` of the forces at `modes + size × step`."""
        return wedge.facet_work(modes, *self._law(), step, size)

    def revise(self, modes: Array, step: Array, size: float, error: float) -> tuple[Array, Array]:
        """Return the contacts whose tangents mispredicted a step by `error`, and better ones."""
        return wedge.revised_tangents(modes, *self._law(), step, size, error, self.tangents)

    def weights(self, which: Array) -> Array:
        """Return the weights (len(which), 3, 3) that replace their beams' in the solver."""
        least = self.least.take(which, axis=0)
        return wedge.weights(self.tangents.take(which, axis=0) * self.stiffness[which, None], least)

    def slipped(self, modes: Array, forces: Array, before: Array) -> tuple[Self, float]:
        """Return the contacts with the slip that leaves them `forces`, and its dissipation in J.

        An open facet bears no force, so its spring follows it and forgets the past.
        """
        slip, work = wedge.slip_under(modes, self.slip, self.stiffness, forces, before)
        return self._replace(slip=slip), work

    def energy(self, modes: Array, forces: Array) -> float:
        """Return the elastic energy of the wedges and springs, in J."""
        return float(np.vdot(forces, modes) - forces[:, 1] @ self.slip) / 2

    def mismatch(self, modes: Array, forces: Array) -> Array:
        """Return by how much each spring's force exceeds Coulomb's limit, in N."""
        spring = TANGENTIAL * self.stiffness * np.abs(modes[:, 1] - self.slip)
        return np.maximum(0.0, spring + self.friction * forces[:, 0])

    def _law(self) -> tuple[Array, Array, float, Array]:
        return self.extent, self.slip, self.friction, self.stiffness
