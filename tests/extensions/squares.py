"""A new specimen builder: square particles in rows and columns, on one process."""

import numpy as np

from twin_damage.lattice.core import Nodes, Specimen
from twin_damage.lattice.random import uniform
from twin_damage.lattice.rectangle import ring_normals, sides
from twin_damage.runtime.partition import Partition


def squares(team, n, spacing, seed=0):
    ids, groups = np.arange(n * n), sides((n, n))
    places = (np.column_stack([ids % n, ids // n]) + 0.5) * spacing
    across, up = ids[ids % n < n - 1], ids[:-n]
    pairs = np.unique(np.column_stack([[*across, *up], [*across + 1, *up + n]]), axis=0)
    partition = Partition(team, range(n * n), np.empty(0, int))
    return Specimen(
        nodes=Nodes(partition, places, groups, *ring_normals(partition, places, groups)),
        pairs=pairs.astype(np.uint32),
        facets=range(len(pairs)),
        extent=np.tile([-spacing / 2, spacing / 2], (len(pairs), 1)),
        draws=uniform(seed, 1, range(len(pairs))),
        size=(n * spacing, n * spacing),
        spacing=spacing,
        volume=(n * spacing) ** 2,
    )
