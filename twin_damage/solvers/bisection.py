"""Cut the nodes into compact tiles of equal counts, one for each rank."""

import numpy as np

from twin_damage._types import Array
from twin_damage.solvers.protocol import Modes

_BINS, _ZOOMS = 256, 3  # a cut is placed to 256⁻³ of a tile's length
_LEVEL = 0.99  # a square is cut as the bands are, so that fewer of its links change ranks


def halves(ranks: range) -> tuple[range, range]:
    """Return the two groups that some ranks are parted into."""
    return ranks[: len(ranks) // 2], ranks[len(ranks) // 2 :]


def bisect(modes: Modes) -> Array:
    """Return the tile of each local node. Collective.

    The nodes are cut across their longer side, again and again, into parts of equal counts.
    """
    partition, team = modes.partition, modes.partition.team
    places = partition.ids[:, None] * [0.0, 1.0] if modes.places is None else modes.places
    tiles, owned = np.zeros(len(places), np.int64), np.arange(len(places)) < len(partition.owned)

    def cut(ranks: range, nodes: Array) -> None:
        mine = places[nodes[owned[nodes]]]
        if len(ranks) == 1 or not (count := team.sum(len(mine))):
            tiles[nodes] = ranks.start
            return
        spread = team.sum(((mine - team.sum(mine.sum(axis=0)) / count) ** 2).sum(axis=0))
        axis, (lower, upper) = int(spread[1] >= _LEVEL * spread[0]), halves(ranks)
        low, high = (s * team.max((s * mine[:, axis]).max(initial=-np.inf)) for s in (-1, 1))
        ordered = np.sort(mine[:, axis])
        for _ in range(_ZOOMS):
            marks = np.linspace(low, high, _BINS + 1)
            below = team.sum(ordered.searchsorted(marks))
            k = min(max(below.searchsorted(count * len(lower) / len(ranks)), 1), _BINS)
            low, high = marks[k - 1 : k + 1]
        beyond = places[nodes, axis] >= high
        cut(lower, nodes[~beyond])
        cut(upper, nodes[beyond])

    cut(range(team.size), np.arange(len(places)))
    # Ghosts follow their owners, even where the ranks' places differ by rounding.
    return partition.assembled((tiles * owned)[:, None])[:, 0].astype(np.int64)
