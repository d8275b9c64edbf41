"""The parameters of the beams."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from twin_damage._types import Array

TENSILE_SHARE, BIAXIAL_SHARE = 0.765, 0.72
"""Of concrete's beams, roughly: f_t over E_b × `strain_scale`, and the biaxial strength over
E_b × `crushing_scale`."""


@dataclass(frozen=True, kw_only=True)
class Material:
    """Beam parameters in SI units. The defaults are the paper's mortar.

    Attributes:
        young: Young's modulus E_b of the beams.
        alpha: Sets a beam's second moment of area, I = α² A³ / 12, and so Poisson's ratio.
        strain_scale: The typical strain ε_cr at which a beam cracks: its Weibull scale.
        rotation_scale: The same for the angle θ_cr by which its ends turn against each other.
        weibull_shape: How alike the beams' thresholds are: their Weibull shape.
        friction: Coulomb's coefficient tan φ between particles in contact.
        criterion: "positive" counts only a beam's stretching towards its cracking. With "signed",
            its shortening counts against it.
        breakable: False keeps the beams elastic, as in a loading pad.
        crack_opening: The opening w_f over which the tail of a crack's force falls by a factor e.
            With 0 it breaks at once, and the next five have no effect.
        steep_ratio: The opening over which a crack first loses most of its force, divided by w_f.
        shear_ratio: The shear strain that cracks a beam, over ε_cr.
        asperity_ratio: The radius of the bumps that sliding wears off a crack, over w_f.
        confinement_ratio: The mean pressure at which cracks soften half as fast, over E_b × the
            scale of ε_cr.
        interlock: What a confined crack's force does as it grows: at 0 it stays, at 1 it rises as
            if there were no crack, and below 0 it falls.
        crushing_scale: Weibull scale of the shortening strain at which a beam starts to crush.
            With 0 it never does.
        crushing_shortening: The shortening w_c over which its force then falls by the factor e.
    """

    young: float = 46e9
    alpha: float = 0.83
    strain_scale: float = 2.4e-4
    rotation_scale: float = 3.3e-3
    weibull_shape: float = 2.8
    friction: float = 0.7
    criterion: Literal["positive", "signed"] = "positive"
    breakable: bool = True
    crack_opening: float = 0.0
    steep_ratio: float = 0.6
    shear_ratio: float = 3.0
    asperity_ratio: float = 1.0
    confinement_ratio: float = 1.0
    interlock: float = 0.0
    crushing_scale: float = 0.0
    crushing_shortening: float = 7e-4

    @property
    def softens(self) -> bool:
        """Whether its beams lose their stiffness gradually, by cracking or by crushing."""
        return self.breakable and bool(self.crack_opening or self.crushing_scale)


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
