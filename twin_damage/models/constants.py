"""From the parameters of materials to the constants of each beam."""

import numpy as np

from twin_damage._types import Array
from twin_damage.lattice.core import Specimen
from twin_damage.materials.brittle import BeamLaw, Brittle
from twin_damage.materials.cohesion import Cohesion
from twin_damage.materials.parameters import Material, Shares
from twin_damage.materials.softening import Either, Softening
from twin_damage.models.concrete import Property, concrete_beams

SLIVER = 1e-9  # of a beam's length: a shorter piece is rounding
_STEEPEST = 10.0  # 1 / κ_f of a brittle beam among softening ones: a jump has no equilibrium


def create_brittle(specimen: Specimen, material: Material, shares: Shares, law: BeamLaw) -> Brittle:
    """Return the stiffnesses and thresholds. A beam that crosses materials is pieces in series."""
    properties = _properties(specimen, material)
    if shares:
        properties = _in_series(
            np.array([properties, *(_properties(specimen, other) for other in shares)]),
            np.array([1 - np.sum(list(shares.values()), axis=0), *shares.values()]),
        )
    intact, thresholds = properties[:, :3].copy(), properties[:, 3:].copy()
    strain, rotation = 1 / thresholds.T
    fragility = np.column_stack([strain / specimen.axes[:, 2], rotation / specimen.spacing])
    floor = 0.0 if material.criterion == "positive" else -np.inf
    return Brittle(intact, thresholds, fragility, floor, law)


def _properties(specimen: Specimen, material: Material) -> Array:
    """Return the three stiffnesses and the two thresholds of every beam in one material."""
    area, length, h = specimen.area, specimen.axes[:, 2], specimen.spacing
    inertia = material.alpha**2 * area**3 / 12
    stiffness = [area / length, 12 * inertia / length**3, inertia / (length * h**2)]
    scales = [material.strain_scale, material.rotation_scale] if material.breakable else np.inf
    thresholds = scales * (-np.log(specimen.draws)) ** (1 / material.weibull_shape)
    return np.column_stack([material.young * np.column_stack(stiffness), thresholds])


def _in_series(properties: Array, shares: Array) -> Array:
    """Join the `properties` (materials, beams, 5) of pieces that have `shares` of the lengths."""
    crossed = shares[..., None] > SLIVER
    stiffness = 1 / (crossed * shares[..., None] / properties[..., :3]).sum(axis=0)
    # All pieces bear one force, so each deforms by the beam's mean times a ratio of stiffnesses.
    thresholds = properties[..., 3:] * properties[..., [0, 2]] / stiffness[:, [0, 2]]
    return np.column_stack([stiffness, np.where(crossed, thresholds, np.inf).min(axis=0)])


def _property(materials: list[Material], chosen: Array) -> Property:
    """Return what gives a property of the `chosen` materials."""
    return lambda value: np.array([value(one) for one in materials], float)[chosen]


def create_softening(
    specimen: Specimen,
    elastic: Brittle,
    material: Material,
    shares: Shares,
    openings: Array | float = 1.0,
) -> Softening | None:
    """Return the law of the beams, or None if no material softens.

    A beam that crosses materials cracks as its weakest piece in tension does, and crushes as its
    weakest in compression. `openings` are factors on the `crack_opening` of each.
    """
    materials = [material, *shares]
    if not (with_aggregate := {bool(one.aggregate) for one in materials if one.softens}):
        return None

    of_each = _property(materials, np.arange(len(materials)))
    own = 1 - sum(shares.values(), np.zeros(len(specimen.pairs)))
    failing = (np.column_stack([own, *shares.values()]) > SLIVER) & [
        one.breakable for one in materials
    ]
    draws = (-np.log(specimen.draws[:, :1])) ** (1 / of_each(lambda m: m.weibull_shape))
    tension = np.where(failing, of_each(lambda m: m.young * m.strain_scale) * draws, np.inf)
    # A beam that is weak in tension is weak in compression: without aggregate, twice as much so.
    compression = of_each(lambda m: m.young * m.crushing_scale)
    compression = compression * draws ** of_each(lambda m: 1 if m.aggregate else 2)
    compression = np.where(failing & (compression > 0), compression, np.inf)
    cracks, crushes = (_property(materials, one.argmin(axis=1)) for one in (tension, compression))

    given = specimen, elastic, cracks, crushes, compression.min(axis=1), openings, material.friction
    if with_aggregate == {True}:
        return concrete_beams(*given)
    if with_aggregate == {False}:
        return _cohesive_beams(*given)
    chosen = cracks(lambda m: m.aggregate) > 0
    return Either(chosen, concrete_beams(*given), _cohesive_beams(*given), elastic)


def _cohesive_beams(
    specimen: Specimen,
    elastic: Brittle,
    cracks: Property,
    crushes: Property,
    strengths: Array,
    openings: Array | float,
    friction: float,
) -> Cohesion:
    crush = elastic.intact[:, 0] / (specimen.area * strengths)
    opening, pull = openings * cracks(lambda m: m.crack_opening), elastic.fragility[:, 0]
    radius = cracks(lambda m: m.asperity_ratio) * opening
    shortening = crushes(lambda m: m.crushing_shortening)
    pressure = cracks(lambda m: m.confinement_ratio * (m.young * m.strain_scale))
    constants = {
        "shear": (opening > 0) * pull / cracks(lambda m: m.shear_ratio),
        "crack rate": 1 / np.maximum(pull * opening, 1 / _STEEPEST),
        "interlock": cracks(lambda m: m.interlock),
        "wear": 0.5 / np.where(radius > 0, radius, np.inf),
        "crush": crush,
        "crush rate": 1 / np.maximum(crush * shortening, 1 / _STEEPEST),
        "start and end": specimen.extent / specimen.spacing,
        "pressure": np.where(opening > 0, pressure, np.inf),
        "steep": cracks(lambda m: m.steep_ratio),
    }
    return Cohesion(elastic, np.column_stack([*constants.values()]), friction)
