"""Specimens of rigid particles and brittle beams: building, cracking and measuring them."""

from typing import TYPE_CHECKING

from twin_damage._lazy import lazily
from twin_damage.particles.links.material import Material
from twin_damage.particles.loads.history import History
from twin_damage.particles.loads.programme import Rules

if TYPE_CHECKING:
    from twin_damage.compat.beams import Beams, ProportionalTest
    from twin_damage.compat.specimens import Specimen, create_shaped_specimen, create_specimen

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
__getattr__ = lazily(
    dict.fromkeys(("Beams", "ProportionalTest"), "compat.beams")
    | dict.fromkeys(("Specimen", "create_shaped_specimen", "create_specimen"), "compat.specimens")
)
__dir__ = __all__.copy
