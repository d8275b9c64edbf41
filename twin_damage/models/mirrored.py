"""Particles beside a plane of symmetry, where a crack takes half of its energy.

A whole specimen has one crack there. In half of it, the crack runs beside the particles that are
held, and its image would be a second one. So the beams that such a crack cuts are halves.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from twin_damage._types import Array
from twin_damage.lattice.geometry import Geometry
from twin_damage.lattice.ligaments import notched_span
from twin_damage.lattice.shape import ShapedSpecimen
from twin_damage.models.particles import Beams

LAYER = 4.0
"""In particles: a crack that is this near to a mirror lies on it."""
# A whole specimen's crack finds the weakest path, and a mirror takes away half of its choice. So
# beams there lose this share of their strength: those that soften, and brittle ones. It is fitted.
_WEAKER = 0.05, 0.135
_FREED = 1.2  # in particles: with this much let go at a notch, the half is as stiff as the whole


def notched(specimen: ShapedSpecimen, name: str, span: Array, tips: Array) -> ShapedSpecimen:
    """Free the last particle of a mirror at the `tips` (2,) of its `span`, as a notch would."""
    nodes, along = specimen.nodes, np.argmax(span[1] - span[0])
    if not tips.any() or span[1, along] - span[0, along] < 2 * LAYER * specimen.spacing:
        return specimen
    inside = (nodes.places[: len(nodes.partition.owned), along, None] - span[:, along]) * [1, -1]
    kept = nodes.on(name)[: len(inside)] & (inside[:, tips] > _FREED * specimen.spacing).all(axis=1)
    ids = nodes.partition.team.concatenate(nodes.partition.ids[: len(inside)][kept])
    return replace(specimen, nodes=replace(nodes, groups=nodes.groups | {name: ids}))


def mirrored(model: Beams, geometry: Geometry, mirrors: Mapping[str, Array]) -> Beams:
    """Return the model beside `mirrors`, which are segments by the name of their group."""
    specimen, shares, elastic = model.specimen, model.shares, model.beams.elastic
    middles = shapely.points(specimen.nodes.places[specimen.pairs].mean(axis=1))
    parts, openings, weakened = np.ones((3, len(middles))) * [[1], [1], [0]]
    for name, segments in mirrors.items():
        ends, along = specimen.nodes.on(name)[specimen.pairs], np.subtract(*segments[0])
        first = ends[:, 0] != ends[:, 1]
        near = shapely.dwithin(
            shapely.multilinestrings(segments), middles, LAYER * specimen.spacing
        )
        if notched_span(geometry, segments)[1].any():  # the notch leads a crack along it
            parts[first], openings[near], weakened[near] = 0.5, 0.5, 1.0
            continue
        # This is ½ on average over the beams that a crack along the mirror cuts, and 1 across it.
        share = 0.25 + (specimen.axes[:, :2] @ along) ** 2 / (along @ along)
        parts[first], openings[near] = share[first].clip(0.5, 1.0), share[near]
        weakened[first] = 2 - 2 * parts[first]
    softens = model.material.softens
    brittle = (not softens) + sum(part * (softens - one.softens) for one, part in shares.items())
    strengths = 1 - weakened * np.interp(brittle, (0, 1), _WEAKER)
    # A part of a beam bears the whole one's forces at that part of its deformations.
    elastic = replace(
        elastic,
        intact=elastic.intact / parts[:, None],
        thresholds=elastic.thresholds * (parts * strengths)[:, None],
        fragility=elastic.fragility / (parts * strengths)[:, None],
    )
    return model.with_parts(model.beams_of(elastic, openings).changed(pairs=model.beams.pairs))
