"""What a step has done to beams that soften: their friction, their cracking, and their pressure."""

import numpy as np

from twin_damage._types import Array
from twin_damage.materials.cohesion import CHI, CONFINED, KAPPA, SLIP, WORN, integrity_of
from twin_damage.models.particles import Beams
from twin_damage.parts.softening import SofteningBeams
from twin_damage.runtime.team import Team

_NEGLIGIBLE = 1e-4  # of the stored energy: the first weak beams must not shorten the steps


def friction_between(start: SofteningBeams, end: SofteningBeams) -> float:
    """Return the energy that this rank's contacts have rubbed away, by the trapezoidal rule."""
    (before, rest), (after, moved) = _contact(start), _contact(end)
    return float(np.vdot(before + after, moved - rest)) / 2


def _contact(beams: SofteningBeams) -> tuple[Array, Array]:
    """Return the contacts' normal and tangential forces, and the modes at which those vanish."""
    whole = integrity_of(beams.shares)[:, None] * beams.elastic.intact[:, :2]
    forces = beams.last.stress[:, :2] - whole * beams.strain[:, :2]
    return forces, beams.damage[:, [WORN, SLIP]] * [-1, 1]


def crack_growth(team: Team, start: SofteningBeams, end: SofteningBeams) -> tuple[Array, float]:
    """Return each beam's part in a step's cracking, and the share of strength that was lost.

    Both are weighted with the energy that they dissipated. The parts are zero unless most of it
    went into cracks that nothing confines.
    """
    before, after = (one.damage[:, [KAPPA, CHI]] * one.shares for one in (start, end))
    cracked, crushed = (np.maximum(before - after, 0.0) / np.maximum(before, 1.0)).T
    crossed = np.vecdot(start.last.stress, end.strain) - np.vecdot(end.last.stress, start.strain)
    spent = np.maximum(crossed, 0.0)
    growth = spent * cracked * (start.damage[:, CONFINED] < 0.5)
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
