"""Correct the solutions of an old factor for the links that changed since."""

import numpy as np

from twin_damage._types import Array
from twin_damage.runtime.team import Team


class Woodbury:
    """(K + Bᵀ ΔW B)⁻¹ f = x − Z (1 + ΔW B Z)⁻¹ ΔW B x, with x = K⁻¹ f and Z = K⁻¹ Bᵀ.

    Z is distributed like a vector; all else is small, and kept on every rank. A link is known by
    a key of its own, since several may join the same nodes.
    """

    def __init__(self, team: Team, owned: range, capacity: int, width: int) -> None:
        """Allocate for `capacity` links of `width` unknowns, on a rank that has those `owned`."""
        self.capacity = capacity
        self._team = team
        self._owned = owned
        self._columns = np.empty((3 * capacity, len(owned)))
        self._coupling = np.empty((3 * capacity, 3 * capacity))
        self._unknowns = np.empty((capacity, width), np.int64)
        self._rows = np.empty((capacity, 3, width))
        self._increments = np.empty((capacity, 3, 3))
        self._slots: dict[int, int] = {}

    def __len__(self) -> int:
        return len(self._slots)

    def clear(self) -> None:
        """Forget all links, after a new factorisation."""
        self._slots.clear()

    def unknown(self, keys: Array) -> Array:
        """Return the mask of the links that have no columns yet."""
        return np.array([key not in self._slots for key in keys.tolist()], bool)

    def extend(self, keys: Array, unknowns: Array, rows: Array, columns: Array) -> None:
        """Add links: their global `unknowns` (k, width), their B and `columns` (3k, owned)."""
        old, new = len(self), len(self) + len(keys)
        self._slots.update(zip(keys.tolist(), range(old, new), strict=True))
        mine = (unknowns >= self._owned.start) & (unknowns < self._owned.stop)
        self._unknowns[old:new] = np.where(mine, unknowns - self._owned.start, 0)
        self._rows[old:new] = rows * mine[:, None]
        self._increments[old:new] = 0.0
        self._columns[3 * old : 3 * new] = columns
        coupling = self._modes(columns)
        self._coupling[3 * old : 3 * new, : 3 * new] = coupling
        self._coupling[: 3 * new, 3 * old : 3 * new] = coupling.T

    def change(self, keys: Array, increments: Array) -> None:
        """Add to the ΔW of links that have their columns."""
        self._increments[[self._slots[key] for key in keys.tolist()]] += increments

    def correct(self, x: Array) -> Array:
        """Turn the owned part of K⁻¹ f into that of the changed matrix."""
        k = len(self)
        if not k:
            return x
        increments = self._increments[:k]
        capacitance = increments @ self._coupling[: 3 * k, : 3 * k].reshape(k, 3, -1)
        loads = increments @ self._modes(x[None]).reshape(k, 3, 1)
        amounts = np.linalg.solve(np.eye(3 * k) + capacitance.reshape(3 * k, -1), loads.ravel())
        return x - amounts @ self._columns[: 3 * k]

    def _modes(self, vectors: Array) -> Array:
        """Return B v for each distributed vector v."""
        k = len(self)
        if not len(self._owned):
            return self._team.sum(np.zeros((len(vectors), 3 * k)))
        mine = np.einsum("lmu,vlu->vlm", self._rows[:k], vectors[:, self._unknowns[:k]])
        return self._team.sum(mine.reshape(len(vectors), 3 * k))
