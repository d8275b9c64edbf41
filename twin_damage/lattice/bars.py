"""Reinforcing bars as lines in a shape, and their nodes, which owe nothing to its mesh."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
import shapely
from scipy import sparse

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.lattice.geometry import Geometry
from twin_damage.lattice.places import OFF_OUTLINE
from twin_damage.lattice.voronoi import left_normal

MOST_NODES = 200_000
"""Of all bars together, since every rank has them all."""
_WITHIN = 0.9  # of the way to a face: the farthest that a seat lies from its bar
_STRAIGHT = np.cos(np.radians(15))  # a line that turns by less at a crossing goes on through it
_SAMPLES = 100  # along a bar, of the size of what it lies in
_FINER = 0.25  # of a bar's length: the part that may lie in cells smaller than its nodes' spacing


@dataclass(frozen=True)
class Bar:
    """Equal bars that lie side by side through the thickness, in SI units.

    Attributes:
        name: That of its table, which its repeats share.
        path: (corners, 2) its centre line.
        count: How many lie side by side.
        ultimate: The stress at the `rupture` strain.
        prestress: Its stress while the concrete has no strain.
        bond: The strength of its bond, or None for the Model Code's.
        anchored: Whether its first and its last end are fixed in the concrete.
        grips: The supports that hold those ends instead, or "".
    """

    name: str
    path: Array
    diameter: float
    count: float
    young: float
    yield_stress: float
    ultimate: float
    rupture: float
    prestress: float = 0.0
    bond: float | None = None
    anchored: tuple[bool, bool] = (False, False)
    grips: tuple[str, str] = ("", "")

    @property
    def area(self) -> float:
        """That of all its bars."""
        return self.count * np.pi * self.diameter**2 / 4

    @property
    def line(self) -> shapely.LineString:
        """Its path."""
        return shapely.LineString(self.path)


@dataclass(frozen=True)
class BarNodes:
    """The nodes of all bars, one bar after the other. Every rank has them all.

    Attributes:
        geometry: The shape that they lie in.
        places: (nodes, 2) in m.
        owner: The number of each node's bar.
        ring: How far a bar's `seats` are from it, in its diameters.
    """

    bars: tuple[Bar, ...]
    geometry: Geometry
    places: Array
    owner: Array
    ring: float

    @classmethod
    def along(
        cls, bars: Sequence[Bar], geometry: Geometry, size_at: Callable[[Array], Array], ring: float
    ) -> Self:
        """Space nodes as far apart as the particles or cells are large, at places (k, 2)."""
        counts = []
        for bar in bars:
            samples = bar.line.interpolate(np.linspace(0, bar.line.length, _SAMPLES))
            size = np.quantile(size_at(shapely.get_coordinates(samples)), _FINER)
            counts.append(np.ceil(np.hypot(*np.diff(bar.path, axis=0).T) / size - 1e-6).astype(int))
        if (total := sum(map(np.sum, counts))) > MOST_NODES:
            raise InputError(
                f"the bars would have {total:,} nodes, and {MOST_NODES:,} is the limit: "
                "use fewer bars, or larger particles and cells"
            )
        lines = [_divided(bar.path, count) for bar, count in zip(bars, counts, strict=True)]
        owner = np.repeat(np.arange(len(bars)), [len(line) for line in lines])
        return cls(tuple(bars), geometry, np.concatenate(lines), owner, ring)

    def of_bars(self, attribute: str) -> Array:
        """Return an attribute of each node's bar. None becomes NaN."""
        return np.array([getattr(bar, attribute) for bar in self.bars], float)[self.owner]

    @cached_property
    def pairs(self) -> Array:
        """(links, 2) the nodes that follow each other in a bar."""
        first = np.flatnonzero(np.diff(self.owner) == 0)
        return np.column_stack([first, first + 1])

    @cached_property
    def ends(self) -> Array:
        """(bars, 2) the first and the last node of each."""
        starts = np.searchsorted(self.owner, np.arange(len(self.bars) + 1))
        return np.column_stack([starts[:-1], starts[1:] - 1])

    @cached_property
    def axes(self) -> Array:
        """(links, 3) the unit vector along each, and its length."""
        spans = np.diff(self.places[self.pairs], axis=1)[:, 0]
        lengths = np.hypot(*spans.T)
        return np.column_stack([spans / lengths[:, None], lengths])

    @cached_property
    def distances(self) -> Array:
        """How far each node is from the start of its bar."""
        run = np.cumsum(np.bincount(self.pairs[:, 1], self.axes[:, 2], len(self.places)))
        return run - run[self.ends[self.owner, 0]]

    @cached_property
    def tangents(self) -> Array:
        """(nodes, 2) unit vectors along the bars, which halve the angle of a corner."""
        sums = self.on_nodes(self.axes[:, :2])
        return sums / np.hypot(*sums.T)[:, None]

    @cached_property
    def inside(self) -> Array:
        """The mask of the nodes that lie in the shape."""
        return self.geometry.nearest_triangles(self.places)[1] <= margin_of(self.geometry)

    @cached_property
    def embedded(self) -> Array:
        """The length of bar in concrete that each node stands for."""
        links = shapely.linestrings(self.places[self.pairs])
        grown = self.geometry.region.buffer(margin_of(self.geometry), join_style="mitre")
        shapely.prepare(grown)
        lengths, cut = self.axes[:, 2].copy(), ~shapely.contains(grown, links)
        lengths[cut] = shapely.length(shapely.intersection(self.geometry.region, links[cut]))
        sharing = np.maximum(self.inside[self.pairs].sum(axis=1), 1)
        return self.inside * self.on_nodes(lengths / sharing)

    @cached_property
    def reaches(self) -> Array:
        """(nodes, 2) how far the concrete goes on to the left of each node, and to its right."""
        return self.reaches_along(left_normal(self.tangents))

    def reaches_along(self, ways: Array) -> Array:
        """Return the same along a unit vector for each node, and against it."""
        far = ways * np.hypot(*self.geometry.size)
        starts, found = shapely.points(self.places), np.zeros((len(self.places), 2))
        # Grown a little, so that a ray along the outline lies inside despite rounding.
        region = self.geometry.region.buffer(1e-6 * margin_of(self.geometry), join_style="mitre")
        for side, ray in enumerate((far, -far)):
            rays = shapely.linestrings(np.stack([self.places, self.places + ray], axis=1))
            pieces, node = shapely.get_parts(rays & region, return_index=True)
            first = shapely.dwithin(pieces, starts[node], margin_of(self.geometry))
            np.add.at(found[:, side], node[first], shapely.length(pieces[first]))
        return found

    @cached_property
    def seats(self) -> Array:
        """(2, nodes, 2) where each node bears on the concrete to its left, and to its right."""
        arms = np.minimum(self.ring * self.of_bars("diameter"), _WITHIN * self.reaches.min(axis=1))
        return self.places + np.multiply.outer([1, -1], arms[:, None] * left_normal(self.tangents))

    def on_nodes(self, values: Array) -> Array:
        """Return the sum of the `values` of the one or two links at each node."""
        sums = np.zeros((len(self.places), *values.shape[1:]))
        np.add.at(sums, self.pairs, values[:, None])
        return sums


