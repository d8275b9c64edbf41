"""What the searches for an equilibrium take and return."""

from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.models.particles import Beams


class Equilibrium(NamedTuple):
    """A model at some displacements. Nothing changes it, so a failed step needs no undoing.

    Attributes:
        u: (local nodes, 3) the displacements.
        forces: (local nodes, 3) the outer forces: reactions, loads, and the residual.
        criterion: The P of each of this rank's brittle beams.
        scale: The force that the residual is measured against, in N.
        residual: The out-of-balance force, over `scale`.
        friction: The energy that this rank's contacts have dissipated, in J.
        released: This rank's part of the energy that was given off on the way from the last state:
            the work of the out-of-balance forces, which would end as vibration.
        amount: What the step has added of its loading, where the search finds that too.
    """

    model: Beams
    u: Array
    forces: Array
    criterion: Array = np.empty(0)
    scale: float = 0.0
    residual: float = 0.0
    friction: float = 0.0
    released: float = 0.0
    amount: float = 0.0

    @property
    def place(self) -> tuple[Array, Array, float]:
        """Where it lies on the equilibrium path: `u`, `forces` and `amount`."""
        return self.u, self.forces, self.amount
