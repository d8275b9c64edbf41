"""Mean strain and stress of a specimen, from its boundary particles or its torus."""

import numpy as np

from twin_damage._types import Array
from twin_damage.models.particles import Beams


class Means:
    """σ = Σ f ⊙ x / S and ε = ∮ u ⊙ n dl / S, along the ring of the boundary centres.

    S is the area of the outline. The ring lies half a cell inside it, so on an N×N grid a
    measured stiffness is N / (N − 1) times that of the medium, as in the paper.

    A periodic cell has no such factor. Its strain is three of its unknowns, and its stress the
    forces on them: Σ f ⊙ offset / S, over the links that cross its edge.
    """

    def __init__(self, model: Beams) -> None:
        nodes, specimen, self._team = model.nodes, model.specimen, model.team
        self._ties = next((part for part in model.links if part.name == "rig"), None)
        self._boundary, self._normals = nodes.boundary, nodes.normals / specimen.volume
        owned = nodes.places[: len(nodes.partition.owned)]
        self._arms = (owned - np.divide(specimen.size, 2)) / specimen.volume
        self._ring_arms = self._arms[nodes.boundary]
        if torus := specimen.torus:
            mine = specimen.owned_particles < len(owned)
            per_force = np.linalg.inv(torus.forces_per_stress(specimen.volume))
            self._of_last_node = mine * torus.basis, mine * per_force
        self._periodic = torus is not None

    def __call__(self, u: Array, forces: Array, *, everywhere: bool = False) -> Array:
        """Return (ε11, ε22, ε12, σ11, σ22, σ12) for displacements and outer forces.

        Forces are read on the ring, or `everywhere`: a few inner cells reach the outline too.
        """
        if self._periodic:
            strain, stress = self._of_last_node
            return self._team.sum(np.concatenate([strain @ u[-1], stress @ forces[-1]]))
        if self._ties:  # what a platen presses on is the specimen's boundary
            forces = forces - self._ties.forces(u)
        # `take` is several times as fast as indexing, and this runs at every break.
        moved = u.take(self._boundary, axis=0)[:, :2]
        pushed = forces[: len(self._arms)] if everywhere else forces.take(self._boundary, axis=0)
        arms = self._arms if everywhere else self._ring_arms
        tensors = (moved.T @ self._normals).tolist(), (pushed[:, :2].T @ arms).tolist()
        mine = [value for (xx, xy), (yx, yy) in tensors for value in (xx, yy, (xy + yx) / 2)]
        return self._team.sum(np.array(mine))


class Medium:
    """Turns what `Means` gives on a grid of `particles` into the values of the material itself.

    The ring of centres is shorter than the outline along each axis. The strain lacks both
    factors, and a stress the one along its own direction. A `periodic` cell lacks nothing.
    """

    def __init__(self, particles: tuple[int, int], periodic: bool = False) -> None:
        along = np.array(particles) / (np.array(particles) - (not periodic))
        self._strain = along.prod()
        self._stress = 2 / np.add.outer(1 / along, 1 / along)

    def strain(self, measured: Array) -> Array:
        """Correct tensors (…, 2, 2)."""
        return measured * self._strain

    def stress(self, measured: Array) -> Array:
        """Correct tensors (…, 2, 2)."""
        return measured * self._stress

    def stiffness(self, measured: Array) -> Array:
        """Correct Kelvin matrices (…, 3, 3), which were made symmetric after the measurement."""
        rows = self._strain / self._stress[[0, 1, 0], [0, 1, 1]]
        return measured * 2 / np.add.outer(rows, rows)
