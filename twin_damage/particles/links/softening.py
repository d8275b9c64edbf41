"""From materials that soften to the constants of each beam."""

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.lattice.core import Lattice
from twin_damage.particles.links.beams import SLIVER, Beams
from twin_damage.particles.links.cohesion import Cohesion
from twin_damage.particles.links.material import Material, Shares

_STEEPEST = 10.0  # 1 / κ_f of a brittle beam among softening ones: a jump has no equilibrium


def create_cohesion(
    lattice: Lattice,
    beams: Beams,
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

    own = 1 - sum(shares.values(), np.zeros(len(lattice.pairs)))
    failing = (np.column_stack([own, *shares.values()]) > SLIVER) & (of_each("breakable") > 0)
    # A beam that is weak in tension is weak in compression, where it scatters twice as much.
    draws = (-np.log(lattice.draws[:, :1])) ** (1 / of_each("weibull_shape"))
    tension = of_each("young") * of_each("strain_scale")
    compression = of_each("young") * of_each("crushing_scale")
    cracks = np.where(failing, tension * draws, np.inf).argmin(axis=1)
    stresses = np.where(failing & (compression > 0), compression * draws**2, np.inf)

    crush = beams.intact[:, 0] / (lattice.area * stresses.min(axis=1))
    opening, pull = openings * of_each("crack_opening")[cracks], beams.fragility[:, 0]
    radius = of_each("asperity_ratio")[cracks] * opening
    shortening = of_each("crushing_shortening")[stresses.argmin(axis=1)]
    return Cohesion.of(
        shear=(opening > 0) * pull / of_each("shear_ratio")[cracks],
        crack_rate=1 / np.maximum(pull * opening, 1 / _STEEPEST),
        interlock=of_each("interlock")[cracks],
        wear=0.5 / np.where(radius > 0, radius, np.inf),
        crush=crush,
        crush_rate=1 / np.maximum(crush * shortening, 1 / _STEEPEST),
        extent=lattice.extent / lattice.spacing,
        pressure=np.where(opening > 0, (of_each("confinement_ratio") * tension)[cracks], np.inf),
        steep=of_each("steep_ratio")[cracks],
        friction=material.friction,
    )
