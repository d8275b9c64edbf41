"""The facets of Voronoi cells inside a rectangle."""

import numpy as np
from scipy.spatial import Delaunay

from twin_damage._types import Array


def left_normal(vectors: Array) -> Array:
    """Turn vectors (…, 2) by a quarter turn anticlockwise."""
    return np.stack([-vectors[..., 1], vectors[..., 0]], axis=-1)


def clipped_facets(points: Array, size: tuple[float, float], wanted: range) -> tuple[Array, Array]:
    """Find the facets between `points` in the rectangle [0, size].

    Args:
        points: (n, 2) centres, which include all that can shape a cell of `wanted`.
        size: Width and height.
        wanted: Keep the facets whose lower-numbered point is one of these.

    Returns:
        The sorted pairs (p, q) with p < q, and where each facet starts and ends, measured from
        the middle of pq along the left normal of pq. Both depend on the neighbouring points
        alone, bit for bit, whatever other points are given.
    """
    # Four distant points close every cell, and own nothing of the rectangle.
    distant = 3.0 * max(size) * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) + np.divide(size, 2)
    vertices = np.concatenate([points, distant])
    triangles = Delaunay(vertices / max(size)).simplices
    p, q, r = (np.roll(triangles, -k, axis=1).ravel() for k in range(3))
    p, q = np.minimum(p, q), np.maximum(p, q)
    inner = np.flatnonzero((p >= wanted.start) & (p < wanted.stop) & (q < len(points)))
    # Each inner edge appears twice, once with each of its two opposite vertices.
    inner = inner[np.lexsort((q[inner], p[inner]))]
    p, q, opposite = p[inner[::2]], q[inner[::2]], r[inner].reshape(-1, 2)

    middle, half = (points[p] + points[q]) / 2, (points[q] - points[p]) / 2
    radius = np.hypot(*half.T)[:, None]
    along = left_normal(half) / radius
    arm = vertices[opposite] - middle[:, None]
    with np.errstate(divide="ignore"):
        circumcentres = ((arm**2).sum(-1) - radius**2) / (2 * (arm * along[:, None]).sum(-1))
        walls = np.stack([-middle / along, (size - middle) / along])
    low = np.maximum(circumcentres.min(axis=1), walls.min(axis=0).max(axis=1))
    high = np.minimum(circumcentres.max(axis=1), walls.max(axis=0).min(axis=1))
    kept = high > low
    return np.column_stack([p, q])[kept], np.column_stack([low, high])[kept]
