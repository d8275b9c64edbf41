"""2D elasticity tensors, on NumPy alone.

Fourth-order tensors are Kelvin matrices (…, 3, 3), second-order ones are arrays (…, 2, 2), and
every function takes batches of any leading shape.
"""

from twin_damage.tensors.damage import damage_from_stiffness, dilatation_tensor, eigenvalues
from twin_damage.tensors.harmonic import Harmonic, Invariants, decompose, invariants, isotropic
from twin_damage.tensors.notation import kelvin_from_components, kelvin_to_components, norm
from twin_damage.tensors.symmetry import (
    distance_to_isotropy,
    distance_to_orthotropy,
    orthotropy_bound,
)

__all__ = [
    "Harmonic",
    "Invariants",
    "damage_from_stiffness",
    "decompose",
    "dilatation_tensor",
    "distance_to_isotropy",
    "distance_to_orthotropy",
    "eigenvalues",
    "invariants",
    "isotropic",
    "kelvin_from_components",
    "kelvin_to_components",
    "norm",
    "orthotropy_bound",
]
