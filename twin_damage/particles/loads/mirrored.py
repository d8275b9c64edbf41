"""Particles beside a plane of symmetry, where a crack takes half of its energy.

A whole specimen has one crack there. In half of it, the crack runs beside the particles that are
held, and its image would be a second one. So the beams that such a crack cuts are halves.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from twin_damage._types import Array
from twin_damage.particles.lattice.core import Lattice
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.lattice.ligaments import notched_span
from twin_damage.particles.links.material import Shares
from twin_damage.particles.links.softening import create_cohesion
from twin_damage.particles.system import System

LAYER = 4.0
"""In particles: a crack that is this near to a mirror lies on it."""
# A whole specimen's crack finds the weakest path, and a mirror takes away half of its choice. So
# beams there lose this share of their strength: those that soften, and brittle ones. It is fitted.
_WEAKER = 0.05, 0.135
_FREED = 1.2  # in particles: with this much let go at a notch, the half is as stiff as the whole


def notched(lattice: Lattice, name: str, span: Array, tips: Array) -> Lattice:
    """Free the last particle of a mirror at the `tips` (2,) of its `span`, as a notch would."""
    nodes, along = lattice.nodes, np.argmax(span[1] - span[0])
    if not tips.any() or span[1, along] - span[0, along] < 2 * LAYER * lattice.spacing:
        return lattice
    inside = (nodes.places[: len(nodes.partition.owned), along, None] - span[:, along]) * [1, -1]
    kept = nodes.on(name)[: len(inside)] & (inside[:, tips] > _FREED * lattice.spacing).all(axis=1)
    ids = nodes.partition.team.concatenate(nodes.partition.ids[: len(inside)][kept])
    return replace(lattice, nodes=replace(nodes, groups=nodes.groups | {name: ids}))


def mirrored(
    system: System, shares: Shares, geometry: Geometry, mirrors: Mapping[str, Array]
) -> System:
    """Return the system beside `mirrors`, which are segments by the name of their group."""
    lattice, beams = system.lattice, system.beams
    middles = shapely.points(lattice.nodes.places[lattice.pairs].mean(axis=1))
    parts, openings, weakened = np.ones((3, len(middles))) * [[1], [1], [0]]
    for name, segments in mirrors.items():
        ends, along = lattice.nodes.on(name)[lattice.pairs], np.subtract(*segments[0])
        first = ends[:, 0] != ends[:, 1]
        near = shapely.dwithin(shapely.multilinestrings(segments), middles, LAYER * lattice.spacing)
        if notched_span(geometry, segments)[1].any():  # the notch leads a crack along it
            parts[first], openings[near], weakened[near] = 0.5, 0.5, 1.0
            continue
        # This is ½ on average over the beams that a crack along the mirror cuts, and 1 across it.
        share = 0.25 + (lattice.axes[:, :2] @ along) ** 2 / (along @ along)
        parts[first], openings[near] = share[first].clip(0.5, 1.0), share[near]
        weakened[first] = 2 - 2 * parts[first]
    softens = system.material.softens
    brittle = (not softens) + sum(part * (softens - one.softens) for one, part in shares.items())
    strengths = 1 - weakened * np.interp(brittle, (0, 1), _WEAKER)
    # A part of a beam bears the whole one's forces at that part of its deformations.
    beams = beams._replace(
        intact=beams.intact / parts[:, None],
        thresholds=beams.thresholds * (parts * strengths)[:, None],
        fragility=beams.fragility / (parts * strengths)[:, None],
    )
    cohesion = create_cohesion(lattice, beams, system.material, shares, openings)
    return replace(system, beams=beams, cohesion=cohesion)
