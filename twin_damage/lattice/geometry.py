"""A plane shape with named parts, as a mesh of triangles."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, product
from typing import Self

import numpy as np
import shapely
from scipy import sparse

from twin_damage._types import Array
from twin_damage.errors import InputError

KINDS = ("point", "curve", "surface")
_SIDES = [[0, 1], [1, 2], [2, 0]]
_ON = 1e-6  # of a triangle: a point this near to a side lies on it
_NUDGE = 1e-4  # of the way to a place inside: beyond rounding, and well within a triangle


@dataclass(frozen=True)
class Geometry:
    """A shape that every rank knows whole.

    Attributes:
        nodes: (n, 2) in m.
        triangles: (m, 3) nodes.
        groups: By name, the nodes of points (k, 1), of segments (k, 2) or of triangles (k, 3).
            Where kinds share a name, each has its own before it, as in "curve 1".
        notes: What the user should know about the reading of its file.
        unusable: By name, why a set of that file is no group.
        loose: By name, the segments (k, 2, 2) of its curves that are no edges of the mesh. Those of
            all its trusses have no name.
    """

    nodes: Array
    triangles: Array
    groups: dict[str, Array]
    notes: tuple[str, ...] = ()
    unusable: dict[str, str] = field(default_factory=dict)
    loose: dict[str, Array] = field(default_factory=dict)

    @cached_property
    def region(self) -> shapely.Geometry:
        """All that it covers, as one polygon."""
        return shapely.union_all(self._tree(None).geometries)

    @cached_property
    def depth(self) -> float:
        """That of the shape as a member: the diameter of the largest circle in it."""
        return 2 * shapely.maximum_inscribed_circle(self.region, min(self.size) / 500).length

    @cached_property
    def outline(self) -> Array:
        """(k, 2, 2) the edges that have one triangle: both lips of a slit are among them."""
        return self.nodes[border(self.triangles)]

    @property
    def size(self) -> tuple[float, float]:
        """Width and height of the bounding box."""
        width, height = np.ptp(self.nodes, axis=0).tolist()
        return width, height

    @property
    def sides(self) -> tuple[str, ...]:
        """The names of the groups that are points or curves."""
        return tuple(name for name, cells in self.groups.items() if cells.shape[1] < 3)

    @cached_property
    def area(self) -> float:
        """The area in m²."""
        return float(shapely.area(shapely.polygons(self.nodes[self.triangles])).sum())

    @property
    def pieces(self) -> int:
        """The number of parts that share no node."""
        edges = self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        graph = sparse.coo_array((np.ones(self.triangles.size), edges))
        return int(sparse.csgraph.connected_components(graph, directed=False)[0])

    @property
    def digest(self) -> str:
        """A fingerprint, to tell when a geometry has changed."""
        parts = [self.nodes.round(12), self.triangles, *self.groups.values()]
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()[:16]

    @property
    def largest_element(self) -> float:
        """The size of the largest triangle: its middle side, so that a diagonal does not count."""
        sides = np.linalg.norm(np.diff(self.nodes[self.triangles[:, _SIDES]], axis=2), axis=(2, 3))
        return float(np.median(sides, axis=1).max())

    def subdivided(self) -> Self:
        """Return the same shape, with each triangle cut into four."""
        count = len(self.nodes)
        edges = np.unique(np.sort(self.triangles[:, _SIDES]) @ [count, 1])

        def middle(a: Array, b: Array) -> Array:
            key = np.minimum(a, b) * count + np.maximum(a, b)
            return np.where(np.isin(key, edges), count + np.searchsorted(edges, key), a)

        def cut(cells: Array) -> Array:
            if cells.shape[1] == 1:
                return cells
            if cells.shape[1] == 2:
                a, b = cells.T
                return np.hstack([(a, middle(a, b)), (middle(a, b), b)]).T
            a, b, c = cells.T
            ab, bc, ca = middle(a, b), middle(b, c), middle(c, a)
            return np.hstack([(a, ab, ca), (ab, b, bc), (ca, bc, c), (ab, bc, ca)]).T.copy()

        middles = self.nodes[np.column_stack(np.divmod(edges, count))].mean(axis=1)
        return replace(
            self,
            nodes=np.concatenate([self.nodes, middles]),
            triangles=cut(self.triangles),
            groups={name: cut(cells) for name, cells in self.groups.items()},
        )

    def require_one_body(self) -> None:
        """Refuse surfaces that are not joined, or that lie on each other."""
        if self.pieces > 1:
            raise InputError(
                f"the geometry is {self.pieces} pieces that share no node: "
                "join its surfaces, as with gmsh's BooleanFragments or Abaqus's *Tie"
            )
        centres, tree = self.nodes[self.triangles].mean(axis=1), self._tree(None)
        covers = np.bincount(tree.query(shapely.points(centres), "within")[0], minlength=1)
        if covers.max() > 1:
            x, y = centres[covers.argmax()]
            raise InputError(
                f"the geometry's surfaces overlap at ({x:g}, {y:g}) m: "
                "cut one out of the other, as with BooleanFragments"
            )

    def require_apart(self, sets: Iterable[Sequence[str]]) -> None:
        """Refuse surfaces of different materials that overlap; each of `sets` has one material."""
        for names, others in combinations(sets, 2):
            for one, other in product(names, others):
                apart = len(self.surface([one])) + len(self.surface([other]))
                if len(self.surface([one, other])) < apart:
                    raise InputError(
                        f"the surfaces {one} and {other} overlap, but differ in their materials: "
                        "give each part of the shape one, and the rest takes [material]"
                    )

    def group(self, name: str, *, surface: bool = False) -> Array:
        """Return a group, or list those that exist."""
        known = [key for key, cells in self.groups.items() if not surface or cells.shape[1] == 3]
        meant = [key for kind in KINDS if (key := f"{kind} {name}") in known]
        if name in known and not (surface and meant):
            return self.groups[name]
        if name in self.unusable and not surface:
            meant = []
        if len(meant) > 1:
            # A support cannot mean the whole body, which nothing would then strain.
            meant = [key for key in meant if self.groups[key].shape != self.triangles.shape]
        if len(meant) > 1:
            choices = " or ".join(f'"{key}"' for key in meant)
            raise InputError(f"the geometry has several groups named {name}: write {choices}")
        if not meant and name in self.unusable:
            raise InputError(f"the geometry's set {name} {self.unusable[name]}")
        if not meant:
            kind = "surface" if surface else "group"
            lost = "" if self.groups else " (Mesh.SaveAll drops them from a mesh of format 2.2)"
            listed = ", ".join(known) or "none"
            raise InputError(f"the geometry has no physical {kind} {name}; it has: {listed}{lost}")
        return self.groups[meant[0]]

    def curve(self, name: str) -> Array:
        """Return the segments (k, 2, 2) of a curve, whether they are edges of the mesh or not."""
        key = f"curve {name}" if f"curve {name}" in self.groups | self.loose else name
        segments = self.loose[key] if key in self.loose else self.nodes[self.group(key)]
        if segments.shape[1] != 2:
            raise InputError(f"the group {name} is no curve")
        return segments

    def surface(self, names: Iterable[str]) -> Array:
        """Return the triangles that are in any of the named surfaces, each once."""
        triangles = np.concatenate([self.group(name, surface=True) for name in names])
        return np.unique(np.sort(triangles), axis=0)

    def share_inside(self, segments: Array, names: Iterable[str]) -> Array:
        """Return the share of each of the `segments` (k, 2, 2) that lies in the named surfaces."""
        part = Geometry(self.nodes, self.surface(names), {})
        shares, cut = part.contains(segments.mean(axis=1)).astype(float), part.crosses(segments)
        lines, tree = shapely.linestrings(segments[cut]), part._tree(None)
        line, triangle = tree.query(lines, "intersects")
        pieces = shapely.length(shapely.intersection(lines[line], tree.geometries[triangle]))
        shares[cut] = np.bincount(line, pieces, len(lines)) / shapely.length(lines)
        return shares

    def on_group(self, name: str, points: Array, towards: Array) -> Array:
        """Return the mask of the `points` that lie on a group, as seen from places `towards`.

        The two lips of a slit lie at the same places, and differ only in the side that sees them.
        """
        group, mask = self.group(name), np.zeros(len(points), bool)
        corners, margin = self.nodes[group.ravel()], _ON * max(self.size)
        near = np.flatnonzero(
            ((points > corners.min(0) - margin) & (points < corners.max(0) + margin)).all(axis=1)
        )
        inside = points[near] + _NUDGE * (towards[near] - points[near])
        found, triangle = self._tree(None).query(shapely.points(inside), "intersects")
        near, nodes = near[found], self.triangles[triangle]
        # A point is on the corner, side or face whose nodes it needs. One element must have them.
        arms = self.nodes[nodes] - points[near, None]
        one, other = np.roll(arms, 1, axis=1), np.roll(arms, 2, axis=1)
        areas = np.abs(one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0])
        needed = areas > _ON * areas.sum(axis=1, keepdims=True)
        elements = self._incidence(group, np.ones(group.shape, bool))
        shared = (self._incidence(nodes, needed) @ elements.T).tocoo()
        mask[near[shared.row[shared.data == needed.sum(axis=1)[shared.row]]]] = True
        return mask

    def triangles_of(self, cells: Array) -> tuple[Array, Array]:
        """Return a triangle that has all the nodes of each of `cells`, and how many there are."""
        parts, whole = (self._incidence(c, np.ones(c.shape, bool)) for c in (cells, self.triangles))
        shared, owners = (parts @ whole.T).tocoo(), np.full(len(cells), len(self.triangles))
        has = shared.data == cells.shape[1]
        np.minimum.at(owners, shared.row[has], shared.col[has])
        return owners, np.bincount(shared.row[has], minlength=len(cells))

    def nearest_triangles(self, points: Array) -> tuple[Array, Array]:
        """Return the triangle that is nearest to each of the `points`, and its distance."""
        tree, places = self._tree(None), shapely.points(points)
        found, distances = tree.query_nearest(places, return_distance=True, all_matches=False)
        return found[1], distances

    def _incidence(self, cells: Array, chosen: Array) -> sparse.csr_array:
        """Return a row for each of the `cells`, with a one at each of its `chosen` nodes."""
        entries = np.ones(chosen.sum()), (np.nonzero(chosen)[0], cells[chosen])
        return sparse.csr_array(entries, shape=(len(cells), len(self.nodes))).sign()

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


def border(triangles: Array) -> Array:
    """Return the edges (k, 2) that belong to just one of the `triangles`."""
    edges = np.sort(triangles[:, _SIDES].reshape(-1, 2), axis=1)
    keys = edges @ np.array([edges.max(initial=0) + 1, 1], np.int64)  # far faster than whole rows
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    return edges[first[counts == 1]]


def _hits(tree: shapely.STRtree, shapes: Array) -> Array:
    found = np.zeros(len(shapes), bool)
    found[tree.query(shapes, predicate="intersects")[0]] = True
    return found
