"""Mean strain and stress of a specimen, from its boundary particles."""

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.specimen import SIDES, Specimen
from twin_damage.particles.voronoi import left_normal


class Means:
    """σ = Σ f ⊙ x / S and ε = ∮ u ⊙ n dl / S, along the ring of the boundary centres.

    S is the area of the outline. The ring lies half a cell inside it, so on an N×N grid a
    measured stiffness is N / (N − 1) times that of the medium, as in the paper.
    """

    def __init__(self, specimen: Specimen) -> None:
        team, ids = specimen.team, specimen.partition.ids[: len(specimen.partition.owned)]
        self._team = team
        self._boundary = np.flatnonzero(specimen.on_side(*SIDES)[: len(ids)])
        centres = specimen.centres[self._boundary]

        left, right, bottom, top = (specimen.side_ids(side) for side in SIDES)
        ring = np.concatenate([bottom[:-1], right[:-1], top[:0:-1], left[:0:-1]])
        order = np.argsort(ring)
        points = np.empty((len(ring), 2))
        points[order] = team.concatenate(centres)
        normals = left_normal(np.roll(points, 1, axis=0) - np.roll(points, -1, axis=0)) / 2
        mine = order[np.searchsorted(ring[order], ids[self._boundary])]
        area = np.prod(specimen.size)
        self._normals = normals[mine] / area
        self._arms = (specimen.centres[: len(ids)] - np.divide(specimen.size, 2)) / area

    def __call__(self, u: Array, forces: Array, *, everywhere: bool = False) -> Array:
        """Return (ε11, ε22, ε12, σ11, σ22, σ12) for displacements and outer forces.

        Forces are read on the ring, or `everywhere`: a few inner cells reach the outline too.
        """
        loaded = np.s_[: len(self._arms)] if everywhere else self._boundary
        tensors = u[self._boundary, :2].T @ self._normals, forces[loaded, :2].T @ self._arms[loaded]
        mine = [value for t in tensors for value in (t[0, 0], t[1, 1], (t[0, 1] + t[1, 0]) / 2)]
        return self._team.sum(np.array(mine))