def lines_of(segments: Array) -> list[shapely.LineString]:
    """Chain segments (k, 2, 2) into lines, from their left ends, and straight through crossings."""
    _, nodes, counts = np.unique(
        segments.reshape(-1, 2), axis=0, return_inverse=True, return_counts=True
    )
    away = (segments[:, ::-1] - segments).reshape(-1, 2)
    away /= np.hypot(*away.T)[:, None]
    ends = sparse.csr_array((np.ones(len(nodes)), (np.arange(len(nodes)), nodes)))
    one, other = (ends @ ends.T).nonzero()
    joined = (counts[nodes[one]] == 2) | (np.vecdot(away[one], away[other]) < -_STRAIGHT)
    links = np.ones(joined.sum()), (one[joined] // 2, other[joined] // 2)
    count, chain = sparse.csgraph.connected_components(
        sparse.coo_array(links, shape=(len(segments),) * 2), directed=False
    )
    merged = [
        shapely.line_merge(shapely.multilinestrings(segments[chain == k])) for k in range(count)
    ]
    return sorted(shapely.normalize(shapely.get_parts(merged)), key=lambda line: line.coords[0])


def ends_on(bars: Sequence[Bar], geometry: Geometry, cells: Array) -> Array:
    """Return the mask (bars, 2) of the ends that lie on a curve, and that no support grips."""
    ends = shapely.points([bar.path[[0, -1]] for bar in bars])
    curve = shapely.MultiLineString(list(geometry.nodes[cells]) if cells.shape[1] == 2 else [])
    free = np.array([bar.grips for bar in bars]) == ""
    return free & shapely.dwithin(ends, curve, margin_of(geometry))


def margin_of(geometry: Geometry) -> float:
    """Return how far a bar may stand out of a shape, and still count as inside."""
    return OFF_OUTLINE * min(geometry.size)


def _divided(path: Array, counts: Array) -> Array:
    pieces = (np.linspace(*ends, n + 1)[1:] for ends, n in zip(pairwise(path), counts, strict=True))
    return np.concatenate([path[:1], *pieces])
