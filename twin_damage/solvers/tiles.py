"""Deal the links out to the ranks in compact tiles, whichever ranks built them.

The mechanics and the files keep to ranges of global ids, which are bands. A factor needs tiles:
P bands share P − 1 rows of nodes, but P tiles only about 2 √P.
"""

from collections.abc import Callable

import numpy as np

from twin_damage._jit import kernel
from twin_damage._types import Array
from twin_damage.solvers.bisection import bisect
from twin_damage.solvers.protocol import Modes
from twin_damage.solvers.simd import copy_node
from twin_damage.solvers.substitution import move_nodes, take_nodes

_HUB = 100  # links: a node with more is a platen or the like, and draws no link to its own tile


class Tile:
    """This rank's tile, and the exchanges with the ranks that built its links. Collective.

    Attributes:
        ids: The sorted global ids of its nodes.
        shared: The mask of those that other tiles have too.
        pairs: Its links' nodes, as places in `ids`.
        rows: Their B.
    """

    def __init__(self, modes: Modes) -> None:
        partition, pairs = modes.partition, modes.pairs
        self._team = team = partition.team
        self._home = home = bisect(modes)

        def links_at(nodes: Array) -> Array:
            return partition.assembled(np.bincount(nodes, minlength=len(home))[:, None])[:, 0]

        # A link across a cut goes to the lower tile, so only the nodes of one side are shared.
        ends, hubs = pairs[:, :2], links_at(pairs.ravel()) > _HUB
        self._tiles = (home + team.size * hubs)[ends].min(axis=1) % team.size
        shared = links_at(pairs[home[pairs] != self._tiles[:, None]]) > 0

        self._links = [np.flatnonzero(self._tiles == tile) for tile in range(team.size)]
        self._nodes = []
        for tile, links in enumerate(self._links):
            needed = home == tile
            needed[pairs[links]] = True
            self._nodes.append(np.flatnonzero(needed))
        asked = team.exchange([partition.ids[nodes] for nodes in self._nodes])
        self.ids, self._asked = np.unique(np.concatenate(asked), return_inverse=True)
        self.shared = self.node_values(shared)
        self.pairs = self.ids.searchsorted(self.link_values(partition.ids[pairs]))
        self.rows = self.link_values(modes.rows)

        # Where each local link and node is in its tile.
        self._link_places, self._node_places = np.empty(len(pairs), np.int64), np.empty_like(home)
        before = np.cumsum([0, *team.exchange([*map(len, self._links)])])[:-1].tolist()
        answers = team.exchange([*zip(before, map(self.ids.searchsorted, asked), strict=True)])
        for links, nodes, tile in zip(self._links, self._nodes, range(team.size), strict=True):
            first, places = answers[tile]
            self._link_places[links] = first + np.arange(len(links))
            self._node_places[nodes[home[nodes] == tile]] = places[home[nodes] == tile]

    def link_values(self, values: Array) -> Array:
        """Return the tile's part of an array over each rank's own links."""
        return np.concatenate(self._team.exchange([values[links] for links in self._links]))

    def node_values(self, values: Array) -> Array:
        """Return the tile's part of an array over each rank's local nodes."""
        received = np.concatenate(self._team.exchange([values[nodes] for nodes in self._nodes]))
        mine = np.empty((len(self.ids), *values.shape[1:]), values.dtype)
        mine[self._asked] = received
        return mine

    def deliver(
        self, links: Array, weights: Array, nodes: Array, forces: Array
    ) -> tuple[int, Array, Array, Array, Array]:
        """Send the `weights` of some local links and the `forces` on some local nodes to the tiles.

        Return how many links all ranks have sent, and the same four arrays for this tile.
        """
        changes = self._tiles, self._link_places, links, weights.reshape(-1, 9)
        parcels, counts = _pack(
            self._team.size, changes, (self._home, self._node_places, nodes, forces)
        )
        return _unpack(*self._team.exchange_numbers(parcels, counts))

    def collector(self, place: Array) -> Callable[[Array], Array]:
        """Return what turns the tiles' vectors into one on the local nodes.

        Such a vector has the tile's node k at `place[k]`.
        """
        team, home = self._team, self._home
        wanted = [np.flatnonzero(home == tile) for tile in range(team.size)]
        asked = [place[k] for k in team.exchange([self._node_places[nodes] for nodes in wanted])]
        kept, here = asked[team.rank], wanted[team.rank]
        asked[team.rank] = wanted[team.rank] = here[:0]
        sent, arriving = np.concatenate(asked), np.concatenate(wanted)
        counts = [3 * np.array([*map(len, lists)]) for lists in (asked, wanted)]
        arrivals = np.arange(len(arriving))

        def collect(x: Array) -> Array:
            u = np.empty((len(home), 3))
            move_nodes(x, kept, u, here)
            received, _ = team.exchange_numbers(take_nodes(x, sent).ravel(), *counts)
            move_nodes(received, arrivals, u, arriving)
            return u

        return collect


@kernel
def _pack(ranks: int, changes: tuple[Array, ...], loads: tuple[Array, ...]) -> tuple[Array, Array]:
    """Return the parcels for all ranks, one after the other, and their lengths.

    Each of `changes` and `loads` is the tiles and the places of all items, those to send, and
    their values. A parcel starts with how many links go to all ranks, and how many to this one.
    Then each of its links and nodes has its place, and its values.
    """
    counts, links = np.full(ranks, 2), np.zeros(ranks)
    for link in changes[2]:
        links[changes[0][link]] += 1
    for tiles, _, items, values in (changes, loads):
        for item in items:
            counts[tiles[item]] += 1 + values.shape[1]
    parcels, at = np.empty(counts.sum()), np.cumsum(counts) - counts
    for rank in range(ranks):
        parcels[at[rank]], parcels[at[rank] + 1] = len(changes[2]), links[rank]
        at[rank] += 2
    for tiles, places, items, values in (changes, loads):
        for k, item in enumerate(items):
            start = at[tiles[item]]
            parcels[start] = places[item]
            for j in range(values.shape[1]):
                parcels[start + 1 + j] = values[k, j]
            at[tiles[item]] += 1 + values.shape[1]
    return parcels, counts


@kernel
def _unpack(parcels: Array, counts: Array) -> tuple[int, Array, Array, Array, Array]:
    starts, total, changed = np.cumsum(counts) - counts, 0, 0
    for start in starts:
        total, changed = total + int(parcels[start]), changed + int(parcels[start + 1])
    loaded = (len(parcels) - 2 * len(counts) - 10 * changed) // 4
    links, weights = np.empty(changed, np.int64), np.empty((changed, 3, 3))
    nodes, forces = np.empty(loaded, np.int64), np.empty((loaded, 3))
    link = node = 0
    for rank, start in enumerate(starts):
        middle = start + 2 + 10 * int(parcels[start + 1])
        for at in range(start + 2, middle, 10):
            for row in range(3):
                copy_node(parcels, at + 1 + 3 * row, weights, 9 * link + 3 * row)
            links[link], link = parcels[at], link + 1
        for at in range(middle, start + counts[rank], 4):
            copy_node(parcels, at + 1, forces, 3 * node)
            nodes[node], node = parcels[at], node + 1
    return total, links, weights, nodes, forces
