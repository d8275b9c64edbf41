"""Anderson's acceleration of a fixed-point iteration."""

import numpy as np

from twin_damage._types import Array
from twin_damage.runtime.team import Team

_MIXED = 6  # earlier iterates: older ones belong to another damage
_OVERRELAXATION = 1.5  # of a correction that grows, since the crack is then speeding up


class Anderson:
    """Mixes the last few iterates. It starts over when a correction grows."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self._history: list[tuple[Array, Array]] = []
        self._last = np.inf

    def __call__(self, u: Array, correction: Array) -> Array:
        size = self._team.norm(correction)
        growing, self._last = size > self._last, size
        kept = [] if growing else self._history[-_MIXED:]
        self._history = [*kept, (u + correction, correction)]
        if len(self._history) == 1:
            return u + _OVERRELAXATION * correction if growing else u + correction
        targets, corrections = np.diff(self._history, axis=0).swapaxes(0, 1)
        gram = self._team.sum(corrections @ corrections.T)
        right = self._team.sum(corrections @ correction)
        return u + correction - np.linalg.lstsq(gram, right, rcond=1e-10)[0] @ targets
