"""The parameters of the beams."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from twin_damage._types import Array


@dataclass(frozen=True, kw_only=True)
class Material:
    """Beam parameters in SI units. The defaults are the paper's mortar.

    Attributes:
        young: Young's modulus E_b of the beams.
        alpha: Sets the second moment of area, I = α² A³ / 12.
        strain_scale: Weibull scale of the threshold ε_cr.
        rotation_scale: Weibull scale of the threshold θ_cr.
        weibull_shape: Weibull shape of both thresholds.
        friction: Coulomb's coefficient tan φ between particles in contact.
        criterion: Whether a beam's strain enters P by its "positive" part, or "signed".
        breakable: False keeps the beams elastic, as in a loading pad.
    """

    young: float = 46e9
    alpha: float = 0.83
    strain_scale: float = 2.4e-4
    rotation_scale: float = 3.3e-3
    weibull_shape: float = 2.8
    friction: float = 0.7
    criterion: Literal["positive", "signed"] = "positive"
    breakable: bool = True


Regions: TypeAlias = Iterable[tuple[str, Material]]
"""Named surfaces of a shape, each with its own material."""
Shares: TypeAlias = Mapping[Material, Array]
"""For each material other than the main one, the share of each link's length that lies in it."""


def names_by_material(regions: Regions) -> dict[Material, list[str]]:
    """Gather the surfaces that have the same material."""
    names: dict[Material, list[str]] = {}
    for name, material in regions:
        names.setdefault(material, []).append(name)
    return names
