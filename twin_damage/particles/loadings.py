"""Boundary conditions that crack a specimen or measure it."""

from dataclasses import dataclass

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.specimen import SIDES, Specimen

X, Y = 0, 1


@dataclass(frozen=True)
class Loading:
    """Displacements imposed on boundary particles, whose rotations stay free.

    Attributes:
        held: (local particles, 3) the mask of the imposed unknowns.
        values: (local particles, 3) their values in m at unit load; zero elsewhere.
    """

    held: Array
    values: Array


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
            ids = specimen.side_ids(side)
            held[specimen.partition.ids == ids[len(ids) // 2], axis] = True
    return Loading(held, values)


def affine(specimen: Specimen, eps11: float, eps22: float, eps12: float) -> Loading:
    """Impose u = ε x on every boundary particle."""
    held = np.zeros((len(specimen.centres), 3), bool)
    held[specimen.on_side(*SIDES), :2] = True
    return Loading(held, held * (specimen.centres @ [[eps11, eps12, 0], [eps12, eps22, 0]]))


def tension(specimen: Specimen) -> Loading:
    """Pull ymax away from ymin, to a unit nominal strain."""
    return side_wise(specimen, {("ymin", Y): 0.0, ("ymax", Y): specimen.size[Y]})


def bitension(specimen: Specimen) -> Loading:
    """Pull all four sides outwards, to a unit nominal strain; they may slide along themselves."""
    width, height = specimen.size
    return side_wise(
        specimen, {("xmin", X): 0.0, ("xmax", X): width, ("ymin", Y): 0.0, ("ymax", Y): height}
    )


PROPORTIONAL = {"tension": tension, "bitension": bitension}
