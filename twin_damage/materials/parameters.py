"""The parameters of the beams."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from twin_damage._types import Array

TENSILE_SHARE, CRUSHED_SHARE = 0.76, 0.73
"""Of beams that soften, roughly: f_t over E_b × `strain_scale`, and f_c over E_b ×
`crushing_scale`."""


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
        crack_opening: The scale w_f of a crack's openings, which is about G_F / f_t. With 0 a beam
            breaks at once.
        steep_ratio: The opening at which a crack has lost its bond, over w_f.
        shear_ratio: The shear stress that cracks a beam, over the tensile one.
        asperity_ratio: Without `aggregate`: the radius of the bumps that sliding wears, over w_f.
        confinement_ratio: The mean pressure at which cracks soften half as fast, over E_b × the
            scale of ε_cr.
        interlock: Without `aggregate`: above 0 a confined crack hardens, and below 0 it softens.
        crushing_scale: Weibull scale of the largest pressure that a beam bears, over E_b. With 0 it
            never crushes.
        crushing_shortening: The shortening w_c over which a crushed beam lets go.
        aggregate: The size of the largest stones, which a sliding crack runs into. With 0, beams
            that soften follow the earlier law, which has no permanent strain.
        crushing_strain: The shortening strain at which a beam bears its largest pressure.
        crushing_shear: What a confined shear counts for in crushing, beside a shortening.
        permanent_share: The share of the inelastic shortening up to that peak that stays.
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
    aggregate: float = 0.0
    crushing_strain: float = 3.3e-3
    crushing_shear: float = 0.25
    permanent_share: float = 0.65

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
