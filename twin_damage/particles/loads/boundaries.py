"""Boundary conditions that crack a specimen or measure it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.lattice.rectangle import SIDES, Specimen

X, Y = 0, 1


@dataclass(frozen=True)
class Loading:
    """What is imposed on boundary particles at a unit load. Their rotations stay free.

    Attributes:
        held: (local particles, 3) the mask of the imposed unknowns.
        values: (local particles, 3) their values in m; zero elsewhere.
        forces: (local particles, 3) forces on the free unknowns, if there are any.
    """

    held: Array
    values: Array
    forces: Array | None = None


class Leg(NamedTuple):
    """A part of a history: `loading` is added to the displacements, `length` times over."""

    loading: Loading
    length: float


def middle_of(specimen: Specimen, side: str) -> Array:
    """Return the mask of the particle in the middle of a side."""
    ids = specimen.side_ids(side)
    return specimen.partition.ids == ids[len(ids) // 2]


def side_wise(specimen: Specimen, conditions: dict[tuple[str, int], float]) -> Loading:
    """Give each (side, axis) of `conditions` one displacement, in m."""
    held = np.zeros((len(specimen.centres), 3), bool)
    values = np.zeros(held.shape)
    for (side, axis), value in conditions.items():
        particles = specimen.on_side(side)
        held[particles, axis] = True
        values[particles, axis] = value
    # Along an axis that no side holds, one particle does. It bears no force.
    for axis, side in ((X, "ymin"), (Y, "xmin")):
        if all(axis != other for _, other in conditions):
            held[middle_of(specimen, side), axis] = True
    return Loading(held, values)


def affine(specimen: Specimen, eps11: float, eps22: float, eps12: float) -> Loading:
    """Impose u = ε x on every boundary particle."""
    held = np.zeros((len(specimen.centres), 3), bool)
    held[specimen.on_side(*SIDES), :2] = True
    return Loading(held, held * (specimen.centres @ [[eps11, eps12, 0], [eps12, eps22, 0]]))


def strained_sides(
    specimen: Specimen,
    eps11: float | None = None,
    eps22: float | None = None,
    eps12: float | None = None,
) -> Loading:
    """Impose the given strain components side by side; the others are free.

    A normal component moves two sides along their normal, and the shear moves all four along
    themselves. Each particle moves as if it lay on the outline.
    """
    moved = {
        (side, axis): 0.0
        for side in SIDES
        for axis in (X, Y)
        if ((eps11, eps22)[axis] if side[0] == "xy"[axis] else eps12) is not None
    }
    held = side_wise(specimen, moved).held
    places = specimen.centres.copy()
    for k, side in enumerate(SIDES):
        places[specimen.on_side(side), k // 2] = k % 2 * specimen.size[k // 2]
    a, b, c = (value or 0.0 for value in (eps11, eps22, eps12))
    return Loading(held, held * (places @ [[a, c, 0], [c, b, 0]]))


def tension(specimen: Specimen) -> Loading:
    """Pull ymax away from ymin."""
    return strained_sides(specimen, eps22=1.0)


def compression(specimen: Specimen) -> Loading:
    """Push ymax towards ymin, between frictionless platens."""
    return strained_sides(specimen, eps22=-1.0)


def bitension(specimen: Specimen) -> Loading:
    """Pull all four sides outwards; they may slide along themselves."""
    return strained_sides(specimen, eps11=1.0, eps22=1.0)


def shear(specimen: Specimen) -> Loading:
    """Impose u = (γ y, 0) on the whole boundary; the load is the engineering shear γ.

    With xmin and xmax left free, cracks would peel the two stretched corners off the platens.
    """
    held = affine(specimen, 0.0, 0.0, 0.0).held
    return Loading(held, held * (specimen.centres @ [[0, 0, 0], [1, 0, 0]]))


PROPORTIONAL = {
    "tension": tension,
    "compression": compression,
    "bitension": bitension,
    "shear": shear,
}
"""Loadings whose unit load is a unit nominal strain."""


def willam_legs(specimen: Specimen, peak: float) -> list[Leg]:
    """Return tension up to the strain `peak`, then affine increments in the ratio 1.5 : 1 : 0.5."""
    rotating = affine(specimen, 1.0, 1 / 1.5, 0.5 / 1.5)
    return [Leg(tension(specimen), peak), Leg(rotating, np.inf)]


def path_legs(specimen: Specimen, strains: dict[str, Sequence[float]], boundary: str) -> list[Leg]:
    """Return the legs from rest through the corners of a path, given by strain component.

    On an "affine" boundary an absent component is zero; on "sides" it is free.
    """
    increments = np.diff(np.array(list(strains.values())), prepend=0.0).T
    legs = []
    for increment in increments[increments.any(axis=1)]:
        length = float(np.abs(increment).max())
        unit = dict(zip(strains, increment / length, strict=True))
        if boundary == "affine":
            loading = affine(
                specimen, *(unit.get(name, 0.0) for name in ("eps11", "eps22", "eps12"))
            )
        else:
            loading = strained_sides(specimen, **unit)
        legs.append(Leg(loading, length))
    return legs
