"""The builder of the paper's specimen: a rectangle, with one particle in each cell of a grid."""

import numpy as np

from twin_damage._types import Array, Comm
from twin_damage.errors import InputError
from twin_damage.lattice.core import Nodes, Specimen
from twin_damage.lattice.random import grid_points, ordinals, uniform_by_facet
from twin_damage.lattice.voronoi import clipped_facets, left_normal
from twin_damage.runtime.partition import Partition
from twin_damage.runtime.team import Team

SIDES = ("xmin", "xmax", "ymin", "ymax")


def create_specimen(
    comm: Comm, size: tuple[float, float], particles: tuple[int, int], seed: int = 0
) -> Specimen:
    """Draw one centre in each cell of a grid, and cut the rectangle into their Voronoi cells.

    The particle of cell (i, j) is j × columns + i, and the groups are the sides "xmin", "xmax",
    "ymin" and "ymax". Each rank builds its own band, and the specimen is the same on any number.

    Args:
        comm: An MPI communicator, or None for one process.
        size: Width and height in m.
        particles: Columns and rows of the grid, at least two each.
        seed: Key of every random number.

    Examples:
        >>> specimen = create_specimen(None, (0.2, 0.1), (20, 10))
        >>> len(specimen.centres), round(specimen.spacing, 6), len(specimen.side_ids("xmin"))
        (200, 0.01, 10)
    """
    if min(particles) < 2 or not min(size) > 0:
        raise InputError("a specimen needs a positive size and at least 2 × 2 particles")
    team, (columns, rows) = Team(comm), particles
    cell, volume = np.divide(size, particles), float(np.prod(size))
    owned = team.share(columns * rows)
    # No point is farther than a cell's diagonal from its centre, so no neighbour more than two.
    halo = int(2 * np.hypot(*cell) / cell[1]) + 1
    first, last = max(owned.start // columns - halo, 0), min(owned.stop // columns + 1 + halo, rows)
    near = range(first * columns, last * columns)
    points = grid_points(seed, near, columns) * cell
    mine = range(owned.start - near.start, owned.stop - near.start)
    pairs, extent = clipped_facets(points, size, mine)
    pairs = pairs + np.int64(near.start)
    partition = Partition(team, owned, np.unique(pairs[pairs >= owned.stop]))
    places, groups = points[partition.ids - near.start], sides(particles)
    return Specimen(
        nodes=Nodes(partition, places, groups, *ring_normals(partition, places, groups)),
        pairs=np.searchsorted(partition.ids, pairs).astype(np.uint32),
        facets=team.number(len(pairs)),
        extent=extent,
        draws=uniform_by_facet(seed, pairs[:, 0], ordinals(pairs[:, 0])),
        size=size,
        spacing=float(np.sqrt(volume / (columns * rows))),
        volume=volume,
    )


def sides(particles: tuple[int, int]) -> dict[str, Array]:
    """Return the ids of the particles on each of `SIDES`, by rising coordinate."""
    columns, rows = particles
    left, bottom = np.arange(rows) * columns, np.arange(columns)
    return dict(zip(SIDES, (left, left + columns - 1, bottom, bottom + left[-1]), strict=True))


def ring_normals(
    partition: Partition, places: Array, groups: dict[str, Array]
) -> tuple[Array, Array]:
    """Return the owned particles of the sides, each with its ∫ n dl along their ring."""
    left, right, bottom, top = (groups[side] for side in SIDES)
    ring = np.concatenate([bottom[:-1], right[:-1], top[:0:-1], left[:0:-1]])
    ids, order = partition.ids[: len(partition.owned)], np.argsort(ring)
    boundary = np.flatnonzero(np.isin(ids, ring))
    points = np.empty((len(ring), 2))
    points[order] = partition.team.concatenate(places[boundary])
    normals = left_normal(np.roll(points, 1, axis=0) - np.roll(points, -1, axis=0)) / 2
    return boundary, normals[order[np.searchsorted(ring[order], ids[boundary])]]
