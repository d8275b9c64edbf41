"""The places of a group that particles must cover, for a support to act on all of it."""

from typing import NamedTuple

import numpy as np
import shapely

from twin_damage._types import Array
from twin_damage.particles.lattice.geometry import Geometry, border

_SAMPLES = 4  # for each particle along a curve
_ASIDE = 1e-6  # of a distance: off the outline, but no farther than rounding needs


class Samples(NamedTuple):
    """Points (k, 2), each with a place on its own side if it is on a slit's lip, or else NaN."""

    points: Array
    sides: Array


def samples_of(geometry: Geometry, name: str, spacing: float, centres: Array) -> Samples:
    """Return points along a group, for particles of the size `spacing`.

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
        return Samples(points, sides)
    surface = shapely.union_all(shapely.polygons(geometry.nodes[group]))
    # Shrinking a surface, and growing it back, takes away what is thinner than a particle.
    core = surface.buffer(-spacing / 2, join_style="mitre")
    thick = shapely.get_parts(core.buffer(0.6 * spacing, join_style="mitre"))
    thick = thick[np.unique(shapely.STRtree(thick).query(shapely.points(centres), "within")[1])]
    thin = ~shapely.intersects_xy(shapely.multipolygons(thick), *points.T)
    return Samples(points[thin], sides[thin])


def hidden_from(geometry: Geometry, centres: Array, samples: Samples, which: Array) -> Array:
    """Return the mask of the `centres` that the outline parts from their sample of `which`."""
    points, sides = samples.points[which], samples.sides[which]
    ends = points + _ASIDE * (np.where(np.isnan(sides), centres, sides) - points)
    return geometry.crosses(np.stack([centres, ends], axis=1))


def _sides_of_lips(geometry: Geometry, segments: Array) -> Array:
    """Return the centre of a triangle on each segment that has a node at the place of another."""
    _, place, counts = np.unique(geometry.nodes, axis=0, return_inverse=True, return_counts=True)
    sides = np.full((len(segments), 2), np.nan)
    for k in np.flatnonzero((counts[place.ravel()] > 1)[segments].any(axis=1)):
        touching = np.all([(geometry.triangles == node).any(axis=1) for node in segments[k]], 0)
        if touching.any():
            sides[k] = geometry.nodes[geometry.triangles[touching.argmax()]].mean(axis=0)
    return sides
