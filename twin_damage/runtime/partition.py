"""Nodes that are spread over the ranks, and the exchanges between neighbours."""

import numpy as np

from twin_damage._types import Array
from twin_damage.runtime.team import Team


class Partition:
    """A rank's nodes: a range of global ids that it owns, followed by ghosts owned elsewhere.

    Attributes:
        owned: Global ids of the owned nodes.
        ids: Global id of each local node.
        count: Number of nodes on all ranks.
    """

    def __init__(self, team: Team, owned: range, ghosts: Array) -> None:
        """Plan the exchanges with the owners of `ghosts`, which are sorted global ids."""
        self.team = team
        self.owned = owned
        self.ids = np.concatenate([np.arange(owned.start, owned.stop), ghosts])
        stops = team.gather(owned.stop)
        self.count = stops[-1]
        self._stops = stops
        wanted = np.split(ghosts, np.searchsorted(ghosts, stops[:-1]))
        asked = team.exchange(wanted)
        self._shared = np.concatenate(asked) - owned.start
        self._ghost_counts = np.array([len(ids) for ids in wanted])
        self._shared_counts = np.array([len(ids) for ids in asked])

    def owners(self) -> Array:
        """Return the rank that owns each local node."""
        return np.searchsorted(self._stops, self.ids, side="right")

    def local(self, ids: Array) -> Array:
        """Return the local numbers of nodes that are here, from their global `ids`."""
        order = np.argsort(self.ids)
        return order[np.searchsorted(self.ids[order], ids)]

    def update_ghosts(self, values: Array) -> None:
        """Copy the owners' rows of `values` (local nodes, k) to their ghosts."""
        if self.team.size > 1:
            width = values.shape[1]
            self.team.mpi.Alltoallv(
                [values[self._shared], self._shared_counts * width],
                [values[len(self.owned) :], self._ghost_counts * width],
            )

    def assembled(self, values: Array) -> Array:
        """Return the sums of all ranks' `values` (local nodes, k), on owners and ghosts alike."""
        total = values.astype(float)
        self.accumulate(total)
        self.update_ghosts(total)
        return total

    def accumulate(self, values: Array) -> None:
        """Add the ghosts' rows of `values` (local nodes, k) to their owners, and clear them."""
        if self.team.size > 1:
            width = values.shape[1]
            ghosts = values[len(self.owned) :]
            received = np.empty((len(self._shared), width))
            self.team.mpi.Alltoallv(
                [ghosts, self._ghost_counts * width], [received, self._shared_counts * width]
            )
            np.add.at(values, self._shared, received)
            ghosts[:] = 0.0
