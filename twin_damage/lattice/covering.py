"""Find the particles that cover a group of a shape, so that a support acts on all of it."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from twin_damage._types import Array
from twin_damage.lattice.core import Nodes
from twin_damage.lattice.geometry import Geometry, border
from twin_damage.runtime.team import Team

_SAMPLES = 4  # points for each particle along a curve, so that none of them is missed
_REACH = 4  # in particles: a point that is farther from every centre lies outside a zone
_CANDIDATES = 8  # nearest centres, of which a notch hides about half
_ASIDE = 1e-6  # of a distance: off the outline, but no farther than rounding needs


def covering(nodes: Nodes, usable: Array, spacing: float, geometry: Geometry, name: str) -> Array:
    """Return the ids of those `usable` particles that cover a named group. Collective."""
    team, owned = nodes.partition.team, np.flatnonzero(usable[: len(nodes.partition.owned)])
    centres, ids = nodes.places[owned], nodes.partition.ids[owned]
    inside = np.zeros(len(ids), bool)
    if geometry.group(name).shape[1] == 3:
        inside = geometry.contains(centres, name)
    points, sides = _samples(geometry, name, spacing, team.concatenate(centres[inside]))
    closest, nearest = nearest_visible(team, geometry, centres, spacing, points, sides)
    return np.unique(team.concatenate(np.append(ids[inside], ids[nearest[closest]])))


def nearest_visible(
    team: Team, geometry: Geometry, centres: Array, spacing: float, points: Array, sides: Array
) -> tuple[Array, Array]:
    """Return the mask of the `points` whose nearest centre is this rank's, and those centres.

    `sides` are places inside the shape from which each point is seen, or NaN for any. Collective.
    """
    tree = KDTree(centres)
    distances, nearest = tree.query(points, _CANDIDATES, distance_upper_bound=_REACH * spacing)
    # The nearest centre may lie across a notch.
    at, k = np.nonzero(np.isfinite(distances))
    seen, side = centres[nearest[at, k]], sides[at]
    ends = points[at] + _ASIDE * (np.where(np.isnan(side), seen, side) - points[at])
    hidden = geometry.crosses(np.stack([seen, ends], axis=1))
    distances[at[hidden], k[hidden]] = np.inf
    best = np.arange(len(distances)), distances.argmin(axis=1)
    distances, nearest = distances[best], nearest[best]
    return np.isfinite(distances) & (distances == np.min(team.gather(distances), axis=0)), nearest


def _samples(geometry: Geometry, name: str, spacing: float, centres: Array) -> tuple[Array, Array]:
    """Return points along a group, and for each on a slit's lip a place on its side, or else NaN.

    A surface acts through the `centres` that it holds, so only its parts that are too thin for
    them get points, along their border.
    """
    group = geometry.group(name)
    segments = border(group) if group.shape[1] == 3 else group[:, [0, -1]]
    ends = geometry.nodes[segments]
    counts = 1 + (_SAMPLES * np.hypot(*(ends[:, 1] - ends[:, 0]).T) / spacing).astype(int)
    points = np.concatenate(
        [np.linspace(a, b, 2 * n + 1)[1::2] for (a, b), n in zip(ends, counts, strict=True)]
    )
    sides = np.repeat(_sides_of_lips(geometry, segments), counts, axis=0)
    if group.shape[1] < 3:
        return points, sides
    surface = shapely.union_all(shapely.polygons(geometry.nodes[group]))
    # Shrinking a surface, and growing it back, takes away what is thinner than a particle.
    core = surface.buffer(-spacing / 2, join_style="mitre")
    thick = shapely.get_parts(core.buffer(0.6 * spacing, join_style="mitre"))
    thick = thick[np.unique(shapely.STRtree(thick).query(shapely.points(centres), "within")[1])]
    thin = ~shapely.intersects_xy(shapely.multipolygons(thick), *points.T)
    return points[thin], sides[thin]


def _sides_of_lips(geometry: Geometry, segments: Array) -> Array:
    """Return the centre of a triangle on each segment that has a node at the place of another."""
    _, place, counts = np.unique(geometry.nodes, axis=0, return_inverse=True, return_counts=True)
    sides = np.full((len(segments), 2), np.nan)
    for k in np.flatnonzero((counts[place.ravel()] > 1)[segments].any(axis=1)):
        touching = np.all([(geometry.triangles == node).any(axis=1) for node in segments[k]], 0)
        if touching.any():
            sides[k] = geometry.nodes[geometry.triangles[touching.argmax()]].mean(axis=0)
    return sides
