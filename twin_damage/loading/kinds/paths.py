"""Loadings that change their direction."""

import numpy as np

from twin_damage.loading.boundaries import Loading, affine, mixed, strained_sides
from twin_damage.loading.history import MEANS
from twin_damage.loading.path import Given, Kind, Stage
from twin_damage.loading.rules import Rules
from twin_damage.models.particles import Beams


def _willam(model: Beams, given: Given) -> list[Stage]:
    """Return tension up to the peak, then affine increments in the ratio 1.5 : 1 : 0.5."""
    rotating = affine(model.specimen, 1.0, 1 / 1.5, 0.5 / 1.5)
    return [Stage(strained_sides(model.specimen, eps22=1.0), to_peak=True), Stage(rotating)]


def _path(model: Beams, given: Given) -> list[Stage]:
    """Go from rest through the corners. An absent strain is zero if "affine", or else free."""
    increments, stages = np.diff(np.array(list(given.strains.values())), prepend=0.0).T, []
    for increment in increments[increments.any(axis=1)]:
        length = float(np.abs(increment).max())
        unit = dict(zip(given.strains, increment / length, strict=True))
        stages.append(Stage(_leg(model, given, unit), length))
    return stages


def _leg(model: Beams, given: Given, unit: dict[str, float]) -> Loading:
    """Return the loading whose nominal strains are `unit`."""
    if not given.stressed:
        return (affine if given.boundary == "affine" else strained_sides)(model.specimen, **unit)
    absent = 0.0 if given.boundary == "affine" else None
    strain = [None if name in given.stressed else unit.get(name, absent) for name in MEANS[:3]]
    young = model.material.young
    stress = [young * unit[name] if name in given.stressed else 0.0 for name in MEANS[:3]]
    return mixed(model.specimen, strain, stress)


KINDS = {
    "willam": Kind(_willam, Rules(contact=True, max_strain=1e-3, min_stress=0.25), False),
    "path": Kind(_path, Rules(contact=True), False),
}
