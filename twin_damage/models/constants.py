"""From the parameters of materials to the constants of each beam."""

import numpy as np

from twin_damage._types import Array
from twin_damage.lattice.core import Specimen
from twin_damage.materials.brittle import BeamLaw, Brittle
from twin_damage.materials.cohesion import Cohesion
from twin_damage.materials.parameters import Material, Shares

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


def create_cohesion(
    specimen: Specimen,
    elastic: Brittle,
    material: Material,
    shares: Shares,
    openings: Array | float = 1.0,
) -> Cohesion | None:
    """Return the law of the beams, or None if no material softens.

    A beam that crosses materials cracks as its weakest piece in tension does, and crushes as its
    weakest in compression. `openings` are factors on the `crack_opening` of each.
    """
    materials = [material, *shares]
    if not any(one.softens for one in materials):
        return None

    def of_each(name: str) -> Array:
        return np.array([getattr(one, name) for one in materials], float)

    own = 1 - sum(shares.values(), np.zeros(len(specimen.pairs)))
    failing = (np.column_stack([own, *shares.values()]) > SLIVER) & (of_each("breakable") > 0)
    # A beam that is weak in tension is weak in compression, where it scatters twice as much.
    draws = (-np.log(specimen.draws[:, :1])) ** (1 / of_each("weibull_shape"))
    tension = of_each("young") * of_each("strain_scale")
    compression = of_each("young") * of_each("crushing_scale")
    cracks = np.where(failing, tension * draws, np.inf).argmin(axis=1)
    stresses = np.where(failing & (compression > 0), compression * draws**2, np.inf)

    crush = elastic.intact[:, 0] / (specimen.area * stresses.min(axis=1))
    opening, pull = openings * of_each("crack_opening")[cracks], elastic.fragility[:, 0]
    radius = of_each("asperity_ratio")[cracks] * opening
    shortening = of_each("crushing_shortening")[stresses.argmin(axis=1)]
    constants = {
        "shear": (opening > 0) * pull / of_each("shear_ratio")[cracks],
        "crack rate": 1 / np.maximum(pull * opening, 1 / _STEEPEST),
        "interlock": of_each("interlock")[cracks],
        "wear": 0.5 / np.where(radius > 0, radius, np.inf),
        "crush": crush,
        "crush rate": 1 / np.maximum(crush * shortening, 1 / _STEEPEST),
        "start and end": specimen.extent / specimen.spacing,
        "pressure": np.where(opening > 0, (of_each("confinement_ratio") * tension)[cracks], np.inf),
        "steep": of_each("steep_ratio")[cracks],
    }
    return Cohesion(elastic, np.column_stack([*constants.values()]), material.friction)
