"""What the laws of beams that soften have in common."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from twin_damage._types import Array
from twin_damage.materials.brittle import REMNANT, Brittle
from twin_damage.materials.protocol import Material, State, Update

KAPPA, CHI, PHI, PSI = range(4)
"""The columns of `Softening.progress`. κ and χ are the largest deformations so far, over those at
which a beam starts to crack and to crush. φ and ψ are what these have left of its stiffness."""
# The solver sees a beam at least this stiff, or a loose fragment would take steps of any size.
FLOOR = 1e-5


class Softening(Material):
    """The law of this rank's beams, if they lose their stiffness gradually.

    Attributes:
        elastic: Their stiffnesses and thresholds while they are intact.
    """

    elastic: Brittle

    @abstractmethod
    def progress(self, state: State) -> Array:
        """Return κ, χ, φ and ψ (beams, 4)."""

    @abstractmethod
    def frozen(self, shares: Array) -> State:
        """Return the state of beams that keep their `shares` (φ, ψ) under any load."""

    @abstractmethod
    def confined(self, state: State, pressure: Array) -> State:
        """Return the state of beams whose neighbourhoods are under `pressure`, in Pa."""

    @abstractmethod
    def confinement(self, state: State) -> Array:
        """Return how far that pressure holds each crack, from 0 to 1."""

    @abstractmethod
    def crack_rates(self, modes: Array) -> Array:
        """Return the derivatives (beams, 3) of the softening by the modes, while cracks grow."""

    @abstractmethod
    def rubbed(self, strains: tuple[Array, Array], updates: tuple[Update, Update]) -> Array:
        """Return the energy that each beam's friction has dissipated between two states."""


@dataclass(frozen=True)
class Either(Softening):
    """Beams of two laws, whose states have different names. The `chosen` ones have the first."""

    chosen: Array
    first: Softening
    second: Softening
    elastic: Brittle

    def initial(self, points: int) -> State:
        return {**self.first.initial(points), **self.second.initial(points)}

    def update(self, strain: Array, state: State) -> Update:
        one, other = self.first.update(strain, state), self.second.update(strain, state)
        stress, matrix = map(self._picked, (one.stress, one.matrix), (other.stress, other.matrix))
        return Update(
            stress, matrix, {**one.state, **other.state}, self._picked(one.stored, other.stored)
        )

    def progress(self, state: State) -> Array:
        return self._picked(self.first.progress(state), self.second.progress(state))

    def frozen(self, shares: Array) -> State:
        return {**self.first.frozen(shares), **self.second.frozen(shares)}

    def confined(self, state: State, pressure: Array) -> State:
        return {**self.first.confined(state, pressure), **self.second.confined(state, pressure)}

    def confinement(self, state: State) -> Array:
        return self._picked(self.first.confinement(state), self.second.confinement(state))

    def crack_rates(self, modes: Array) -> Array:
        return self._picked(self.first.crack_rates(modes), self.second.crack_rates(modes))

    def rubbed(self, strains: tuple[Array, Array], updates: tuple[Update, Update]) -> Array:
        return self._picked(*(law.rubbed(strains, updates) for law in (self.first, self.second)))

    def _picked(self, one: Array, other: Array) -> Array:
        return np.ascontiguousarray(np.where(self.chosen, one.T, other.T).T)


def integrity_of(shares: Array) -> Array:
    """Return the share of its stiffness that a beam of `shares` (φ, ψ) has, while it is open."""
    return np.maximum(shares[:, 0] * shares[:, 1], REMNANT, dtype=float)


def criterion_slopes(fragility: Array, modes: Array) -> Array:
    """Return the derivatives of P by the modes, where a metre of each adds `fragility` to it."""
    pull, slide = np.maximum(modes[:, 0], 0.0) * fragility[:, 0], modes[:, 1] * fragility[:, 1]
    size = np.maximum(np.hypot(pull, slide), 1.0)
    return fragility * np.column_stack([pull / size, slide / size, np.sign(modes[:, 2])])
