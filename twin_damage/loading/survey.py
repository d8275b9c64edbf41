"""What an engineer would measure on a reinforced member, from its displacements alone.

So particles, hybrid and continuum are all read alike. See docs/model/reinforcement.md.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse

from twin_damage._types import Array
from twin_damage.lattice.voronoi import left_normal
from twin_damage.loading.embedding import Embedded

VISIBLE = 2e-5
"""The width in m from which a crack counts: it has lost half of its strength by then."""
_ELASTIC = 1.5e-4  # the strain that concrete takes without a crack
_ACROSS = np.cos(np.radians(30))  # a bar that is steeper to the main one is a stirrup
_GUARDED = 0.5  # of the depth: a stirrup that is so near to a place crosses any diagonal crack
_UNDER_FACE = 1e-3  # of the way to a face: a point there is sure to lie inside


class Readings(NamedTuple):
    """The columns that bars add to `response.csv`, each the largest in the member.

    Attributes:
        crack_width: Of the cracks that cross a bar, at that bar.
        web_opening: How much deeper the member has become across its main bar,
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
    """Reads the bars of a model, and gauges across the main one, which has the most steel."""

    def __init__(self, embedded: Embedded) -> None:
        """Collective."""
        self.embedded, self.bars = embedded, embedded.reinforcement.bars
        bars, self._team = self.bars, embedded.host.nodes.partition.team
        number = np.argmax([bar.area * bar.line.length for bar in bars.bars])
        stations = np.flatnonzero((bars.owner == number) & bars.inside)
        normals = left_normal(bars.tangents[stations])[:, None]
        arms = (1 - _UNDER_FACE) * bars.reaches[stations] * [1, -1]
        faces = bars.places[stations, None] + arms[..., None] * normals
        weights = (normals * [[1], [-1]]).reshape(-1, 1, 4)
        motion = embedded.host.motion_at(faces.reshape(-1, 2))
        self._deepening = sparse.csr_array(sparse.block_diag(weights) @ motion)

        main = np.subtract(*bars.bars[number].path[[-1, 0]])
        main = main / np.hypot(*main) if main.any() else bars.tangents[stations[0]]
        self._steep = (np.abs(bars.axes[:, :2] @ main) < _ACROSS) & (self._of_links != number)
        stirrups = shapely.STRtree(shapely.linestrings(bars.places[bars.pairs[self._steep]]))
        reach = _GUARDED * bars.reaches[stations].sum(axis=1)
        guarded = stirrups.query(shapely.linestrings(faces), "dwithin", reach)[0]
        self._bare = ~np.isin(np.arange(len(stations)), guarded)
        free = [[not (a or g) for a, g in zip(k.anchored, k.grips, strict=True)] for k in bars.bars]
        self._free_ends = bars.ends[np.array(free)]

    def read(self, u: Array) -> Readings:
        """Return the readings at some displacements. Collective."""
        bars, first = self.bars, self.bars.pairs[:, 0]
        deepening = self._team.sum(self._deepening @ u.ravel())
        strains = self._team.concatenate(self.embedded.steel.strain_at(u)[:, 0]) / bars.axes[:, 2]
        yielding = strains * (bars.of_bars("young") / bars.of_bars("yield_stress"))[first]
        found = (
            self.cracks(u).width,
            deepening,
            deepening[self._bare],
            yielding[~self._steep],
            yielding[self._steep],
            strains / bars.of_bars("rupture")[first],
            np.abs(self.slips(u)[self._free_ends]),
        )
        return Readings(*(float(values.max(initial=0.0)) for values in found))

    def slips(self, u: Array) -> Array:
        """Return how far each node of the bars has moved along its bar, against the concrete."""
        apart = u[self.embedded.own, :2] - u[self.embedded.seats, :2].mean(axis=0)
        return np.vecdot(apart, self.bars.tangents) * self.bars.inside

    def cracks(self, u: Array) -> Cracks:
        """Return the cracks along the bars: each hump in the stretch of the concrete is one."""
        bars, seats = self.bars, u[self.embedded.seats, :2].mean(axis=0)
        stretch = np.vecdot(np.diff(seats[bars.pairs], axis=1)[:, 0], bars.axes[:, :2])
        opened = (stretch - _ELASTIC * bars.axes[:, 2]).clip(0) * bars.inside[bars.pairs].all(axis=1)
        rises = np.diff(opened, prepend=0.0) > 0
        starts = (rises & ~np.roll(rises, 1)) | (np.diff(self._of_links, prepend=-1) > 0)
        hump, middles = np.cumsum(starts) - 1, bars.distances[bars.pairs].mean(axis=1)
        widths = np.bincount(hump, opened)
        seen = widths >= VISIBLE
        distances = np.bincount(hump, opened * middles)[seen] / widths[seen]
        return Cracks(self._of_links[starts][seen], distances, widths[seen])

    @property
    def _of_links(self) -> Array:
        return self.bars.owner[self.bars.pairs[:, 0]]
