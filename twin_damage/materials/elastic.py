"""A material that never changes."""

from dataclasses import dataclass

import numpy as np

from twin_damage._types import Array
from twin_damage.materials.protocol import Material, State, Update


@dataclass(frozen=True)
class Elastic(Material):
    """Hooke's law, with a `stiffness` (points, modes, modes) for each point."""

    stiffness: Array

    def update(self, strain: Array, state: State) -> Update:
        stress = np.einsum("pij,pj->pi", self.stiffness, strain)
        return Update(stress, self.stiffness, state, np.vecdot(stress, strain) / 2)
