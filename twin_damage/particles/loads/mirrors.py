"""Planes of symmetry: straight edges that are held along their normal, and in no other way."""

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.loads.apparatus import Apparatus

_STRAIGHT = 1e-6  # of a segment's length: the rounding of its nodes


def are_mirrors(segments: Array, held: Array) -> Array:
    """Tell it of `segments` (k, 2, 2) of an outline, which are `held` (k, 2) along x and y."""
    spans = np.abs(segments[:, 1] - segments[:, 0])
    return (held == (spans <= _STRAIGHT * spans.sum(axis=1, keepdims=True))).all(axis=1) & (
        held.any(axis=1)
    )


def mirrors_of(apparatus: Apparatus, geometry: Geometry) -> dict[str, Array]:
    """Return the segments (k, 2, 2) of the supports that are planes of symmetry. No platen is."""
    curves = {
        name: cells
        for name in apparatus.supports
        if not apparatus.platens_of(name) and (cells := geometry.group(name)).shape[1] == 2
    }
    held = np.zeros((len(geometry.nodes), 2), bool)
    for name, cells in curves.items():
        held[cells] |= [value is not None for value in apparatus.supports[name]]
    found = {}
    for name, cells in curves.items():
        on_outline = geometry.triangles_of(cells)[1] == 1
        mirrored = on_outline & are_mirrors(geometry.nodes[cells], held[cells].all(axis=1))
        found[name] = geometry.nodes[cells[mirrored]]
    return {name: segments for name, segments in found.items() if len(segments)}
