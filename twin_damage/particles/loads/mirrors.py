"""Planes of symmetry: straight edges that are held along their normal, and in no other way."""

import numpy as np

from twin_damage._types import Array

_STRAIGHT = 1e-6  # of a segment's length: the rounding of its nodes


def are_mirrors(segments: Array, held: Array) -> Array:
    """Tell it of `segments` (k, 2, 2) of an outline, which are `held` (k, 2) along x and y."""
    spans = np.abs(segments[:, 1] - segments[:, 0])
    return (held == (spans <= _STRAIGHT * spans.sum(axis=1, keepdims=True))).all(axis=1) & (
        held.any(axis=1)
    )
