"""A plane shape with named parts, as a mesh of triangles."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from twin_damage._types import Array
from twin_damage.errors import InputError


@dataclass(frozen=True)
class Geometry:
    """A shape that every rank knows whole.

    Attributes:
        nodes: (n, 2) in m.
        triangles: (m, 3) nodes.
        groups: By name, the nodes of points (k, 1), of segments (k, 2) or of triangles (k, 3).
    """

    nodes: Array
    triangles: Array
    groups: dict[str, Array]

    @cached_property
    def outline(self) -> Array:
        """(k, 2, 2) the edges that have one triangle: both lips of a slit are among them."""
        edges = np.sort(self.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
        distinct, counts = np.unique(edges, axis=0, return_counts=True)
        return self.nodes[distinct[counts == 1]]

    @property
    def size(self) -> tuple[float, float]:
        """Width and height of the bounding box."""
        width, height = np.ptp(self.nodes, axis=0).tolist()
        return width, height

    @cached_property
    def area(self) -> float:
        """The area in m²."""
        return float(shapely.area(shapely.polygons(self.nodes[self.triangles])).sum())

    @property
    def pieces(self) -> int:
        """The number of parts that share no node."""
        edges = self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        graph = sparse.coo_array((np.ones(self.triangles.size), edges))
        return int(connected_components(graph, directed=False)[0])

    @property
    def digest(self) -> str:
        """A fingerprint, to tell when a geometry has changed."""
        parts = [self.nodes.round(12), self.triangles, *self.groups.values()]
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()[:16]

    def group(self, name: str, *, surface: bool = False) -> Array:
        """Return a group, or list those that exist."""
        known = [key for key, cells in self.groups.items() if not surface or cells.shape[1] == 3]
        if name not in known:
            kind = "surface" if surface else "group"
            lost = "" if self.groups else " (Mesh.SaveAll drops them from a mesh of format 2.2)"
            listed = ", ".join(known) or "none"
            raise InputError(f"the geometry has no physical {kind} {name}; it has: {listed}{lost}")
        return self.groups[name]

    def contains(self, points: Array, name: str | None = None) -> Array:
        """Return the mask of the `points` (k, 2) in the shape, or in one named surface."""
        return _hits(self._tree(name), shapely.points(points))

    def crosses(self, segments: Array) -> Array:
        """Return the mask of the `segments` (k, 2, 2) that meet the outline."""
        return _hits(self.edges, shapely.linestrings(segments))

    @cached_property
    def edges(self) -> shapely.STRtree:
        """A search tree of the outline."""
        return shapely.STRtree(shapely.linestrings(self.outline))

    def _tree(self, name: str | None) -> shapely.STRtree:
        trees = self.__dict__.setdefault("_trees", {})
        if name not in trees:
            triangles = self.triangles if name is None else self.group(name, surface=True)
            trees[name] = shapely.STRtree(shapely.polygons(self.nodes[triangles]))
        return trees[name]


def _hits(tree: shapely.STRtree, shapes: Array) -> Array:
    found = np.zeros(len(shapes), bool)
    found[tree.query(shapes, predicate="intersects")[0]] = True
    return found
