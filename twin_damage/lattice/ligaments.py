"""Find where a shape must be cut to part it: ahead of its sharpest notches."""

import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from twin_damage._types import Array
from twin_damage.lattice.geometry import Geometry, border

_CONCAVE = np.pi + 1e-3  # the angle of solid around a node: more than a straight edge's rounding
_SEEN = 0.25  # of the narrowest place: from so far, a notch's two corners are one tip
_SHARP, _SHORT = 0.85, 1.5  # of the sharpest tip, and of the shortest cut: the others that count
_OWN = 0.01  # the weight of a tip's own direction, beside those around it
_SEAT = 0.15  # of the shape's side: a shorter mirror is a support
_NUDGE = 1e-6  # of the shape's size: a cut starts this far from its tip


def notched_span(geometry: Geometry, mirror: Array) -> tuple[Array, Array]:
    """Return the two ends of a mirror's segments, and the mask of those where a notch ends it."""
    span = np.array([mirror.min(axis=(0, 1)), mirror.max(axis=(0, 1))])
    along = np.argmax(span[1] - span[0])
    ends = (span[:, along] - geometry.nodes[:, along].min()) / geometry.size[along]
    return span, (np.abs(ends - [0, 1]) > _NUDGE) & (ends[1] - ends[0] > _SEAT)


def ligaments(geometry: Geometry, mirrors: list[Array]) -> Array:
    """Return the cuts (k, 2, 2) from those notches to the outline; none for a convex shape.

    `mirrors` are the segments of each plane of symmetry. One that a notch ends is a cut itself.
    """
    found = (notched_span(geometry, mirror) for mirror in mirrors)
    spans = np.reshape([span for span, notches in found if notches.any()], (-1, 2, 2))
    tips, ahead = _tips(geometry)
    for span in spans:
        near = shapely.dwithin(
            shapely.linestrings(span), shapely.points(tips), _SEEN * math.dist(*span)
        )
        tips, ahead = tips[~near], ahead[~near]
    for _ in range(2 if len(tips) else 0):  # the second time, as seen at the sharp ones' own scale
        radius = _SEEN * lengths_of(_cuts(geometry, tips, ahead)).min()
        # The outline around a sharp notch lies all behind its tip.
        ahead = tips - _outline_centres(geometry, tips, radius)
        sharp = (sharpness := np.linalg.norm(ahead, axis=1)) >= _SHARP * sharpness.max()
        tips, ahead = tips[sharp], ahead[sharp]
        # The corners of one notch look the same way. Those of a small hole keep their own.
        ahead = _OWN * ahead + np.array(
            [ahead[near].sum(0) for near in KDTree(tips).query_ball_point(tips, radius)]
        )
    cuts = np.concatenate([spans, _cuts(geometry, tips, ahead)])
    return cuts[lengths_of(cuts) <= _SHORT * lengths_of(cuts).min(initial=np.inf)]


def _tips(geometry: Geometry) -> tuple[Array, Array]:
    """Return the concave corners of the outline, and the directions that halve their angles."""
    edges, nodes = border(geometry.triangles), geometry.nodes
    arms = np.diff(nodes[geometry.triangles[:, [[0, 1], [1, 2], [2, 0]]]], axis=2)[:, :, 0]
    arms /= np.linalg.norm(arms, axis=2, keepdims=True)
    angles = np.arccos(np.clip(-np.vecdot(arms, np.roll(arms, 1, axis=1)), -1, 1))
    solid = np.bincount(geometry.triangles.ravel(), angles.ravel(), len(nodes))
    tips = np.intersect1d(edges, np.flatnonzero(solid > _CONCAVE))
    along, ahead = nodes[edges[:, 1]] - nodes[edges[:, 0]], np.zeros(nodes.shape)
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    np.add.at(ahead, edges, np.stack([-along, along], axis=1))
    return nodes[tips], ahead[tips]


def lengths_of(segments: Array) -> Array:
    """Return the lengths of `segments` (k, 2, 2)."""
    return np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)


def _cuts(geometry: Geometry, starts: Array, directions: Array) -> Array:
    """Return the segments that go from points of the outline through the solid, until it ends."""
    size = np.hypot(*geometry.size)
    directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    rays = shapely.linestrings(starts[:, None] + size * directions[:, None] * [[_NUDGE], [1.0]])
    ray, edge = geometry.edges.query(rays, "intersects")
    met, lengths = (
        shapely.intersection(rays[ray], geometry.edges.geometries[edge]),
        np.full(len(rays), size),
    )
    np.fmin.at(lengths, ray, shapely.distance(shapely.points(starts[ray]), met))
    return np.stack([starts, starts + lengths[:, None] * directions], axis=1)


def _outline_centres(geometry: Geometry, points: Array, radius: float) -> Array:
    """Return the centroid of the outline within a `radius` of each of its `points`."""
    discs = shapely.buffer(shapely.points(points), radius)
    disc, edge = geometry.edges.query(discs, "intersects")
    parts = shapely.intersection(discs[disc], geometry.edges.geometries[edge])
    return shapely.get_coordinates(
        shapely.centroid(shapely.geometrycollections(parts, indices=disc))
    )
