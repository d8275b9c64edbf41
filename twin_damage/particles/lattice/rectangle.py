"""A specimen's geometry: rigid Voronoi particles, and the facets between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin_damage._types import Array, Comm
from twin_damage.errors import InputError
from twin_damage.particles.lattice.random import ordinals, uniform
from twin_damage.particles.lattice.voronoi import clipped_facets, left_normal
from twin_damage.runtime.partition import Partition
from twin_damage.runtime.team import Team

SIDES = ("xmin", "xmax", "ymin", "ymax")


@dataclass(frozen=True)
class Specimen:
    """This rank's part of a specimen: a band of particles, their facets, and the ghosts across.

    The particle of grid cell (i, j) has the global id j × columns + i. A facet belongs to the
    rank that owns its lower-numbered particle; its global id is its place in the order of (p, q).

    Attributes:
        size: Width and height in m. The thickness is 1 m.
        particles: Columns and rows of the grid.
        seed: Key of every random number.
        partition: Global ids of the local particles.
        centres: (local particles, 2) in m.
        pairs: (facets, 2) local particles p and q of each facet, sorted by global ids.
        extent: (facets, 2) where each facet starts and ends, in m from the middle of pq along
            the left normal of pq.
        facets: Global ids of this rank's facets.
    """

    size: tuple[float, float]
    particles: tuple[int, int]
    seed: int
    partition: Partition
    centres: Array
    pairs: Array
    extent: Array
    facets: range

    @property
    def team(self) -> Team:
        """The ranks that share the specimen."""
        return self.partition.team

    @property
    def spacing(self) -> float:
        """The mean particle size in m."""
        return float(np.sqrt(np.prod(self.size) / np.prod(self.particles)))

    @property
    def volume(self) -> float:
        """The area inside the outline in m², which is the volume in m³."""
        return float(np.prod(self.size))

    @property
    def keys(self) -> Array:
        """The grid cell of each local particle, which keys its random numbers."""
        return self.partition.ids

    @property
    def ordinals(self) -> Array:
        """Each facet's place among those of its first particle, which keys its random numbers."""
        return ordinals(self.pairs[:, 0])

    @property
    def side_names(self) -> tuple[str, ...]:
        """The names that `side_ids` takes."""
        return SIDES

    @property
    def area(self) -> Array:
        """Each facet's length in m, which is its area in m²."""
        return self.extent[:, 1] - self.extent[:, 0]

    @cached_property
    def axes(self) -> Array:
        """(facets, 3) the unit vector n from p to q, and the distance l."""
        span = self.centres[self.pairs[:, 1]] - self.centres[self.pairs[:, 0]]
        length = np.hypot(*span.T)
        return np.column_stack([span / length[:, None], length])

    def gather_ends(self, facets: Array) -> Array:
        """Return the end points (len(facets), 2, 2) of distinct global `facets`, on every rank."""
        order = np.argsort(facets)
        local = self.local_facets(facets[order])
        middle = self.centres[self.pairs[local]].mean(axis=1)[:, None]
        mine = middle + self.extent[local, :, None] * left_normal(self.axes[local, None, :2])
        return self.team.concatenate(mine)[np.argsort(order)]

    def side_ids(self, name: str) -> Array:
        """Return the global ids of the particles of one of `SIDES`, by rising coordinate."""
        columns, rows = self.particles
        if name.startswith("x"):
            return np.arange(rows) * columns + (name == "xmax") * (columns - 1)
        return np.arange(columns) + (name == "ymax") * (rows - 1) * columns

    def on_side(self, *names: str) -> Array:
        """Return the mask of the local particles that lie on any of the named sides."""
        return np.isin(self.partition.ids, np.concatenate([self.side_ids(name) for name in names]))

    def shares(self, sets: Sequence[Sequence[str]]) -> Array:
        """Return the share (len(sets), facets) of each beam's length in each set of named parts."""
        owner = np.full(len(self.centres), -1)
        for k, names in enumerate(sets):
            owner[self.on_side(*names)] = k
        return np.array([(owner[self.pairs] == k).mean(axis=1) for k in range(len(sets))])

    def strain_weights(self) -> tuple[Array, Array]:
        """Return the owned boundary particles, each with its ∫ n dl along their ring."""
        ids = self.partition.ids[: len(self.partition.owned)]
        boundary = np.flatnonzero(self.on_side(*SIDES)[: len(ids)])
        left, right, bottom, top = (self.side_ids(side) for side in SIDES)
        ring = np.concatenate([bottom[:-1], right[:-1], top[:0:-1], left[:0:-1]])
        order = np.argsort(ring)
        points = np.empty((len(ring), 2))
        points[order] = self.team.concatenate(self.centres[boundary])
        normals = left_normal(np.roll(points, 1, axis=0) - np.roll(points, -1, axis=0)) / 2
        return boundary, normals[order[np.searchsorted(ring[order], ids[boundary])]]

    def owns(self, facets: Array) -> Array:
        """Return the mask of those of the global `facets` that are on this rank."""
        return (facets >= self.facets.start) & (facets < self.facets.stop)

    def local_facets(self, facets: Array) -> Array:
        """Return the local numbers of those of the global `facets` that are on this rank."""
        return facets[self.owns(facets)] - self.facets.start


def create_specimen(
    comm: Comm, size: tuple[float, float], particles: tuple[int, int], seed: int = 0
) -> Specimen:
    """Draw one centre in each cell of a grid, and cut the rectangle into their Voronoi cells.

    Each rank builds its own band and a halo. The specimen is the same on any number of ranks.

    Args:
        comm: An MPI communicator, or None for one process.
        size: Width and height in m.
        particles: Columns and rows of the grid, at least two each.
        seed: Key of every random number.
    """
    if min(particles) < 2 or not min(size) > 0:
        raise InputError("a specimen needs a positive size and at least 2 × 2 particles")
    team = Team(comm)
    columns, rows = particles
    cell = np.divide(size, particles)
    owned = team.share(columns * rows)
    # No point is farther than a cell's diagonal from its centre, so no neighbour more than two.
    halo = int(2 * np.hypot(*cell) / cell[1]) + 1
    near = range(
        max(owned.start // columns - halo, 0) * columns,
        min(owned.stop // columns + 1 + halo, rows) * columns,
    )
    row, column = np.divmod(np.arange(near.start, near.stop), columns)
    points = (np.column_stack([column, row]) + uniform(seed, 0, near)) * cell
    pairs, extent = clipped_facets(
        points, size, range(owned.start - near.start, owned.stop - near.start)
    )
    pairs = pairs + np.int64(near.start)
    partition = Partition(team, owned, np.unique(pairs[pairs >= owned.stop]))
    first = sum(team.gather(len(pairs))[: team.rank])
    return Specimen(
        size=size,
        particles=particles,
        seed=seed,
        partition=partition,
        centres=points[partition.ids - near.start],
        pairs=np.searchsorted(partition.ids, pairs).astype(np.uint32),
        extent=extent,
        facets=range(first, first + len(pairs)),
    )
