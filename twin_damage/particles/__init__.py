"""Specimens of rigid particles and brittle beams: building, cracking and measuring them."""

from twin_damage.particles.fracture.scaled import ProportionalTest, Rules
from twin_damage.particles.lattice.rectangle import Specimen, create_specimen
from twin_damage.particles.lattice.shape import create_shaped_specimen
from twin_damage.particles.links.beams import Beams
from twin_damage.particles.links.material import Material
from twin_damage.particles.loads.history import History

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
