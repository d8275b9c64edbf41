"""Notice when, for want of contact, cracks pass through each other enough to change the result."""

import numpy as np

from twin_damage._types import Array
from twin_damage.loading.history import History
from twin_damage.loading.peaks import FALL
from twin_damage.materials.wedge import facet_forces
from twin_damage.models.particles import Beams
from twin_damage.tensors import eigenvalues
from twin_damage.tensors.notation import symmetric

OVERLAPPING = (
    "cracks close and pass through each other, since contact is off, so the specimen may be far "
    "too weak: set loading.contact = true"
)
_LATE = (
    "cracks pass through each other after the load has fallen by half, since contact is off, so "
    "the rest of the curve may be too low: set loading.contact = true"
)
# Below the first share of its peak, a specimen has failed, and contact no longer comes on by
# itself: friction would hold one specimen together for ever, and not the next. Below the second,
# overlaps are those of a crack's last hinge, and get no warning.
_FAILED, _SPENT = 0.5, 0.2
# The energy that overlaps, or the mean compression, must store to matter, over that at the peak. In
# tension and bending both stay under 0.1, and in a crushed specimen the second is most of it.
_ENERGY = 0.3
# The overlapping share of the area that the cracks' lips have swept, above which they do not mainly
# open. An opening crack has under a fifth, a sliding one up to a half, and a closing one more.
_AREA = 0.25
_CLOSING = 0.5, 0.02  # those shares of area and energy for closing cracks, which count far sooner


def note_overlaps(history: History, model: Beams, u: Array, borne: float = 1.0) -> None:
    """Warn if overlaps matter in the last step, at displacements `u`.

    `borne` is the share of its peak that a specimen still bears whose contact may come on by
    itself, which it does at the warning `OVERLAPPING`.
    """
    late = borne < (1 - FALL if _LATE in history.warnings else _FAILED)
    warning = _LATE if late else OVERLAPPING
    if borne >= _SPENT and warning not in history.warnings and overlaps_matter(history, model, u):
        history.warn(warning)


def without_overlaps(history: History) -> list[str]:
    """Return the warnings that still hold once contact is on."""
    return [warning for warning in history.warnings if warning not in (OVERLAPPING, _LATE)]


def overlaps_matter(history: History, model: Beams, u: Array) -> bool:
    """Tell whether contact would bear much of the load in the last step, at displacements `u`.

    That is so if any crack closes in a specimen that is mainly compressed, or if the overlaps would
    store much energy. Past the peak, the teeth of any crack catch on each other, so there the
    cracks must also not be mainly opening.
    """
    if not history.events:
        return False
    specimen, beams = model.specimen, model.brittle
    facets = beams.broken
    modes, extent = beams.deformations(facets, u), specimen.extent[facets] / specimen.spacing
    # Per unit of stiffness, a frictionless wedge's normal force is its mean depth.
    wedges = facet_forces(modes, extent, np.zeros(len(facets)), 0.0, np.ones(len(facets)))
    area, gap = specimen.area[facets], modes[:, 0] - extent.mean(axis=1) * modes[:, 2]
    stored = beams.elastic.intact[facets, 0] @ np.vecdot(wedges, modes) / 2
    energy, closed, net = model.team.sum(np.array([stored, -area @ wedges[:, 0], area @ gap]))
    swept, peak = net + 2 * closed, history.peak
    much, least = _ENERGY * peak.stored, eigenvalues(symmetric(*peak[3:6]))[1]
    compressed = specimen.volume * min(least, 0) ** 2 / (2 * model.material.young) > much
    blocked = energy > much and (history.steps[-1] is peak or closed > _AREA * swept)
    closing = closed > _CLOSING[0] * swept and energy > _CLOSING[1] * peak.stored
    return bool(blocked or closing or (compressed and closed > 0))
