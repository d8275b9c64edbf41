"""Join parts of a mesh along their outlines, whether their nodes match there or not."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from twin_damage._types import Array
from twin_damage.cases.meshes.raw import RawMesh
from twin_damage.errors import InputError
from twin_damage.lattice.places import split_edge

_GAP = 0.05  # of a typical edge of the main surface: Abaqus's own tolerance of position
_BULGE = 0.25  # of an edge: a curve strays no farther from its chord
_SAME = 0.02  # of the shorter edges: nodes that are so near become one, which spares a sliver


class Tie(NamedTuple):
    """Two lists of edges (k, 2), which are joined wherever they are within `tolerance`."""

    name: str
    secondary: Array
    main: Array
    tolerance: float | None = None


def tied(raw: RawMesh, ties: Sequence[Tie]) -> RawMesh:
    """Return a mesh in which each side of each tie has the other side's nodes."""
    sides = [side for tie in ties for side in (tie.secondary, tie.main)]
    arrays = [*sides, raw.triangles, *(cells for _, cells in raw.groups)]

    def change(edit: Callable[[Array], Array]) -> None:
        arrays[:] = map(edit, arrays)

    places = raw.nodes[:, :2]
    for k, tie in enumerate(ties):
        pair = np.s_[2 * k : 2 * k + 2]
        if not all(map(len, arrays[pair])):
            raise InputError(f"{tie.name} has a surface with no edge of a plane element")
        lengths = [np.median(shapely.length(shapely.linestrings(places[s]))) for s in arrays[pair]]
        gap = tie.tolerance or _GAP * lengths[1]
        change(_merging(places, arrays[2 * k], arrays[2 * k + 1], gap, _SAME * min(lengths)).take)
        missed = []
        for own, other in ((2 * k, 2 * k + 1), (2 * k + 1, 2 * k)):
            for node in np.setdiff1d(arrays[own], arrays[other]):
                edge, along, across = _nearest(places, arrays[other], node)
                faces = 0 < along < 1 and across < _BULGE * np.linalg.norm(
                    np.subtract(*places[edge])
                )
                # An edge whose ends are both tied is the chord of a curve, and follows that.
                if 0 < along < 1 and (
                    across <= gap or (faces and np.isin(edge, arrays[own]).all())
                ):
                    change(partial(split_edge, edge=edge, node=node))
                elif faces and own == 2 * k:
                    missed.append(edge)
        # Where the main edge's own ends are tied, the curve was meant to be tied between them.
        if count := sum(np.isin(edge, arrays[2 * k]).all() for edge in missed):
            raise InputError(
                f"{tie.name} leaves {count} nodes out, which face the other surface but are over "
                f"{gap:.3g} from it: give it a larger POSITION TOLERANCE"
            )
        if len(np.intersect1d(arrays[2 * k], arrays[2 * k + 1])) < 2:
            raise InputError(
                f"{tie.name} joins surfaces that are not within {gap:.3g} of each other"
            )
    triangles, *groups = arrays[len(sides) :]
    named = [(label, cells) for (label, _), cells in zip(raw.groups, groups, strict=True)]
    return raw._replace(triangles=triangles, groups=named)


def _nearest(places: Array, edges: Array, node: int) -> tuple[Array, float, float]:
    """Return the edge nearest to a node, the share of it that the node is along, and its gap."""
    lines = shapely.linestrings(places[edges])
    edge = edges[shapely.distance(lines, shapely.Point(places[node])).argmin()]
    span, arm = places[edge[1]] - places[edge[0]], places[node] - places[edge[0]]
    along = float(arm @ span / (span @ span))
    return edge, along, float(np.linalg.norm(arm - along * span))


def _merging(places: Array, secondary: Array, main: Array, gap: float, same: float) -> Array:
    """Return what each node becomes: a secondary one that faces a main one is moved onto that."""
    becomes, own, others = np.arange(len(places)), np.unique(secondary), np.unique(main)
    distances, nearest = KDTree(places[others]).query(places[own])
    for node, other, distance in zip(own, others[nearest], distances, strict=True):
        across = _nearest(places, main, node)[2] if same < distance < gap + same else 0.0
        if distance**2 - min(across, gap) ** 2 <= same**2:
            becomes[node] = other
    return becomes
