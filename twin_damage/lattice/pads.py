"""Mark a stretch of given width on the outline of a shape, for a bearing pad to act on."""

from dataclasses import replace

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.lattice.geometry import Geometry, border
from twin_damage.lattice.places import with_node_on

_CORNER = np.cos(np.radians(35))  # a sharper turn is no part of a rounded outline
_AT_NODE = 1e-3  # of a pad's width: an end this near to a node needs no new one


def with_pad(geometry: Geometry, node: int, width: float, name: str) -> Geometry:
    """Return the shape with a new curve `name`, of this `width` around a node of its outline."""
    edges, (x, y) = border(geometry.triangles), geometry.nodes[node]
    pad = f"a pad of {1e3 * width:g} mm at ({x:g}, {y:g}) m"
    if len(_neighbours(edges, node)) != 2:
        raise InputError(f"{pad} does not lie on the outline")
    halves = []
    for ahead in _neighbours(edges, node):
        path, left = [node], width / 2
        while left > _AT_NODE * width:
            here = path[-1]
            length = float(np.linalg.norm(geometry.nodes[ahead] - geometry.nodes[here]))
            if left < length - _AT_NODE * width:
                geometry = with_node_on(geometry, np.array([here, ahead]), left / length)
                path.append(len(geometry.nodes) - 1)
                break
            path.append(ahead)
            left, ahead = left - length, next(k for k in _neighbours(edges, ahead) if k != here)
            if ahead == node:
                raise InputError(f"{pad} is wider than the outline is long")
        halves.append(path)
    chain = np.array([*halves[0][:0:-1], *halves[1]])
    along = np.diff(geometry.nodes[chain], axis=0)
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    if (np.vecdot(along[1:], along[:-1]) < _CORNER).any() or len(set(chain)) < len(chain):
        raise InputError(f"{pad} would run round a corner: make it narrower, or move it")
    segments = np.column_stack([chain[:-1], chain[1:]])
    return replace(geometry, groups=geometry.groups | {name: segments})


def _neighbours(edges: Array, node: int) -> list[int]:
    return edges[:, ::-1][edges == node].tolist()
