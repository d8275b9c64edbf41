"""What a loading is, and the boundary conditions of a rectangle or a periodic cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twin_damage._types import Array
from twin_damage.lattice.core import Nodes, Specimen
from twin_damage.lattice.rectangle import SIDES

X, Y = 0, 1


@dataclass(frozen=True)
class Loading:
    """What is imposed at a unit load, which is a unit nominal strain.

    Attributes:
        held: (local nodes, 3) the mask of the imposed unknowns.
        values: (local nodes, 3) their values in m; zero elsewhere.
        forces: (local nodes, 3) forces on the free unknowns, if there are any.
    """

    held: Array
    values: Array
    forces: Array | None = None


def middle_of(nodes: Nodes, side: str) -> Array:
    """Return the mask of the particle in the middle of a side."""
    ids = nodes.groups[side]
    return nodes.partition.ids == ids[len(ids) // 2]


def side_wise(specimen: Specimen, conditions: dict[tuple[str, int], float]) -> Loading:
    """Give each (side, axis) of `conditions` one displacement, in m."""
    held = np.zeros((len(specimen.nodes.places), 3), bool)
    values = np.zeros(held.shape)
    for (side, axis), value in conditions.items():
        particles = specimen.nodes.on(side)
        held[particles, axis] = True
        values[particles, axis] = value
    # Along an axis that no side holds, one particle does. It bears no force.
    for axis, side in ((X, "ymin"), (Y, "xmin")):
        if all(axis != other for _, other in conditions):
            held[middle_of(specimen.nodes, side), axis] = True
    return Loading(held, values)


def affine(
    specimen: Specimen,
    eps11: float = 0.0,
    eps22: float = 0.0,
    eps12: float = 0.0,
    spin: float = 0.0,
) -> Loading:
    """Impose u = ε x on every boundary particle, and a small clockwise rotation `spin`."""
    if specimen.torus:  # it has no boundary, and a rotation changes nothing
        return mixed(specimen, (eps11, eps22, eps12))
    held = np.zeros((len(specimen.nodes.places), 3), bool)
    held[specimen.nodes.on(*SIDES), :2] = True
    gradient = [[eps11, eps12 - spin, 0], [eps12 + spin, eps22, 0]]
    return Loading(held, held * (specimen.nodes.places @ gradient))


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
    if specimen.torus:
        return mixed(specimen, (eps11, eps22, eps12))
    moved = {
        (side, axis): 0.0
        for side in SIDES
        for axis in (X, Y)
        if ((eps11, eps22)[axis] if side[0] == "xy"[axis] else eps12) is not None
    }
    held, places = side_wise(specimen, moved).held, specimen.nodes.places.copy()
    for k, side in enumerate(SIDES):
        places[specimen.nodes.on(side), k // 2] = k % 2 * specimen.size[k // 2]
    a, b, c = (value or 0.0 for value in (eps11, eps22, eps12))
    return Loading(held, held * (places @ [[a, c, 0], [c, b, 0]]))


def mixed(
    specimen: Specimen, strain: Sequence[float | None], stress: Sequence[float] = (0.0, 0.0, 0.0)
) -> Loading:
    """Impose the mean `strain` (11, 22, 12) on a periodic cell, or where it is None, the `stress`.

    A cell that was built for a stress direction takes only whole strains.
    """
    assert specimen.torus
    held, values, forces = _pinned(specimen), *np.zeros((2, len(specimen.nodes.places), 3))
    held[-1] = [value is not None for value in strain]
    values[-1] = specimen.torus.unknowns([value or 0.0 for value in strain])
    if specimen.owned_particles < len(specimen.nodes.partition.owned):  # forces go on the owner
        forces[-1] = specimen.torus.forces_per_stress(specimen.volume) @ stress
    return Loading(held, values, forces if any(stress) else None)


def along_basis(specimen: Specimen) -> Loading:
    """Impose the first of a periodic cell's `strain_basis`, and leave the other two free."""
    held, values = _pinned(specimen), np.zeros((len(specimen.nodes.places), 3))
    held[-1, 0], values[-1, 0] = True, np.sqrt(specimen.volume)
    return Loading(held, values)


def _pinned(specimen: Specimen) -> Array:
    """Return the mask that keeps a periodic cell from drifting. It cannot turn."""
    return (specimen.nodes.partition.ids == 0)[:, None] & [True, True, False]
