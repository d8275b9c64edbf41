"""From the parameters of concretes to the constants of each of their beams."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from twin_damage._types import Array
from twin_damage.lattice.core import Specimen
from twin_damage.materials.brittle import Brittle
from twin_damage.materials.concrete import CONSTANTS, TAIL, Concrete, tail_height
from twin_damage.materials.interlock import roughness_of
from twin_damage.materials.parameters import CRUSHED_SHARE, Material

TAIL_LENGTH = 19.0
"""The opening at which a crack lets go, over w_f, if its tail is the usual one."""
# A beam's elastic opening and its first drop take an energy that grows with the particles. So the
# bond and the tail end earlier, by these multiples of that opening. The steeper fall would lower
# f_t, so the thresholds rise by a multiple of that opening over the bond's. All three are fitted.
_STEEP_SHORTER, _TAIL_SHORTER, _STRONGER = 6.0, 85.0, 1.0
_SHORTEST = (
    0.1  # of the opening at the threshold: a brittle beam's, since a jump has no equilibrium
)
_CRUSHED_ZONE = 12.0  # of the shortening at the peak: a coarse beam lets go no sooner
_UNCRUSHED = 10.0  # of the tensile strength: what stands for f_c in the interlock, if none is given

Property: TypeAlias = Callable[[Callable[[Material], Any]], Array]
"""Gives, for each beam, a property of the material in which it fails."""


def concrete_beams(
    specimen: Specimen,
    elastic: Brittle,
    cracks: Property,
    crushes: Property,
    strengths: Array,
    openings: Array | float,
    friction: float,
) -> Concrete:
    """Return the law of beams that crush under the stresses `strengths`, which may be infinite."""
    beams, k = np.zeros(len(specimen.pairs), CONSTANTS), elastic.intact
    beams["stiffness"], beams["floor"], beams["area"] = k, elastic.floor, specimen.area
    beams["extent"], beams["friction"] = specimen.extent / specimen.spacing, friction

    width, first = (
        cracks(lambda m: m.crack_opening),
        specimen.spacing * cracks(lambda m: m.strain_scale),
    )
    steep = np.maximum(cracks(lambda m: m.steep_ratio) * width - _STEEP_SHORTER * first, 2 * first)
    lasting = beams["lasting"] = cracks(lambda m: tail_height(m.steep_ratio))
    tail = np.maximum((TAIL_LENGTH * width - _TAIL_SHORTER * first) * (TAIL / lasting), steep)
    rough = beams["rough"] = width > 0
    stronger = 1 + rough * _STRONGER * first / steep
    pull, bend = elastic.fragility.T / stronger
    # Stress sets the threshold in shear, since the stiffness there varies widely with the facet.
    shear = rough * pull * k[:, 1] / k[:, 0] / cracks(lambda m: m.shear_ratio)
    beams["fragility"] = np.column_stack([pull, shear, bend])
    beams["steep"] = np.where(rough, openings * steep / stronger, _SHORTEST * first)
    beams["tail"] = openings * tail / stronger
    beams["strength"] = np.where(rough, cracks(lambda m: m.young * m.strain_scale), np.inf)
    beams["confining"] = cracks(lambda m: m.confinement_ratio)
    beams["faces"] = cracks(_faces)

    borne = strengths * specimen.area / k[:, 0]
    ductility = crushes(lambda m: max(m.crushing_strain / (m.crushing_scale or 1.0), 1.0))
    beams["onset"] = borne / ductility
    beams["peak"] = peak = borne * ductility
    beams["fall"] = np.hypot(crushes(lambda m: m.crushing_shortening), _CRUSHED_ZONE * peak)
    beams["shearing"] = crushes(lambda m: m.crushing_shear)
    beams["set"] = crushes(lambda m: m.permanent_share)
    return Concrete(elastic, beams)


def _faces(material: Material) -> tuple[float, ...]:
    strain = CRUSHED_SHARE * material.crushing_scale or _UNCRUSHED * material.strain_scale
    return roughness_of(material.young * strain, material.aggregate)
