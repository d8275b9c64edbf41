"""What the searches for an equilibrium take and return."""

from typing import NamedTuple

from twin_damage._types import Array
from twin_damage.particles.system import System


class State(NamedTuple):
    """A system at some displacements. Nothing changes it, so a failed step needs no undoing.

    Attributes:
        u: (local nodes, 3) the displacements.
        forces: (local nodes, 3) the outer forces: reactions, and the residual elsewhere.
        criterion: The P of each of this rank's beams.
        scale: The force that the residual is measured against, in N.
        residual: The out-of-balance force, over `scale`.
        friction: The energy that this rank's contacts have dissipated, in J.
        released: This rank's part of the energy that was given off on the way from the last state:
            the work of the out-of-balance forces, which would end as vibration.
    """

    system: System
    u: Array
    forces: Array
    criterion: Array
    scale: float = 0.0
    residual: float = 0.0
    friction: float = 0.0
    released: float = 0.0
