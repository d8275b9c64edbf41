"""A beam's state, and the law that changes it."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from twin_damage._types import Array

REMNANT = 1e-8
"""The share of its stiffness that a broken beam keeps, so that loose fragments have a position."""


class BeamState(NamedTuple):
    """What some beams have left. Both are 1 for an intact beam.

    Attributes:
        strength: The factor on its thresholds; infinite once it has broken.
        integrity: The factor on its stiffnesses.
    """

    strength: Array
    integrity: Array


BeamLaw: TypeAlias = Callable[[BeamState], BeamState]
"""Takes the state of beams that have reached their thresholds, and returns their next one."""


def brittle(state: BeamState) -> BeamState:
    """The paper's law: a beam breaks at once."""
    return BeamState(np.full(len(state.strength), np.inf), np.full(len(state.strength), REMNANT))
