"""Specimens of rigid particles and beams: building them, and cracking them by hand."""

from twin_damage.analysis.steppers.proportional import ProportionalTest
from twin_damage.lattice.core import Specimen
from twin_damage.lattice.rectangle import create_specimen
from twin_damage.lattice.shape import create_shaped_specimen
from twin_damage.loading.boundaries import Loading, strained_sides
from twin_damage.loading.history import History
from twin_damage.loading.rules import Rules
from twin_damage.materials.parameters import Material
from twin_damage.models.particles import Beams

__all__ = [
    "Beams",
    "History",
    "Loading",
    "Material",
    "ProportionalTest",
    "Rules",
    "Specimen",
    "create_shaped_specimen",
    "create_specimen",
    "strained_sides",
]
