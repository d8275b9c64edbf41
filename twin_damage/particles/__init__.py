"""Specimens of rigid particles and brittle beams: building, cracking and measuring them."""

from twin_damage.particles.beams import Beams
from twin_damage.particles.fracture import ProportionalTest, Rules
from twin_damage.particles.history import History
from twin_damage.particles.material import Material
from twin_damage.particles.shaped import create_shaped_specimen
from twin_damage.particles.specimen import Specimen, create_specimen

__all__ = [
    "Beams",
    "History",
    "Material",
    "ProportionalTest",
    "Rules",
    "Specimen",
    "create_shaped_specimen",
    "create_specimen",
]
