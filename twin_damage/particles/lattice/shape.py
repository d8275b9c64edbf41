"""Specimens of any plane shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from twin_damage._types import Array, Comm
from twin_damage.errors import InputError
from twin_damage.particles.lattice.covering import hidden_from, samples_of
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.lattice.random import ordinals, uniform
from twin_damage.particles.lattice.rectangle import Specimen
from twin_damage.particles.lattice.voronoi import clipped_facets, left_normal
from twin_damage.runtime.partition import Partition
from twin_damage.runtime.team import Team

_LONGEST = 4  # beam, in cells; a rank's halo is twice that
_CANDIDATES = 8


@dataclass(frozen=True)
class ShapedSpecimen(Specimen):
    """A specimen whose particles are those of a grid over `geometry` that lie inside it.

    Particles are numbered in the order of their cells, and `size` is that of the bounding box.

    Attributes:
        cells: The grid cell of each local particle, which keys its random numbers.
        places: Each facet's place among those of its first particle in the whole specimen.
        loose: The grid cells of the particles, on any rank, that have no beam.
    """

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
        return tuple(name for name, cells in self.geometry.groups.items() if cells.shape[1] < 3)

    def side_ids(self, name: str) -> Array:
        """Return the global ids of the particles that cover a group. Collective."""
        owned = len(self.partition.owned)
        # A loose particle would pass nothing on, and a hybrid's nodes have no cell.
        usable = (self.cells[:owned] >= 0) & ~np.isin(self.cells[:owned], self.loose)
        centres, ids = self.centres[:owned][usable], self.partition.ids[:owned][usable]
        inside = np.zeros(len(ids), bool)
        if self.geometry.group(name).shape[1] == 3:
            inside = self.geometry.contains(centres, name)
        held = self.team.concatenate(centres[inside])
        samples = samples_of(self.geometry, name, self.spacing, held)
        reach = _LONGEST * self.spacing
        distances, nearest = KDTree(centres).query(
            samples.points, _CANDIDATES, distance_upper_bound=reach
        )
        # The nearest centre may lie across a notch.
        found = np.nonzero(np.isfinite(distances))
        hidden = hidden_from(self.geometry, centres[nearest[found]], samples, found[0])
        distances[found[0][hidden], found[1][hidden]] = np.inf
        best = np.arange(len(distances)), distances.argmin(axis=1)
        distances, nearest = distances[best], nearest[best]
        closest = np.min(self.team.gather(distances), axis=0)
        covering = ids[nearest[np.isfinite(distances) & (distances == closest)]]
        return np.unique(self.team.concatenate(np.concatenate([ids[inside], covering])))

    def shares(self, sets: Sequence[Sequence[str]]) -> Array:
        self.geometry.require_apart(sets)
        spans = self.centres[self.pairs]
        return np.array([self.geometry.share_inside(spans, names) for names in sets])

    def strain_weights(self) -> tuple[Array, Array]:
        """Each particle weighs in with its share of the outline: what its facets leave open."""
        normals = self.facet_normals()
        self.partition.accumulate(normals)
        owned = len(self.partition.owned)
        return np.arange(owned), normals[:owned]

    def facet_normals(self) -> Array:
        """Return for each local particle the sum of its inward normals, by area."""
        normals = np.zeros((len(self.centres), 2))
        across = self.area[:, None] * self.axes[:, :2]
        np.add.at(normals, self.pairs, across[:, None] * [[-1], [1]])
        return normals


def grid_for(geometry: Geometry, particle_size: float) -> tuple[int, int]:
    """Return the columns and rows of the grid over the bounding box."""
    columns, rows = (round(side / particle_size) for side in geometry.size)
    if min(columns, rows) < 2:
        width, height = geometry.size
        raise InputError(
            f"the geometry is {width:g} m × {height:g} m, "
            f"too small for particles of {particle_size:g} m: check its unit"
        )
    return columns, rows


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
    team, origin = Team(comm), geometry.nodes.min(axis=0)
    columns, rows = grid = grid_for(geometry, particle_size)
    cell = np.divide(geometry.size, grid)
    share, halo = team.share(columns * rows), (2 * _LONGEST + 1) * columns
    near = range(max(share.start - halo, 0), min(share.stop + halo, columns * rows))
    cells = np.arange(near.start, near.stop)
    points = (np.column_stack(np.divmod(cells, columns)[::-1]) + uniform(seed, 0, near)) * cell
    if zone is not None:
        corners = geometry.nodes[geometry.group(zone, surface=True)].reshape(-1, 2) - origin
        close = (
            (points > corners.min(0) - 2 * _LONGEST * cell)
            & (points < corners.max(0) + 2 * _LONGEST * cell)
        ).all(1)
        cells, points = cells[close], points[close]
    inside = geometry.contains(origin + points)
    cells, points = cells[inside], points[inside]

    mine = range(*np.searchsorted(cells, [share.start, share.stop]).tolist())
    pairs, extent = clipped_facets(points, geometry.size, mine)
    centres = origin + points
    spans = centres[pairs]
    kept = (np.abs(spans[:, 1] - spans[:, 0]) < _LONGEST * cell).all(axis=1) & ~geometry.crosses(
        spans
    )
    extent[kept] = _inside_part(geometry, spans[kept], extent[kept])
    kept &= extent[:, 1] > extent[:, 0]
    pairs, extent = pairs[kept].astype(np.int64), extent[kept]
    # Both are as in the whole specimen only if they are found before the zone is cut out.
    places, linked = ordinals(pairs[:, 0]), np.unique(pairs)
    ghosts = team.concatenate(cells[linked[linked >= mine.stop]])
    alone = np.setdiff1d(cells[np.setdiff1d(mine, linked).astype(np.int64)], ghosts)
    if zone is not None:
        kept = geometry.contains(centres, zone)[pairs].any(axis=1)
        pairs, extent, places = pairs[kept], extent[kept], places[kept]

    first, first_facet = (sum(team.gather(count)[: team.rank]) for count in (len(mine), len(pairs)))
    pairs += first - mine.start
    owned = range(first, first + len(mine))
    partition = Partition(team, owned, np.unique(pairs[pairs >= owned.stop]))
    local = partition.ids - first + mine.start
    return ShapedSpecimen(
        size=geometry.size,
        particles=grid,
        seed=seed,
        partition=partition,
        centres=centres[local],
        pairs=partition.local(pairs).astype(np.uint32),
        extent=extent,
        facets=range(first_facet, first_facet + len(pairs)),
        geometry=geometry,
        cells=cells[local],
        places=places,
        loose=team.concatenate(alone),
    )


def _inside_part(geometry: Geometry, spans: Array, extent: Array) -> Array:
    """Cut each facet at the outline, and keep its longest piece that both centres can see."""
    middle, along = spans.mean(axis=1), left_normal(spans[:, 1] - spans[:, 0])
    along /= np.hypot(*along.T)[:, None]

    def places(facets: Array, at: Array) -> Array:
        return middle[facets, None] + at[..., None] * along[facets, None]

    everyone = np.arange(len(spans))
    cut, edges = geometry.edges.query(shapely.linestrings(places(everyone, extent)), "intersects")
    start, end = (geometry.outline[edges, k] - middle[cut] for k in (0, 1))
    across = left_normal(along[cut])
    a, b = (start * across).sum(1), (end * across).sum(1)
    crossings = (
        (start + (a / np.where(a == b, 1, a - b))[:, None] * (end - start)) * along[cut]
    ).sum(1)

    facets = np.concatenate([everyone, everyone, cut])
    marks = np.concatenate([*extent.T, crossings.clip(*extent[cut].T)])
    order = np.lexsort((marks, facets))
    facets, marks = facets[order], marks[order]
    same = facets[:-1] == facets[1:]
    facets, pieces = facets[:-1][same], np.column_stack([marks[:-1], marks[1:]])[same]
    centre = places(facets, pieces.mean(axis=1, keepdims=True))[:, 0]
    hidden = np.any(
        [geometry.crosses(np.stack([spans[facets, k], centre], axis=1)) for k in (0, 1)], axis=0
    )
    pieces[hidden] = 0.0
    order = np.lexsort((pieces[:, 1] - pieces[:, 0], facets))
    return pieces[order[np.searchsorted(facets[order], everyone, side="right") - 1]]
