"""What makes a specimen periodic: links that reach an image, and the mean strain as unknowns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array

CONTRACTION = np.array([1.0, 1.0, 2.0])
"""σ : ε counts the shear twice."""


class Torus(NamedTuple):
    """The last node of a periodic specimen, on every rank, stands for its mean strain ε.

    A link from p to an image of q, which is `offset` away from q, sees u_q + ε · offset there. The
    forces on that node are conjugate to ε, so they are the mean stress.

    Attributes:
        offsets: (links, 2) in m; zero for a link within the cell.
        basis: (3, 3) takes the node's unknowns, which are lengths, to (ε11, ε22, ε12).
    """

    offsets: Array
    basis: Array

    def jumps(self) -> Array:
        """Return ε · offset (links, 2, 3) for each of the node's unknowns."""
        return np.einsum("lj,ijk->lik", self.offsets, self.basis[[[0, 2], [2, 1]]])

    def unknowns(self, strain: Sequence[float]) -> Array:
        """Return the node's unknowns at a mean `strain`."""
        return np.linalg.solve(self.basis, strain)

    def forces_per_stress(self, volume: float) -> Array:
        """Return the matrix that takes the mean (σ11, σ22, σ12) to the node's forces."""
        return volume * self.basis.T * CONTRACTION


def unit_stress(direction: Sequence[float]) -> Array:
    """Scale (σ11, σ22, σ12) so that the larger principal stress has the size 1."""
    return np.divide(direction, np.abs(principal_stresses(direction)).max())


def principal_stresses(stress: Sequence[float] | Array) -> Array:
    """Return the principal values of (σ11, σ22, σ12), the algebraically larger first."""
    centre, radius = (stress[0] + stress[1]) / 2, np.hypot((stress[0] - stress[1]) / 2, stress[2])
    return np.array([centre + radius, centre - radius])


def strain_basis(direction: Sequence[float] = ()) -> Array:
    """Return three strains, as columns, that the mean strain is a sum of.

    Without a `direction`, they are ε11, ε22 and 2 ε12. With one, the stress `unit_stress` does a
    unit of work on the first, and none on the others. So if the first is imposed and the others
    are free, the mean stress has that direction, before and after the peak.
    """
    if not len(direction):
        return np.diag(1 / CONTRACTION)
    conjugate = unit_stress(direction) * CONTRACTION
    across = np.linalg.svd(conjugate[None])[2][1:]
    return np.column_stack([conjugate / (conjugate @ conjugate), *across])
