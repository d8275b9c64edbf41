"""What the mechanics asks of a solver."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from twin_damage._types import Array
from twin_damage.runtime.partition import Partition

PETSC_METHODS: dict[str, dict[str, Any]] = {
    "mumps": {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"},
    "gamg": {
        "ksp_type": "cg",
        "ksp_rtol": 1e-12,
        "ksp_norm_type": "unpreconditioned",
        "pc_type": "gamg",
        # Aggregates must not reach across cracks.
        "pc_gamg_threshold": 0.02,
        # Not "pbjacobi", whose inverted blocks PETSc keeps when the matrix changes.
        "mg_levels_pc_type": "sor",
        "pc_gamg_coarse_eq_limit": 1000,
    },
}
"""The options of the KSPs that a case can ask for by name."""


@dataclass(frozen=True)
class Modes:
    """The fixed part of the matrix K = Σ Bᵀ W B, a sum over links between two nodes, or three.

    A node has three unknowns, and a link three modes. Its weights W, a symmetric 3×3 matrix,
    are all that changes.

    Attributes:
        partition: The nodes of this rank.
        pairs: (links, 2 or 3) local nodes of the links of this rank, which may coincide.
        rows: (links, 3, 6 or 9) each link's B: its modes in terms of the unknowns of its nodes.
        rigid_motions: Returns the three motions (3, owned nodes, 3) that deform no link.
        places: (local nodes, 2) where the nodes are. Without them, tiles follow their ids.
    """

    partition: Partition
    pairs: Array
    rows: Array
    rigid_motions: Callable[[], Array] | None = None
    places: Array | None = None

    def free_rows(self, links: Array | slice, held: Array) -> Array:
        """Return the B of `links` with zeros in the columns of held unknowns."""
        columns = held[self.pairs[links]].reshape(-1, 1, self.rows.shape[2])
        return np.where(columns, 0.0, self.rows[links])


def edges_of(pairs: Array) -> Array:
    """Return the pairs (edges, 2) of distinct nodes that links of two or three nodes join."""
    if pairs.shape[1] == 3:
        ends = np.sort(pairs[:, [0, 1, 0, 2, 1, 2]].reshape(-1, 2)).astype(np.int64)
        count = ends.max(initial=0) + 1
        pairs = np.column_stack(np.divmod(np.unique(ends @ [count, 1]), count))
    return pairs[pairs[:, 0] != pairs[:, 1]]


class Solver(Protocol):
    """Solves K u = f for the free unknowns. Every method is collective."""

    name: str

    def assemble(self, weights: Array, held: Array) -> None:
        """Start over with `weights` (links, 3, 3) and the mask `held` (local nodes, 3)."""

    def change(self, links: Array, weights: Array) -> None:
        """Give the distinct local `links` new `weights` (len(links), 3, 3)."""

    def solve(self, forces: Array) -> Array:
        """Return u (local nodes, 3), zero where held, for `forces` on the owned nodes.

        Low-rank changes drift, so the caller checks the true residual.
        """

    def refresh(self) -> None:
        """Drop the drift: factorise anew at the next solve."""

    def close(self) -> None:
        """Free the factor."""


def solve_near(solver: Solver, forces: Array, nodes: Array) -> Array:
    """Return u at some local `nodes`. A solver that has a method `near` finds it for less."""
    return getattr(solver, "near", lambda f, _: solver.solve(f))(forces, nodes)[nodes]


class Weights:
    """The weights that a solver was given, beside those that its factor stands for."""

    def __init__(self, weights: Array) -> None:
        self.current = np.array(weights, dtype=float)
        self._applied = self.current.copy()
        self._pending: list[Array] = []

    def change(self, links: Array, weights: Array) -> None:
        """Note new weights of some links."""
        self.current[links] = weights
        self._pending.append(links)

    @property
    def pending(self) -> int:
        """How many changes of a link the factor does not stand for yet."""
        return sum(map(len, self._pending))

    def take_all(self) -> Array:
        """Return all weights, for a new factor."""
        self.take_changes()
        return self.current

    def take_changes(self) -> tuple[Array, Array]:
        """Return the links changed since the last call, and their increments."""
        links = np.concatenate([np.empty(0, np.int64), *self._pending])
        links = np.unique(links) if len(self._pending) > 1 else links
        self._pending.clear()
        current = self.current.take(links, axis=0)
        increments, self._applied[links] = current - self._applied.take(links, axis=0), current
        changed = increments.any(axis=(1, 2))
        return (links, increments) if changed.all() else (links[changed], increments[changed])
