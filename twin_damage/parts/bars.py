"""The two parts of reinforcement: lengths of steel between a bar's nodes, and their bond."""

from collections.abc import Mapping
from typing import Any, Self, cast

import numpy as np
from scipy import sparse

from twin_damage._types import Array, Table
from twin_damage.lattice.bars import BarNodes
from twin_damage.lattice.voronoi import left_normal
from twin_damage.materials.bond import Bond
from twin_damage.materials.protocol import Material
from twin_damage.materials.steel import Steel
from twin_damage.parts.part import Links
from twin_damage.runtime.team import Team

STEEL, BOND = "bars.steel", "bars.bond"
"""The names of the two parts."""


class SparseLinks(Links):
    """Links whose B is one sparse matrix, in which other nodes may add to their strains."""

    def __init__(
        self, name: str, material: Material, pairs: Array, rows: Array, nodes: int
    ) -> None:
        """Start at rest, among so many local `nodes`."""
        super().__init__(name, material, np.arange(len(pairs)), pairs, rows)
        columns = np.broadcast_to(self.unknowns()[:, None], rows.shape)
        starts, shape = np.arange(0, rows.size + 1, 6), (self.strain.size, 3 * nodes)
        self._use(sparse.csr_array((rows.ravel(), columns.ravel(), starts), shape=shape))

    def mode(self, number: int) -> sparse.csr_array:
        """Return the matrix (links, unknowns) that gives a mode."""
        return self._operator[number::3]

    def with_more(self, mode: int, more: sparse.csr_array) -> Self:
        """Return links with `more` in a mode, which no solver sees: it is held, or does no work."""
        rows = sparse.kron(sparse.eye_array(len(self.ids)), np.eye(3)[:, [mode]])
        other = self.changed()
        other._use(sparse.csr_array(self._operator + rows @ more))
        return other

    def in_units(self, metres: float, factor: float) -> Self:
        """Return links whose unit of motion is so many `metres`, with `factor` × the forces."""
        other = self.changed(_rows=metres * self._rows, per_metre=factor * self.per_metre)
        other._use(metres * self._operator)
        return other

    def strain_at(self, u: Array) -> Array:
        return (self._operator @ u.ravel()).reshape(self.strain.shape)

    def spread(self, loads: Array, nodes: int) -> Array:
        return (self._transposed @ loads.ravel()).reshape(nodes, 3)

    def _use(self, operator: sparse.csr_array) -> None:
        self._operator, self._transposed = operator, operator.T.tocsr()


def steel_links(bars: BarNodes, links: slice, own: Array, nodes: int, lever: float) -> SparseLinks:
    """Return some `links` of bars whose nodes are the local ones `own`.

    They have the modes of the particles' beams, and a node's third unknown is `lever` θ.
    """
    pairs, axes = bars.pairs[links], bars.axes[links]
    keys = "diameter", "count", "young", "yield_stress", "ultimate", "rupture"
    steel = Steel(axes[:, 2], **{k: bars.of_bars(k)[pairs[:, 0]] for k in keys}, lever=lever)
    rows = _apart(axes[:, :2])
    rows[:, 1, [2, 5]], rows[:, 2, [2, 5]] = -axes[:, 2:] / (2 * lever), (-1, 1)
    return SparseLinks(STEEL, steel, own[pairs], rows, nodes)


def bond_links(
    bars: BarNodes,
    seats: slice,
    pairs: Array,
    steel: SparseLinks,
    concrete: tuple[float, float],
) -> SparseLinks:
    """Return the bond at some `seats`, in a `concrete` of a compressive strength and a thickness.

    `pairs` are the local nodes of each seat and of its bar, which is made of the links `steel`.
    """
    (strength, thickness), diameter, count = concrete, *map(bars.of_bars, ("diameter", "count"))
    # Bars lie evenly through the thickness, and split it halfway between them.
    cover = np.minimum(bars.reaches.min(axis=1), thickness / (2 * count)) - diameter / 2
    elastic = bars.of_bars("yield_stress") / bars.of_bars("young")
    plastic, lever = bars.of_bars("rupture") - elastic, cast(Steel, steel.material).lever
    by_node = diameter, count * bars.embedded / 2, cover, bars.of_bars("bond"), elastic / plastic
    bond = Bond.of(strength, *(np.tile(values, 2)[seats] for values in by_node))
    rows, arms = _apart(np.tile(bars.tangents, (2, 1))), (bars.seats - bars.places) / lever
    rows[:, 0, 5] = np.vecdot(rows[:, 0, 3:5], left_normal(arms.reshape(-1, 2)))
    links = SparseLinks(BOND, bond, pairs[seats], rows[seats], steel.mode(0).shape[1] // 3)
    # The strain at a node is the stretch of its one or two links, over their length.
    shares = 1 / (plastic * bars.on_nodes(bars.axes[:, 2]))[bars.pairs]
    at_nodes = sparse.csr_array((shares.ravel(), (bars.pairs.ravel(), np.arange(shares.size) // 2)))
    return links.with_more(2, sparse.vstack([at_nodes] * 2, "csr")[seats, seats] @ steel.mode(0))


def profiles_of(team: Team, bars: BarNodes, parts: Mapping[str, Any], motion: Array) -> Table:
    """Return the displacement, the stress and the bond stress at each node of bars. Collective."""
    steel, bond = parts[STEEL], parts[BOND]
    stresses = team.concatenate(steel.last.stress[:, 0] / steel.material.area)
    # Each node has two seats.
    pull, surface = (
        team.concatenate(values).reshape(2, -1).sum(axis=0)
        for values in (bond.last.stress[:, 0], bond.material.surface)
    )
    return {
        "ux": motion[:, 0],
        "uy": motion[:, 1],
        "stress": bars.on_nodes(stresses) / bars.on_nodes(np.ones(len(stresses))),
        "bond_stress": pull / np.where(surface > 0, surface, 1.0),
    }


def _apart(along: Array) -> Array:
    """Return rows whose first two modes move the second node from the first: along, and across."""
    rows = np.zeros((len(along), 3, 6))
    rows[:, 0, 3:5], rows[:, 1, 3:5] = along, left_normal(along)
    rows[:, :, :2] = -rows[:, :, 3:5]
    return rows
