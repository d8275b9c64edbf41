"""The builder for any plane shape: the particles of a grid over it that lie inside it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from twin_damage._types import Array, Comm
from twin_damage.errors import InputError
from twin_damage.lattice.core import Nodes, Specimen
from twin_damage.lattice.covering import covering
from twin_damage.lattice.geometry import Geometry
from twin_damage.lattice.random import grid_points, ordinals, uniform_by_facet
from twin_damage.lattice.voronoi import clipped_facets, left_normal
from twin_damage.runtime.partition import Partition
from twin_damage.runtime.team import Team

_LONGEST = 4  # the longest beam, in cells. A rank's halo is twice as wide


@dataclass(frozen=True, kw_only=True)
class ShapedSpecimen(Specimen):
    """The particles of a shape, whose groups are those of its `geometry`.

    Attributes:
        linked: The mask of the local particles that have a link. Others would pass no force on.
    """

    geometry: Geometry
    linked: Array

    def side_ids(self, name: str) -> Array:
        """Return the global ids of the particles that cover a group. Collective."""
        if name in self.nodes.groups:
            return self.nodes.groups[name]
        return covering(self.nodes, self.linked, self.spacing, self.geometry, name)

    def with_groups(self, names: Iterable[str]) -> Self:
        """Return the specimen whose nodes know more groups than the geometry's sides."""
        groups = self.nodes.groups | {name: self.side_ids(name) for name in names}
        return replace(self, nodes=replace(self.nodes, groups=groups))

    def shares(self, sets: Sequence[Sequence[str]]) -> list[Array]:
        self.geometry.require_apart(sets)
        return [self.geometry.share_inside(self.centres[self.pairs], names) for names in sets]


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
    """Fill a shape with particles. No link meets the outline, so none crosses a notch.

    Args:
        comm: An MPI communicator, or None for one process.
        geometry: The shape.
        particle_size: About the side of the grid's cells, in m.
        seed: Key of every random number.
        zone: Keep only the links with an end in this surface, and the particles near it. They
            are the same as in the whole shape.
    """
    team, origin, grid = Team(comm), geometry.nodes.min(axis=0), grid_for(geometry, particle_size)
    cell, count = np.divide(geometry.size, grid), grid[0] * grid[1]

    def filled(near: range) -> tuple[Array, Array]:
        """Return those of the cells `near` that have a particle, and its place in the grid."""
        cells, points = np.arange(near.start, near.stop), grid_points(seed, near, grid[0]) * cell
        if zone is not None:
            corners = geometry.nodes[geometry.group(zone, surface=True)].reshape(-1, 2) - origin
            margin = 2 * _LONGEST * cell
            close = ((points > corners.min(0) - margin) & (points < corners.max(0) + margin)).all(1)
            cells, points = cells[close], points[close]
        inside = geometry.contains(origin + points)
        return cells[inside], points[inside]

    share, halo = team.share(count), (2 * _LONGEST + 1) * grid[0]
    if team.size > 1:
        share = _balanced(team, filled(share)[0], count)
    cells, points = filled(range(max(share.start - halo, 0), min(share.stop + halo, count)))

    mine, centres = range(*np.searchsorted(cells, [share.start, share.stop])), origin + points
    pairs, extent = clipped_facets(points, geometry.size, mine)
    spans = centres[pairs]
    kept = (np.abs(spans[:, 1] - spans[:, 0]) < _LONGEST * cell).all(1) & ~geometry.crosses(spans)
    extent[kept] = _inside_part(geometry, spans[kept], extent[kept])
    kept &= extent[:, 1] > extent[:, 0]
    pairs, extent = pairs[kept].astype(np.int64), extent[kept]
    # Both are as in the whole shape only if they are found before the zone is cut out.
    places, linked = ordinals(pairs[:, 0]), np.unique(pairs)
    ghosts = team.concatenate(cells[linked[linked >= mine.stop]])
    alone = np.setdiff1d(cells[np.setdiff1d(mine, linked).astype(np.int64)], ghosts)
    if zone is not None:
        kept = geometry.contains(centres, zone)[pairs].any(axis=1)
        pairs, extent, places = pairs[kept], extent[kept], places[kept]

    owned, draws = team.number(len(mine)), uniform_by_facet(seed, cells[pairs[:, 0]], places)
    pairs += owned.start - mine.start
    partition = Partition(team, owned, np.unique(pairs[pairs >= owned.stop]))
    local = partition.ids - owned.start + mine.start
    nodes = Nodes(partition, centres[local], {}, np.arange(len(owned)), np.empty((0, 2)))
    pairs, ids = partition.local(pairs).astype(np.uint32), team.number(len(pairs))
    spacing = float(np.sqrt(np.prod(geometry.size) / count))
    linked = ~np.isin(cells[local], team.concatenate(alone))
    measures = geometry.size, spacing, geometry.area
    specimen = ShapedSpecimen(
        nodes, pairs, ids, extent, draws, *measures, geometry=geometry, linked=linked
    )
    # Each particle stands for the part of the outline that its facets leave open.
    normals = partition.assembled(specimen.open_normals())[: len(owned)]
    return replace(specimen, nodes=replace(nodes, normals=normals)).with_groups(geometry.sides)


def _balanced(team: Team, cells: Array, count: int) -> range:
    """Return a part of `count` grid cells with an equal share of all ranks' filled `cells`."""
    mine, total = team.number(len(cells)), int(team.sum(len(cells)))
    firsts = (total * rank // team.size for rank in range(1, team.size))
    cuts = team.sum([cells[first - mine.start] if first in mine else 0 for first in firsts])
    return range(*[0, *map(int, cuts), count][team.rank : team.rank + 2])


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
    meeting = start + (a / np.where(a == b, 1, a - b))[:, None] * (end - start)
    crossings = (meeting * along[cut]).sum(1)

    facets = np.concatenate([everyone, everyone, cut])
    marks = np.concatenate([*extent.T, crossings.clip(*extent[cut].T)])
    order = np.lexsort((marks, facets))
    facets, marks = facets[order], marks[order]
    same = facets[:-1] == facets[1:]
    facets, pieces = facets[:-1][same], np.column_stack([marks[:-1], marks[1:]])[same]
    centre = places(facets, pieces.mean(axis=1, keepdims=True))[:, 0]
    p, q = (geometry.crosses(np.stack([spans[facets, k], centre], axis=1)) for k in (0, 1))
    pieces[p | q] = 0.0
    order = np.lexsort((pieces[:, 1] - pieces[:, 0], facets))
    return pieces[order[np.searchsorted(facets[order], everyone, side="right") - 1]]
