"""Teach an old factor what the last few steps have shown of the true stiffness (L-BFGS)."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from twin_damage._types import Array
from twin_damage.runtime.team import Team

T = TypeVar("T")

# Wolfe's conditions, in shares of the first slope: a step is too short above the first, and too
# long below the second. Both are lax, since the next direction is worth more than a finer search.
_STILL_STEEP, _OVERSHOT = 0.8, -0.5
_FLAT = 0.95  # a slope that keeps more has met too little curvature to learn from
_LONGEST, _MOST_ATTEMPTS = 8.0, 12


class Secants:
    """The last pairs of a step and the change of the residual that it caused.

    A residual is zero on ghosts, so that products count each node once. Collective.
    """

    def __init__(self, team: Team, unknowns: int, capacity: int) -> None:
        self._team = team
        self._steps, self._changes = np.zeros((2, capacity, unknowns))
        self._products = np.zeros((capacity, capacity))  # step i × change j, where j is no older
        self._order: list[int] = []  # the rows in use, from the oldest

    def clear(self) -> None:
        """Forget all pairs."""
        self._order.clear()

    def add(self, step: Array, change: Array) -> None:
        """Remember a pair, whose product must be positive, in place of the oldest."""
        order = self._order
        row = order.pop(0) if len(order) == len(self._steps) else len(order)
        order.append(row)
        self._steps[row], self._changes[row] = step.ravel(), change.ravel()
        self._products[: len(order), row] = self._team.sum(
            self._steps[: len(order)] @ change.ravel()
        )

    def solve(self, residual: Array, approximate: Callable[[Array], Array]) -> Array:
        """Return K⁻¹ `residual`, where `approximate` applies the factor's inverse."""
        order, team = self._order, self._team
        if not order:
            return approximate(residual)
        steps, changes = self._steps[: len(order)], self._changes[: len(order)]
        # The two loops of Nocedal's recursion are triangular solves, and need one sum each.
        products = np.triu(self._products[np.ix_(order, order)])
        inverse, first, second = np.linalg.inv(products), *np.empty((2, len(order)))
        first[order] = inverse @ team.sum(steps @ residual.ravel())[order]
        u = approximate(residual - (first @ changes).reshape(residual.shape))
        works = products.diagonal() * first[order] - team.sum(changes @ u.ravel())[order]
        second[order] = works @ inverse
        return u + (second @ steps).reshape(u.shape)


def line_search(attempt: Callable[[float], tuple[float, T]], initial: float) -> tuple[bool, T]:
    """Try sizes of a step, from 1, until the slope is well under its `initial`, negative value.

    `attempt` returns the slope at a size, and what else it has found. Return whether the slope
    rose enough for `Secants.add`, and the last of those findings.
    """
    if not initial < 0:  # rounding has spoilt the direction, so there is nothing to search for
        return False, attempt(1.0)[1]
    low, at_low, high, at_high, size = 0.0, initial, np.inf, 0.0, 1.0
    for _ in range(_MOST_ATTEMPTS):
        slope, found = attempt(size)
        if _STILL_STEEP * initial <= slope <= _OVERSHOT * initial or slope < 0 < size - _LONGEST:
            break
        if slope < 0:
            low, at_low = size, slope
        else:
            high, at_high = size, slope
        if high == np.inf:
            size *= 3
        else:
            size = low + min(max(at_low / (at_low - at_high), 0.1), 0.9) * (high - low)
    return slope > _FLAT * initial, found
