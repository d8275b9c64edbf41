"""What a step has done to beams that soften: their cracking, and their pressure."""

import numpy as np

from twin_damage._types import Array
from twin_damage.models.particles import Beams
from twin_damage.parts.softening import SofteningBeams
from twin_damage.runtime.team import Team

_NEGLIGIBLE = 1e-4  # of the stored energy: the first weak beams must not shorten the steps


def crack_growth(team: Team, start: SofteningBeams, end: SofteningBeams) -> tuple[Array, float]:
    """Return each beam's part in a step's cracking, and the share of strength that was lost.

    Both are weighted with the energy that they dissipated. The parts are zero unless most of it
    went into cracks that nothing confines.
    """
    before, after = (one.reached * one.shares for one in (start, end))
    cracked, crushed = (np.maximum(before - after, 0.0) / np.maximum(before, 1.0)).T
    crossed = np.vecdot(start.last.stress, end.strain) - np.vecdot(end.last.stress, start.strain)
    spent = np.maximum(crossed, 0.0)
    growth = spent * cracked * ~start.confined
    sums = spent @ np.maximum(cracked, crushed), spent.sum(), np.vdot(end.last.stress, end.strain)
    free, lost, total, stored = team.sum(np.array([growth.sum(), *sums]))
    share = lost / (total + _NEGLIGIBLE * stored) if lost else 0.0
    return growth / free if free > lost / 2 else 0 * growth, share


def neighbourhood_pressure(model: Beams) -> Array:
    """Return for each beam −(σ₁ + σ₂) / 2, as a mean over the facets of its two particles."""
    pairs, length = model.beams.pairs[:, :2], model.specimen.axes[:, 2]
    sums = [
        np.bincount(pairs.ravel(), np.repeat(values * length, 2), len(model.nodes.places))
        for values in (-model.beams.last.stress[:, 0], model.specimen.area)
    ]
    totals = model.nodes.partition.assembled(np.column_stack(sums))
    force, area = (totals[pairs[:, 0]] + totals[pairs[:, 1]]).T
    return force / area
