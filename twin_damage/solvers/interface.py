"""The Schur complement on the nodes that tiles share, factorised by all ranks together.

The cuts that made the tiles go on with each tile's nested dissection. A cut belongs to the group
of ranks that it parts. Its *front* is the dense matrix A on its own unknowns (1) and on those of
earlier cuts that the group touches (2). The group keeps

    M = A₁₁⁻¹ [1, −A₁₂],

each rank some columns. So a solve and a change of low rank are matrix products, which ranks share
evenly, where a triangular solve would have them wait for each other.
"""

import numpy as np
from scipy.linalg import lapack

from twin_damage._types import Array
from twin_damage.runtime.team import Team
from twin_damage.solvers.bisection import halves
from twin_damage.solvers.strips import add_symmetric, shared_cholesky
from twin_damage.solvers.thin import products, subtract


class Front:
    """One cut. Every method is collective over its group.

    Attributes:
        team: Its group.
        own: The number of its own unknowns, which come first.
        size: The number of all its unknowns.
        columns: (this rank's columns, own) its part of Mᵀ.
    """

    def __init__(self, team: Team, own: Array, rest: Array, below: Array) -> None:
        """Take the sorted ids of the `own` nodes, the `rest`, and those that come from `below`."""
        self.team = team
        self.own, self.size = 3 * len(own), 3 * (len(own) + len(rest))
        places = np.where(
            np.isin(below, own), own.searchsorted(below), len(own) + rest.searchsorted(below)
        )
        self._below = (3 * places[:, None] + np.arange(3)).ravel()
        self._mine = np.s_[team.rank :: team.size]
        self._inverted = len(range(self.own)[self._mine])  # this rank's columns of A₁₁⁻¹
        # The ranks of a half all have the same V, which the first of them passes on.
        self._leads = np.array([team.rank == half.start for half in halves(range(team.size))])
        self.columns = np.zeros((len(range(self.size)[self._mine]), self.own))

    def factorise(self, part: Array) -> tuple[bool, Array]:
        """Take this rank's `part` of the matrix below, which the ranks' parts add up to.

        Return whether A₁₁ is definite, and this rank's part of the next Schur complement.
        """
        own, inverted, mine = self.own, self._inverted, np.arange(self.size)[self._mine]
        front = np.zeros((self.size, self.size))
        front[np.ix_(self._below, self._below)] = part
        top, rest = self.team.sum(front[:own]), front[own:, own:].copy()
        if not own:
            return True, rest
        del front
        if (lower := shared_cholesky(self.team, top[:, :own])) is None:
            return False, rest
        sides = np.ascontiguousarray(-top.T[self._mine])
        sides[:inverted] = mine[:inverted, None] == np.arange(own)
        if len(mine):
            self.columns[:] = lapack.dpotrs(lower, sides.T, lower=True, overwrite_b=True)[0].T
            add_symmetric(rest, mine[inverted:] - own, self.columns[inverted:], top[:, own:])
        return True, rest

    def update(self, left: Array, middle: Array) -> tuple[bool, Array, Array]:
        """Add V S Vᵀ, for the Vᵀ (`left`) and the S (`middle`) of each half of the group.

        Return whether A₁₁ seems definite still, and the Vᵀ and S of the next Schur complement.
        With Z = A₁₁⁻¹ V₁ and R = Mᵀ V₁ + (0, V₂), they are R₂ᵀ and S' = (1 + S V₁ᵀ Z)⁻¹ S, and M
        loses Z S' Rᵀ.
        """
        own, team, spread = self.own, self.team, np.zeros((len(left), self.size))
        spread[:, self._below] = left
        counts = team.sum(len(left) * self._leads).astype(int)
        if not (count := counts.sum()):
            return True, spread[:, own:], middle
        both = np.zeros((count, self.size + count))
        if self._leads.any():
            first = counts[0] * self._leads[1]
            both[first : first + len(left), : self.size] = spread
            both[first : first + len(left), self.size + first :][:, : len(left)] = middle
        both = team.sum(both)
        left, middle = both[:, : self.size], both[:, self.size :]
        images = np.zeros(left.shape)
        images[:, self._mine] = products(left[:, :own], self.columns)
        images = team.sum(images)
        images[:, own:] += left[:, own:]
        capacitance = np.eye(len(left)) + middle @ (left[:, :own] @ images[:, :own].T)
        lu, swaps, solved, _ = lapack.dgesv(capacitance, middle)
        # The determinant is the ratio of those of A₁₁, after and before.
        if not np.prod(np.sign(lu.diagonal()) * (1 - 2 * (swaps != np.arange(len(lu))))) > 0:
            return False, images[:, own:], middle
        middle = (solved + solved.T) / 2
        subtract(self.columns, middle @ images[:, self._mine], images[:, :own])
        return True, images[:, own:], middle

    def forward(self, part: Array) -> Array:
        """Take this rank's `part` of the forces below, and return its part of those passed on."""
        forces, self._known = np.zeros((2, self.size))
        forces[self._below] = part
        if (total := self.team.sum(forces[: self.own])).any():
            self._known[self._mine] = self.columns @ total
        return forces[self.own :] + self._known[self.own :]

    def backward(self, rest: Array) -> Array:
        """Take the displacements on the earlier cuts, and return those of the nodes below."""
        own, inverted, u = self.own, self._inverted, self._known
        u[own:] = rest
        u[:own] = self.team.sum(u[:own] + u[self._mine][inverted:] @ self.columns[inverted:])
        return u[self._below]


class Interface:
    """The cuts above this rank's tile, from the last to the first. Every method is collective."""

    def __init__(self, team: Team, shared: Array) -> None:
        """Plan the fronts, from the sorted global ids of the tile's `shared` nodes."""
        lists, ranks, earlier, cuts = team.gather(shared), range(team.size), shared[:0], []
        group = team.split(0)
        while len(ranks) > 1:
            lower, upper = sides = halves(ranks)
            touched = [np.concatenate([lists[rank] for rank in side]) for side in sides]
            own = np.setdiff1d(np.intersect1d(touched[0], touched[1]), earlier)
            rest = np.intersect1d(np.concatenate(touched), earlier)
            cuts.append((group, own, rest))
            ranks, earlier = lower if team.rank in lower else upper, np.union1d(own, rest)
            group = group.split(ranks.start)
        group.close()
        self.fronts: list[Front] = []
        for group, own, rest in reversed(cuts):
            self.fronts.append(Front(group, own, rest, shared))
            shared = rest

    def factorise(self, schur: Array) -> bool:
        """Take the tile's Schur complement. Return whether this rank's fronts are definite."""
        definite = True
        for front in self.fronts:
            sound, schur = front.factorise(schur)
            definite &= sound
        return definite

    def update(self, left: Array, middles: Array) -> bool:
        """Take the Vᵀ and S of `Factor.update`. Return whether this rank's fronts stay definite."""
        count, definite = 3 * len(left), True
        middle = (np.eye(len(left))[:, None, :, None] * middles[:, :, None]).reshape(count, count)
        left = left.reshape(count, 3 * left.shape[2])
        for front in self.fronts:
            sound, left, middle = front.update(left, middle)
            definite &= sound
        return definite

    def solve(self, forces: Array) -> Array:
        """Return the displacements (shared nodes, 3), for the sum of all tiles' `forces`."""
        vector = forces.ravel()
        for front in self.fronts:
            vector = front.forward(vector)
        for front in reversed(self.fronts):
            vector = front.backward(vector)
        return vector.reshape(-1, 3)

    def close(self) -> None:
        """Free the groups."""
        while self.fronts:
            self.fronts.pop().team.close()
