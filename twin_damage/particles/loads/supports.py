"""Displacements imposed on the named groups of a shape."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.system import System
from twin_damage.runtime.team import Team

Supports = Mapping[str, tuple[float | None, float | None]]
"""By group, the displacements along x and y at a unit load; None leaves one free."""
OUT_OF_ZONE = "it has no particle in the zone, and no held node outside: move the zone's edge"


def imposed_values(team: Team, supports: Supports, masks: Mapping[str, Array], count: int) -> Array:
    """Return the displacements (count, 2) of local nodes, NaN where they are free. Collective.

    `masks` are the particles, or the nodes of a finite-element space, that each support holds.
    """
    for one, other, axis in _differing(supports):
        if any(team.gather((masks[one] & masks[other]).any())):
            raise InputError(
                f"the supports {one} and {other} are so close that they hold the same particle or "
                f"node, but differ in {axis}"
            )
    values = np.full((count, 2), np.nan)
    for name, displacement in supports.items():
        for k, value in enumerate(displacement):
            if value is not None:
                values[masks[name], k] = value
    return values


def require_nodes(team: Team, masks: Mapping[str, Array], advice: str) -> None:
    """Refuse a support that would do nothing. Collective."""
    for name, mask in masks.items():
        if not any(team.gather(mask.any())):
            raise InputError(f"the support {name} has nothing to hold: {advice}")


def supported(system: System, supports: Supports) -> Loading:
    """Move the nodes of the supports' groups. At a unit load, they move by the longest side."""
    team, count = system.team, len(system.nodes.places)
    masks = {name: system.nodes.on(name) for name in supports}
    require_nodes(team, masks, OUT_OF_ZONE if system.linear else "use smaller particles")
    values = np.full((count, 3), np.nan)
    values[:, :2] = max(system.lattice.size) * imposed_values(team, supports, masks, count)
    return Loading(~np.isnan(values) | system.idle(), np.nan_to_num(values))


def _differing(supports: Supports) -> Iterator[tuple[str, str, str]]:
    for (one, first), (other, second) in combinations(supports.items(), 2):
        for axis, a, b in zip("xy", first, second, strict=True):
            if None not in (a, b) and a != b:
                yield one, other, axis


def check_supports(geometry: Geometry, supports: Supports) -> None:
    """Refuse supports that name no group, conflict, move nothing, or leave a rigid motion."""
    geometry.require_one_body()
    for one, other, axis in _differing(supports):
        if np.isin(geometry.group(one), geometry.group(other)).any():
            raise InputError(f"the supports {one} and {other} meet, but differ in {axis}")
    rows, places = [], (geometry.nodes - geometry.nodes[0]) / max(geometry.size)
    for name, displacement in supports.items():
        x, y = places[geometry.group(name).ravel()].T
        along = np.column_stack([x * 0 + 1, x * 0, -y]), np.column_stack([x * 0, x * 0 + 1, x])
        held = zip(along, displacement, strict=True)
        rows += [(motion, np.full(len(x), value)) for motion, value in held if value is not None]
    motions, values = (np.concatenate(part) for part in zip(*rows, strict=True))
    fitted, _, rank, _ = np.linalg.lstsq(motions, values, rcond=1e-9)
    if rank < 3:
        raise InputError(
            "the supports leave the specimen free to slide or to turn: hold more of it"
        )
    if np.allclose(motions @ fitted, values):
        raise InputError(
            "the supports move the specimen rigidly, or not at all: nothing strains it"
        )
