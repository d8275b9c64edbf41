"""What a step has done to beams that soften: their energies, their cracking, and their pressure."""

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.equilibrium.softening import Balance
from twin_damage.particles.links.cohesion import (
    CHI,
    CONFINED,
    KAPPA,
    PHI,
    PSI,
    SLIP,
    WORN,
    integrity_of,
)
from twin_damage.particles.system import System
from twin_damage.runtime.team import Team

_NEGLIGIBLE = 1e-4  # of the stored energy: the first weak beams must not shorten the steps


def energies(system: System, start: Balance, end: Balance) -> Array:
    """Return the energy stored at the `end`, and that released and rubbed away since the `start`.

    Each is summed over the links, by the trapezoidal rule.
    """
    (contact_0, rest_0), (contact_1, rest_1) = (_contact(system, one) for one in (start, end))
    friction = _dot(contact_0 + contact_1, rest_1 - rest_0)
    released = _dot(start.loads, end.modes) - _dot(end.loads, start.modes)
    released -= _dot(contact_0, rest_1) - _dot(contact_1, rest_0)
    stored = _dot(end.loads, end.modes) - _dot(contact_1, rest_1)
    stored += sum(_dot(links.forces(end.u), end.u) for links in system.linear)
    return system.team.sum(np.array([stored, released, friction]) / 2)


def _dot(forces: Array, displacements: Array) -> float:
    return float(np.vdot(forces, displacements))


def _contact(system: System, state: Balance) -> tuple[Array, Array]:
    """Return the contacts' normal and tangential forces, and the modes at which those vanish."""
    whole = integrity_of(state.damage[:, [PHI, PSI]])[:, None] * system.beams.intact[:, :2]
    return state.loads[:, :2] - whole * state.modes[:, :2], state.damage[:, [WORN, SLIP]] * [-1, 1]


def crack_growth(team: Team, start: Balance, end: Balance) -> tuple[Array, float]:
    """Return each beam's part in a step's cracking, and the share of strength that was lost.

    Both are weighted with the energy that they dissipated. The parts are zero unless most of it
    went into cracks that nothing confines.
    """
    before, after = (
        one.damage[:, [KAPPA, CHI]] * one.damage[:, [PHI, PSI]] for one in (start, end)
    )
    cracked, crushed = (np.maximum(before - after, 0.0) / np.maximum(before, 1.0)).T
    spent = np.maximum(np.vecdot(start.loads, end.modes) - np.vecdot(end.loads, start.modes), 0.0)
    growth = spent * cracked * (start.damage[:, CONFINED] < 0.5)
    sums = spent @ np.maximum(cracked, crushed), spent.sum(), np.vdot(end.loads, end.modes)
    free, lost, total, stored = team.sum(np.array([growth.sum(), *sums]))
    share = lost / (total + _NEGLIGIBLE * stored) if lost else 0.0
    return growth / free if free > lost / 2 else 0 * growth, share


def neighbourhood_pressure(system: System, loads: Array) -> Array:
    """Return for each beam −(σ₁ + σ₂) / 2, as a mean over the facets of its two particles."""
    pairs, length = system.beams.pairs[:, :2], system.lattice.axes[:, 2]
    sums = [
        np.bincount(pairs.ravel(), np.repeat(values * length, 2), len(system.nodes.places))
        for values in (-loads[:, 0], system.lattice.area)
    ]
    totals = system.nodes.partition.assembled(np.column_stack(sums))
    force, area = (totals[pairs[:, 0]] + totals[pairs[:, 1]]).T
    return force / area
