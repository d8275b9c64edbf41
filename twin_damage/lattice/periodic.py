"""The builder of a periodic cell: the rectangle's centres, tessellated on a torus."""

from collections.abc import Sequence

import numpy as np

from twin_damage._types import Array
from twin_damage.lattice.core import Nodes, Specimen
from twin_damage.lattice.random import grid_points, ordinals, uniform_by_facet
from twin_damage.lattice.torus import Torus, strain_basis
from twin_damage.lattice.voronoi import clipped_facets
from twin_damage.runtime.partition import Partition
from twin_damage.runtime.team import Team


def periodic_cell(
    team: Team,
    size: tuple[float, float],
    particles: tuple[int, int],
    seed: int = 0,
    direction: Sequence[float] = (),
) -> Specimen:
    """Return the cell of an endless medium. It is the same on any number of ranks.

    The particles are numbered as in `create_specimen`, and one more node holds the mean strain. A
    stress `direction` (σ11, σ22, σ12) chooses that node's unknowns: see `strain_basis`.
    """
    count, volume = int(np.prod(particles)), float(np.prod(size))
    owned = team.share(count + 1)
    mine = range(min(owned.start, count), min(owned.stop, count))
    ids, laps, points = _surroundings(seed, particles, mine, np.divide(size, particles))
    # A box that holds all the points, and clips no facet of the cell's own particles.
    margin = (_halo(np.divide(size, particles)) + 1) * np.divide(size, particles)
    images = points + laps * size + margin
    facets, extent = clipped_facets(images, tuple(size + 2 * margin), range(len(mine)))

    # Each link is found from both its ends. It counts from the lower id, or else the lower image.
    pairs, laps = ids[facets], laps[facets[:, 1]]
    ahead = (laps[:, 1] > 0) | ((laps[:, 1] == 0) & (laps[:, 0] > 0))
    kept = np.flatnonzero((pairs[:, 0] < pairs[:, 1]) | ((pairs[:, 0] == pairs[:, 1]) & ahead))
    kept = kept[np.lexsort((*laps[kept].T, *pairs[kept].T[::-1]))]
    pairs = pairs[kept]

    reached = np.union1d(pairs, [count])
    partition = Partition(team, owned, reached[reached >= owned.stop])
    known, first = np.unique(ids, return_index=True)
    places = np.vstack([points[first[known.searchsorted(partition.ids[:-1])]], np.divide(size, 2)])
    return Specimen(
        nodes=Nodes(partition, places, {}, np.empty(0, np.int64), np.empty((0, 2))),
        pairs=np.searchsorted(partition.ids, pairs).astype(np.uint32),
        facets=team.number(len(pairs)),
        extent=extent[kept],
        draws=uniform_by_facet(seed, pairs[:, 0], ordinals(pairs[:, 0])),
        size=size,
        spacing=float(np.sqrt(volume / count)),
        volume=volume,
        torus=Torus(laps[kept] * size, strain_basis(direction) / np.sqrt(volume)),
    )


def _halo(cell: Array) -> Array:
    """Return the columns and rows within which a particle has all its neighbours."""
    return (2 * np.hypot(*cell) / cell).astype(np.int64) + 1


def _surroundings(
    seed: int, particles: tuple[int, int], mine: range, cell: Array
) -> tuple[Array, Array, Array]:
    """Return the particles `mine`, and then those around them, wherever the cell repeats.

    They are given by their ids, the periods (n, 2) that they are away, and their centres (n, 2)
    in the cell itself.
    """
    (columns, rows), (beside, above) = particles, _halo(cell)
    across = np.arange(-beside, columns + beside)
    along = np.arange(mine.start // columns - above, mine.stop // columns + 1 + above)
    laps, grid = np.divmod(np.stack(np.meshgrid(across, along), axis=-1).reshape(-1, 2), particles)
    ids, needed = grid @ [1, columns], np.unique(along % rows)
    drawn = np.array(
        [grid_points(seed, range(j * columns, (j + 1) * columns), columns) for j in needed.tolist()]
    )
    points = drawn[needed.searchsorted(grid[:, 1]), grid[:, 0]] * cell
    others = laps.any(axis=1) | (ids < mine.start) | (ids >= mine.stop)
    order = np.argsort(others, kind="stable")
    return ids[order], laps[order], points[order]
