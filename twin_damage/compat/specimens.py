"""A lattice as a `Specimen`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin_damage._types import Array, Comm
from twin_damage.particles.lattice.core import Lattice, Nodes
from twin_damage.particles.lattice.covering import covering
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.lattice.random import ordinals, uniform_by_facet
from twin_damage.particles.lattice.rectangle import SIDES, rectangle, ring_normals, sides
from twin_damage.particles.lattice.shape import fill, grid_for
from twin_damage.runtime.partition import Partition
from twin_damage.runtime.team import Team


@dataclass(frozen=True)
class Specimen:
    """This rank's part of a specimen: a band of particles, their facets, and the ghosts across.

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

    @cached_property
    def lattice(self) -> Lattice:
        """The lattice, without its groups and its boundary, which only all ranks together know."""
        nodes = Nodes(self.partition, self.centres, {}, np.empty(0, np.int64), np.empty((0, 2)))
        draws = uniform_by_facet(self.seed, self.keys[self.pairs[:, 0]], self.ordinals)
        measures = self.size, self.spacing, self.volume
        return Lattice(nodes, self.pairs, self.facets, self.extent, draws, *measures)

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
        return self.lattice.area

    @property
    def axes(self) -> Array:
        """(facets, 3) the unit vector n from p to q, and the distance l."""
        return self.lattice.axes

    def gather_ends(self, facets: Array) -> Array:
        """Return the end points (len(facets), 2, 2) of global `facets`, on every rank."""
        return self.lattice.gather_ends(facets)

    def side_ids(self, name: str) -> Array:
        """Return the global ids of the particles of a side, by rising coordinate."""
        return sides(self.particles)[name]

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
        return ring_normals(self.partition, self.centres, {s: self.side_ids(s) for s in SIDES})

    def owns(self, facets: Array) -> Array:
        """Return the mask of those of the global `facets` that are on this rank."""
        return self.lattice.owns(facets)

    def local_facets(self, facets: Array) -> Array:
        """Return the local numbers of those of the global `facets` that are on this rank."""
        return self.lattice.local(facets)


@dataclass(frozen=True)
class ShapedSpecimen(Specimen):
    """A specimen of any shape. `cells`, `places` and `loose` are as in its builder's `Filling`."""

    geometry: Geometry
    cells: Array
    places: Array
    loose: Array

    @property
    def keys(self) -> Array:
        return self.cells

    @property
    def ordinals(self) -> Array:
        return self.places

    @property
    def volume(self) -> float:
        return self.geometry.area

    @property
    def side_names(self) -> tuple[str, ...]:
        return self.geometry.sides

    def side_ids(self, name: str) -> Array:
        """Return the global ids of the particles that cover a group. Collective."""
        usable = (self.cells >= 0) & ~np.isin(self.cells, self.loose)
        return covering(self.lattice.nodes, usable, self.spacing, self.geometry, [name])[name]

    def shares(self, sets: Sequence[Sequence[str]]) -> Array:
        self.geometry.require_apart(sets)
        return np.array([self.geometry.share_inside(self.centres[self.pairs], s) for s in sets])

    def strain_weights(self) -> tuple[Array, Array]:
        owned = len(self.partition.owned)
        return np.arange(owned), self.partition.assembled(self.facet_normals())[:owned]

    def facet_normals(self) -> Array:
        """Return for each local particle the sum of its inward normals, by area."""
        return self.lattice.open_normals()


def _arrays(lattice: Lattice) -> tuple[Partition, Array, Array, Array, range]:
    return lattice.nodes.partition, lattice.nodes.places, lattice.pairs, lattice.extent, lattice.ids


def create_specimen(
    comm: Comm, size: tuple[float, float], particles: tuple[int, int], seed: int = 0
) -> Specimen:
    """Draw one centre in each cell of a grid, and cut the rectangle into their Voronoi cells.

    Args:
        comm: An MPI communicator, or None for one process.
        size: Width and height in m.
        particles: Columns and rows of the grid, at least two each.
        seed: Key of every random number.
    """
    return Specimen(size, particles, seed, *_arrays(rectangle(Team(comm), size, particles, seed)))


def create_shaped_specimen(
    comm: Comm, geometry: Geometry, particle_size: float, seed: int = 0, *, zone: str | None = None
) -> ShapedSpecimen:
    """Fill a shape with particles. No beam meets the outline, so none crosses a notch.

    Args:
        comm: An MPI communicator, or None for one process.
        geometry: The shape.
        particle_size: About the side of the grid's cells, in m.
        seed: Key of every random number.
        zone: Keep only the beams with an end in this surface, and the particles near it. They
            are the same as in the whole specimen.
    """
    lattice, *in_grid = fill(Team(comm), geometry, particle_size, seed, zone)
    grid = grid_for(geometry, particle_size)
    return ShapedSpecimen(geometry.size, grid, seed, *_arrays(lattice), geometry, *in_grid)
