"""Notice when, for want of contact, cracks pass through each other enough to change the result."""

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.beams import Beams
from twin_damage.particles.facet_law import facet_forces
from twin_damage.particles.history import History

OVERLAPPING = (
    "cracks close and pass through each other, since contact is off, so the specimen may be far "
    "too weak: set loading.contact = true"
)
# Of the energy stored at the peak. There, overlaps would store under 0.01 of it in tension and
# bending, and over 0.4 in compression and shear.
_ENERGY = 0.3
# Of the area that the cracks' lips have swept. The teeth of an opening crack overlap by under a
# fifth, a crack that slides by up to a half, and one that closes by more.
_AREA = 0.25


def warn_of_overlap(history: History, beams: Beams, u: Array) -> None:
    """Warn if contact would bear much of the load in the last step, whose displacements are `u`.

    That is so if the overlaps would store much energy, and either the step is the peak or the
    cracks are not mainly opening: past the peak, the teeth of any crack catch on each other.
    """
    if not history.events or OVERLAPPING in history.warnings:
        return
    specimen = beams.specimen
    facets = specimen.local_facets(history.facets)
    modes, extent = beams.deformations(facets, u), specimen.extent[facets] / specimen.spacing
    # Per unit of stiffness, a frictionless wedge's normal force is its mean depth.
    wedges = facet_forces(modes, extent, np.zeros(len(facets)), 0.0, np.ones(len(facets)))
    area, gap = specimen.area[facets], modes[:, 0] - extent.mean(axis=1) * modes[:, 2]
    stored = beams.intact_stiffness[facets, 0] @ np.vecdot(wedges, modes) / 2
    energy, closed, net = specimen.team.sum(np.array([stored, -area @ wedges[:, 0], area @ gap]))
    swept, peak = net + 2 * closed, history.peak
    if energy > _ENERGY * peak.stored and (history.steps[-1] is peak or closed > _AREA * swept):
        history.warn(OVERLAPPING)
