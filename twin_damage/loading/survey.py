"""What an engineer would measure on a reinforced member, from its displacements alone.

So particles, hybrid and continuum are all read alike. See docs/model/reinforcement.md.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from twin_damage._types import Array
from twin_damage.lattice.voronoi import left_normal
from twin_damage.loading.embedding import Embedded
from twin_damage.parts.grip import ELASTIC

VISIBLE = 2e-5
"""The width in m from which a crack counts: it has lost about half of its strength by then."""
_ACROSS = np.cos(np.radians(30))  # a bar that is steeper to the main one is a stirrup
_GUARDED = 0.5  # of the depth: a stirrup that is so near to a place crosses any diagonal crack
_WEB = 0.45  # of the depth: a gauge reaches so far from the bar, and leaves out what may crush
_UNDER_FACE = 1e-3  # of the way to a face: a point there is sure to lie inside
_BENT = 0.25  # a member is bent if one face stretches by less than this share of the other


class Readings(NamedTuple):
    """The columns that bars add to `response.csv`, each the largest in the member.

    Attributes:
        crack_width: Of the cracks that cross a bar, at that bar.
        web_opening: How much deeper cracks have made a bent member, across its main bar,
        bare_opening: and the same where no stirrup is near.
        bar_strain: Of the bars along the main one, over their yield strain,
        stirrup_strain: and the same of the others.
        rupture_strain: Of any bar, over the strain at which it ruptures.
        end_slip: Of an end that only bond holds.
    """

    crack_width: float = 0.0
    web_opening: float = 0.0
    bare_opening: float = 0.0
    bar_strain: float = 0.0
    stirrup_strain: float = 0.0
    rupture_strain: float = 0.0
    end_slip: float = 0.0


class Cracks(NamedTuple):
    """Those that cross bars: the number of the `bar`, the `distance` along it, and the `width`."""

    bar: Array
    distance: Array
    width: Array


class Survey:
    """Reads the bars of a model, and gauges across the main one, which has the most steel.

    Every method is collective.

    Attributes:
        depth: The member's median one, across its main bar.
    """

    def __init__(self, embedded: Embedded) -> None:
        self.embedded, self.bars = embedded, embedded.reinforcement.bars
        bars, self._team = self.bars, embedded.host.nodes.partition.team
        self._of_links = bars.owner[bars.pairs[:, 0]]
        number = np.argmax([bar.area * bar.line.length for bar in bars.bars])
        stations = np.flatnonzero((bars.owner == number) & bars.inside)
        self._normals, depths = left_normal(bars.tangents[stations]), bars.reaches[stations].sum(1)
        self.depth = float(np.median(depths))
        faces = (1 - _UNDER_FACE) * bars.reaches[stations]
        arms = np.minimum(faces, _WEB * depths[:, None])
        ends, on_faces = (
            bars.places[stations, None] + (one * [1, -1])[..., None] * self._normals[:, None]
            for one in (arms, faces)
        )
        # The faces are read at places that are about a depth apart.
        count = min(2 + int(np.ptp(bars.distances[stations]) / depths.mean()), len(stations))
        apart = np.linspace(0, len(stations) - 1, count).round().astype(int)
        self._bases, self._along = arms.sum(axis=1), bars.tangents[stations[apart[1:]]]
        # The eigenstrain at a station is that of the link before it, or else of the first.
        before = np.maximum(stations - 1, bars.ends[number, 0]) - number
        self._swelling, self._apart = embedded.surroundings.swelling[before], apart
        self._gaps = np.diff(bars.distances[stations[apart]])
        self._gauges, self._faces = (
            embedded.host.motion_at(points.reshape(-1, 2)) for points in (ends, on_faces[apart])
        )

        main = bars.axes[self._of_links == number]
        main = main[main[:, 2].argmax(), :2]
        self._steep = (np.abs(bars.axes[:, :2] @ main) < _ACROSS) & (self._of_links != number)
        stirrups = shapely.STRtree(shapely.linestrings(bars.places[bars.pairs[self._steep]]))
        guarded = stirrups.query(shapely.linestrings(ends), "dwithin", _GUARDED * depths)[0]
        self._bare = ~np.isin(np.arange(len(stations)), guarded)
        free = [[not (a or g) for a, g in zip(k.anchored, k.grips, strict=True)] for k in bars.bars]
        self._free_ends = bars.ends[np.array(free)]
        seats_apart = (
            np.hypot(*np.subtract(*bars.seats).T) + 2 * bars.on_nodes(bars.axes[:, 2])
        ) / 2
        self._leaning = np.maximum.reduceat(seats_apart, bars.ends[:, 0])
        self._limits = bars.of_bars("yield_stress") / bars.of_bars("young"), bars.of_bars("rupture")

    def read(self, u: Array) -> Readings:
        """Return the readings at some displacements."""
        bars, (left, right) = self.bars, self._sides(self._gauges, u)
        free = ELASTIC + self._swelling @ u.ravel()
        deepening = np.vecdot(left - right, self._normals) - free * self._bases
        deepening *= self.is_bent(u)
        strains = self._team.concatenate(self.embedded.steel.strain_at(u)[:, 0]) / bars.axes[:, 2]
        yielding, rupturing = (strains / limit[bars.pairs[:, 0]] for limit in self._limits)
        found = (
            self.cracks(u).width,
            deepening,
            deepening[self._bare],
            yielding[~self._steep],
            yielding[self._steep],
            rupturing,
            np.abs(self.slips(u)[self._free_ends]),
        )
        return Readings(*(float(values.max(initial=0.0)) for values in found))

    def is_bent(self, u: Array) -> bool:
        """Tell whether the member is stretched on one side, as a beam is and a tie is not."""
        stretches = np.vecdot(np.diff(self._sides(self._faces, u), axis=1), self._along)
        swelling = (self._swelling @ u.ravel())[self._apart]
        stretches = (stretches - self._gaps * (swelling[1:] + swelling[:-1]) / 2).clip(0)
        return bool(stretches.min(axis=0).sum() < _BENT * stretches.max(axis=0).sum())

    def slips(self, u: Array) -> Array:
        """Return how far each node of the bars has moved along its bar, against the concrete."""
        apart = u[self.embedded.own, :2] - u[self.embedded.seats, :2].mean(axis=0)
        return np.vecdot(apart, self.bars.tangents) * self.bars.inside

    def cracks(self, u: Array) -> Cracks:
        """Return the cracks along the bars: each hump in the stretch of the concrete is one."""
        bars, opened = self.bars, self.embedded.surroundings.openings(u.ravel())
        rises = np.diff(opened, prepend=0.0) > 0
        starts = (rises & ~np.roll(rises, 1)) | (np.diff(self._of_links, prepend=-1) > 0)
        middles = bars.distances[bars.pairs].mean(axis=1)
        humps = _gathered(Cracks(self._of_links, middles, opened), starts, VISIBLE / 4)
        # A crack that leans meets the seats on either side of its bar at two places. So a hump
        # belongs to any wider one that is so near.
        places = (humps.distance + 2 * humps.bar * bars.distances.max())[:, None]
        near = KDTree(places).query_ball_point(places, self._leaning[humps.bar])
        widest = [max(others, key=humps.width.__getitem__) for others in near]
        return _gathered(humps, np.diff(widest, prepend=-1) != 0, VISIBLE)

    def _sides(self, probes: sparse.csr_array, u: Array) -> Array:
        """Return the displacements (2, stations, 2) to the left of the main bar, and its right."""
        return self._team.sum(probes @ u.ravel()).reshape(-1, 2, 2).swapaxes(0, 1)


def _gathered(parts: Cracks, starts: Array, least: float) -> Cracks:
    """Add up the `parts` between `starts`, and keep the sums that have a `least` width."""
    group = np.cumsum(starts) - 1
    widths = np.bincount(group, parts.width)
    kept = widths >= least
    distances = np.bincount(group, parts.width * parts.distance)[kept] / widths[kept]
    return Cracks(parts.bar[starts][kept], distances, widths[kept])
