"""Specimens of any plane shape, and loads on their named groups."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely
from scipy.spatial import KDTree

from twin_damage._types import Array, Comm
from twin_damage.errors import InputError
from twin_damage.parallel import Partition, Team
from twin_damage.particles.geometry import Geometry
from twin_damage.particles.loadings import Loading
from twin_damage.particles.random import uniform
from twin_damage.particles.specimen import Specimen
from twin_damage.particles.voronoi import clipped_facets, left_normal

_LONGEST = 4  # beam, in cells; a rank's halo is twice that
_CANDIDATES = 8
Supports = Mapping[str, tuple[float | None, float | None]]
"""By group, the displacements along x and y at a unit load; None leaves one free."""


@dataclass(frozen=True)
class ShapedSpecimen(Specimen):
    """A specimen whose particles are those of a grid over `geometry` that lie inside it.

    Particles are numbered in the order of their cells, and `size` is that of the bounding box.

    Attributes:
        cells: The grid cell of each local particle, which keys its random numbers.
    """

    geometry: Geometry
    cells: Array

    @property
    def keys(self) -> Array:
        return self.cells

    @property
    def volume(self) -> float:
        return self.geometry.area

    @property
    def side_names(self) -> tuple[str, ...]:
        return tuple(name for name, cells in self.geometry.groups.items() if cells.shape[1] < 3)

    def side_ids(self, name: str) -> Array:
        """Return the global ids of the particles that cover a group. Collective."""
        group, owned = self.geometry.group(name), len(self.partition.owned)
        centres, ids = self.centres[:owned], self.partition.ids[:owned]
        real = self.cells[:owned] >= 0
        centres, ids = centres[real], ids[real]
        if group.shape[1] == 3:
            return self.team.concatenate(ids[self.geometry.contains(centres, name)])
        ends = self.geometry.nodes[group[:, [0, -1]]]
        counts = 1 + (4 * np.hypot(*(ends[:, 1] - ends[:, 0]).T) / self.spacing).astype(int)
        samples = np.concatenate(
            [
                np.linspace(pair[0], pair[1], 2 * n + 1)[1::2]
                for pair, n in zip(ends, counts, strict=True)
            ]
        )
        reach = _LONGEST * self.spacing
        distances, nearest = KDTree(centres).query(samples, _CANDIDATES, distance_upper_bound=reach)
        # The nearest centre may lie across a notch.
        found = np.nonzero(np.isfinite(distances))
        start, target = centres[nearest[found]], samples[found[0]]
        hidden = self.geometry.crosses(np.stack([start, target + 1e-6 * (start - target)], axis=1))
        distances[found[0][hidden], found[1][hidden]] = np.inf
        best = np.arange(len(samples)), distances.argmin(axis=1)
        distances, nearest = distances[best], nearest[best]
        closest = np.min(self.team.gather(distances), axis=0)
        return np.unique(
            self.team.concatenate(ids[nearest[np.isfinite(distances) & (distances == closest)]])
        )

    def strain_weights(self) -> tuple[Array, Array]:
        """Each particle weighs in with its share of the outline: what its facets leave open."""
        normals = np.zeros((len(self.centres), 2))
        np.add.at(
            normals, self.pairs, self.area[:, None, None] * self.axes[:, None, :2] * [[-1], [1]]
        )
        self.partition.accumulate(normals)
        owned = len(self.partition.owned)
        return np.arange(owned), normals[:owned]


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
    if zone is not None:
        kept &= geometry.contains(centres, zone)[pairs].any(axis=1)
    pairs, extent = pairs[kept].astype(np.int64), extent[kept]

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


def supported(specimen: ShapedSpecimen, supports: Supports, length: float) -> Loading:
    """Impose `length` times the displacements of `supports` on the particles of their groups."""
    held = np.zeros((len(specimen.centres), 3), bool)
    values = np.zeros(held.shape)
    for name, displacement in supports.items():
        particles = specimen.on_side(name)
        for axis, value in enumerate(displacement):
            if value is not None:
                held[particles, axis], values[particles, axis] = True, length * value
    # A particle in a sliver may have no beam, and then no position of its own.
    beams = np.bincount(specimen.pairs.ravel(), minlength=len(held))[:, None].astype(float)
    specimen.partition.accumulate(beams)
    specimen.partition.update_ghosts(beams)
    return Loading(held | (beams == 0), values)


def check_supports(geometry: Geometry, supports: Supports) -> None:
    """Refuse supports that name no group, conflict, move nothing, or leave a rigid motion."""
    if geometry.pieces > 1:
        raise InputError(
            f"the geometry is {geometry.pieces} pieces that share no node: "
            "join its surfaces, as with BooleanFragments"
        )
    for (one, first), (other, second) in combinations(supports.items(), 2):
        for axis, a, b in zip("xy", first, second, strict=True):
            differ = None not in (a, b) and a != b
            if differ and np.isin(geometry.group(one), geometry.group(other)).any():
                raise InputError(f"the supports {one} and {other} meet, but differ in {axis}")
    rows = []
    for name, displacement in supports.items():
        x, y = (
            (geometry.nodes[geometry.group(name).ravel()] - geometry.nodes[0]) / max(geometry.size)
        ).T
        along = np.column_stack([x * 0 + 1, x * 0, -y]), np.column_stack([x * 0, x * 0 + 1, x])
        rows += [
            (motion, np.full(len(x), v))
            for motion, v in zip(along, displacement, strict=True)
            if v is not None
        ]
    motions, values = (np.concatenate(part) for part in zip(*rows, strict=True))
    fitted, _, rank, _ = np.linalg.lstsq(motions, values, rcond=1e-9)
    if rank < 3:
        raise InputError(
            "the supports leave the specimen free to slide or to turn: hold more of it"
        )
    if np.allclose(motions @ fitted, values):
        raise InputError(
            "the supports move the specimen rigidly, or not at all: nothing strains it"
        )
