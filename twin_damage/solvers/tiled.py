"""The distributed back end: each rank keeps the factor of a tile, and all share the interface."""

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import SolverError
from twin_damage.solvers.factor import SINGULAR, Factor, most_updates
from twin_damage.solvers.interface import Interface
from twin_damage.solvers.protocol import Modes
from twin_damage.solvers.substitution import loaded_nodes
from twin_damage.solvers.tiles import Tile

_BLOCK = 48  # links in one change of the interface, whose capacitance matrix costs their cube


class TiledSolver:
    """A `Solver` by substructuring. A change of links changes the interface by low rank.

    Attributes:
        factor: That of the tile's interior.
        interface: This rank's part of the rest.
    """

    name = "tiled"

    def __init__(self, modes: Modes) -> None:
        self._team, self._owned = modes.partition.team, len(modes.partition.owned)
        self._tile = tile = Tile(modes)
        self.factor = Factor(len(tile.ids), tile.pairs, tile.rows, tile.shared)
        self.interface = Interface(self._team, tile.ids[tile.shared])
        self._collect = tile.collector(self.factor.pattern.place)
        self._most_updates = most_updates(modes.partition.count)
        self._changes: list[tuple[Array, Array]] = []
        self._stale = True

    def assemble(self, weights: Array, held: Array) -> None:
        self.factor.assemble(self._tile.link_values(weights), self._tile.node_values(held))
        self._changes.clear()
        self._stale = True

    def change(self, links: Array, weights: Array) -> None:
        self._changes.append((np.array(links, np.int64), np.array(weights, float, order="C")))

    def refresh(self) -> None:
        self._stale = True

    def solve(self, forces: Array) -> Array:
        nodes = loaded_nodes(forces := np.ascontiguousarray(forces[: self._owned], float))
        return self._solve(nodes, forces.take(nodes, axis=0), everywhere=True)

    def near(self, forces: Array, nodes: Array) -> Array:
        """Like `solve`, but the result holds only at some local `nodes`."""
        nodes = np.union1d(loaded_nodes(forces[: self._owned]), nodes)
        return self._solve(nodes, forces[nodes] * (nodes < self._owned)[:, None], everywhere=False)

    def close(self) -> None:
        self.interface.close()
        vars(self).pop("factor", None)

    def _solve(self, nodes: Array, forces: Array, *, everywhere: bool) -> Array:
        sent = *self._take_changes(), nodes, forces
        changes, links, weights, nodes, forces = self._tile.deliver(*sent)
        self.factor.weights.change(links, weights)
        if self._stale or changes > self._most_updates or (changes and not self._update(changes)):
            self._factorise()
        x = self.factor.solve(nodes, forces, self.interface.solve, everywhere=everywhere)
        return self._collect(x)

    def _take_changes(self) -> tuple[Array, Array]:
        """Return the links that have changed, each with its latest weights."""
        changes, self._changes = self._changes, []
        if len(changes) < 2:
            return changes[0] if changes else (np.empty(0, np.int64), np.empty((0, 3, 3)))
        links, weights = (np.concatenate(part)[::-1] for part in zip(*changes, strict=True))
        links, latest = np.unique(links, return_index=True)
        return links, weights[latest]

    def _update(self, changes: int) -> bool:
        definite, left, middles = self.factor.update()
        blocks = -(-changes // _BLOCK)
        for k in range(blocks):
            block = np.s_[len(left) * k // blocks : len(left) * (k + 1) // blocks]
            definite &= self.interface.update(left[block], middles[block])
        return not self._team.sum(not definite)

    def _factorise(self) -> None:
        schur = self.factor.factorise()
        failed = self._team.sum(schur is None)
        if schur is not None and not failed:
            failed = self._team.sum(not self.interface.factorise(schur))
        self._stale = bool(failed)
        if failed:
            raise SolverError(SINGULAR)
