"""Loadings that change their direction."""

import numpy as np

from twin_damage.particles.loads.boundaries import Loading, affine, mixed, strained_sides
from twin_damage.particles.loads.history import MEANS
from twin_damage.particles.loads.programme import Given, Kind, Rules, Stage
from twin_damage.particles.system import System


def _willam(system: System, given: Given) -> list[Stage[Loading]]:
    """Return tension up to the peak, then affine increments in the ratio 1.5 : 1 : 0.5."""
    rotating = affine(system.lattice, 1.0, 1 / 1.5, 0.5 / 1.5)
    return [Stage(strained_sides(system.lattice, eps22=1.0), to_peak=True), Stage(rotating)]


def _path(system: System, given: Given) -> list[Stage[Loading]]:
    """Go from rest through the corners. An absent strain is zero if "affine", or else free."""
    increments, stages = np.diff(np.array(list(given.strains.values())), prepend=0.0).T, []
    for increment in increments[increments.any(axis=1)]:
        length = float(np.abs(increment).max())
        unit = dict(zip(given.strains, increment / length, strict=True))
        stages.append(Stage(_leg(system, given, unit), length))
    return stages


def _leg(system: System, given: Given, unit: dict[str, float]) -> Loading:
    """Return the loading whose nominal strains are `unit`."""
    if not given.stressed:
        return (affine if given.boundary == "affine" else strained_sides)(system.lattice, **unit)
    absent = 0.0 if given.boundary == "affine" else None
    strain = [None if name in given.stressed else unit.get(name, absent) for name in MEANS[:3]]
    young = system.material.young
    stress = [young * unit[name] if name in given.stressed else 0.0 for name in MEANS[:3]]
    return mixed(system.lattice, strain, stress)


KINDS = {
    "willam": Kind(_willam, Rules(contact=True, max_strain=1e-3, min_stress=0.25), False),
    "path": Kind(_path, Rules(contact=True), False),
}
