"""The broken facets of a rank, and what they remember."""

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.links import wedge as facet_law
from twin_damage.particles.links.beams import Beams
from twin_damage.particles.links.wedge import TANGENTIAL

# The solver sees every broken facet at least this stiff, or a loose fragment would take steps of
# any size. It steers the iterations only: the forces do not contain it.
_FLOOR = 1e-5


class Contacts:
    """Facets that may touch. `modes` are their stretch, shear and bend (facets, 3).

    Attributes:
        facets: Their local numbers.
        stiffness: E_b A / l, the normal stiffness when closed.
        slip: The shear at which each tangential spring is at rest.
        models: (facets, 4) the stiffnesses (ee, eb, bb, ss) that the solver was given, over
            `stiffness`.
    """

    def __init__(self, beams: Beams) -> None:
        self._beams = beams
        self.set(np.empty(0, np.int64), np.empty(0), np.empty((0, 4)))

    def set(self, facets: Array, slip: Array, models: Array) -> None:
        """Replace the facets and their memory."""
        self.facets, self.slip, self.models = facets, slip, models
        self.stiffness = self._beams.intact_stiffness[facets, 0]
        self._extent = self._scaled_extent(facets)

    def add(self, facets: Array, u: Array) -> Array:
        """Take over from the beams of `facets`, and return their indices here."""
        modes, beam = self._beams.deformations(facets, u), self._beams.intact_stiffness[facets]
        # The spring starts with no more force, and no more energy, than the beam had in shear.
        slip = modes[:, 1] * np.maximum(0.0, 1 - beam[:, 1] / (TANGENTIAL * beam[:, 0]))
        models = facet_law.sticking_models(modes, self._scaled_extent(facets))
        before = self.facets, self.slip, self.models
        self.set(*map(np.concatenate, zip(before, (facets, slip, models), strict=True)))
        return np.arange(len(before[0]), len(self.facets))

    def modes(self, u: Array) -> Array:
        """Return the facets' modes for the displacements `u`."""
        return self._beams.deformations(self.facets, u)

    def forces(self, modes: Array) -> Array:
        """Return the normal force, tangential force and moment / h (facets, 3), in N."""
        return facet_law.facet_forces(modes, *self._law())

    def work(self, modes: Array, step: Array, size: float) -> float:
        """Return the work along `step` of the forces at `modes + size × step`."""
        return facet_law.facet_work(modes, *self._law(), step, size)

    def revise(self, modes: Array, step: Array, size: float, threshold: float) -> Array:
        """Correct the models after a step, and return the indices of those that changed."""
        return facet_law.revise_models(modes, *self._law(), step, size, threshold, self.models)

    def weights(self, indices: Array) -> Array:
        """Return the solver's weights (len(indices), 3, 3) for some of the facets."""
        ee, eb, bb, ss = self.models[indices].T * self.stiffness[indices]
        weights = _FLOOR * self._beams.intact_stiffness[self.facets[indices], None] * np.eye(3)
        weights[:, [0, 0, 2, 2, 1], [0, 2, 0, 2, 1]] += np.column_stack([ee, eb, eb, bb, ss])
        return weights

    def commit(self, modes: Array, forces: Array) -> float:
        """Make the slip at `modes` and `forces` permanent; return the energy dissipated, in J.

        An open facet bears no force, so its spring follows it and forgets the past.
        """
        tangential = forces[:, 1]
        before, self.slip = self.slip, modes[:, 1] - tangential / (TANGENTIAL * self.stiffness)
        return float(tangential @ (self.slip - before))

    def energy(self, modes: Array) -> float:
        """Return the elastic energy of the wedges and springs, in J."""
        return float(np.vdot(self.forces(modes), modes - self.slip[:, None] * [0, 1, 0])) / 2

    def mismatch(self, modes: Array) -> Array:
        """Return by how much each committed spring's force exceeds Coulomb's limit, in N."""
        spring = TANGENTIAL * self.stiffness * np.abs(modes[:, 1] - self.slip)
        return np.maximum(0.0, spring + self._beams.material.friction * self.forces(modes)[:, 0])

    def _law(self) -> tuple[Array, Array, float, Array]:
        return self._extent, self.slip, self._beams.material.friction, self.stiffness

    def _scaled_extent(self, facets: Array) -> Array:
        return self._beams.specimen.extent[facets] / self._beams.specimen.spacing
