"""The named columns that describe a series of stiffness tensors."""

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.tensors.damage import damage_from_compliance, damage_from_stiffness, eigenvalues
from twin_damage.tensors.harmonic import decompose, relative_parts
from twin_damage.tensors.kachanov import kachanov_compliance
from twin_damage.tensors.notation import (
    COMPONENTS,
    inverse,
    kelvin_from_components,
    kelvin_to_components,
    norm,
    ratio,
)
from twin_damage.tensors.symmetry import (
    distance_to_isotropy,
    distance_to_orthotropy,
    orthotropy_bound,
)


def describe(stiffness: Array, reference: Array) -> Table:
    """Return the columns of `states.csv` for Kelvin matrices (n, 3, 3) and an undamaged one."""
    parts, size, compliance = decompose(stiffness), norm(stiffness), inverse(stiffness)
    shares = ("part_isotropic", "part_dilatation", "part_harmonic")
    return {
        **component_columns("C", stiffness),
        "kappa": parts.kappa,
        "mu": parts.mu,
        **second_order_columns("D", damage_from_stiffness(stiffness, reference)),
        "delta_iso": ratio(distance_to_isotropy(stiffness), size),
        "delta_ortho": ratio(orthotropy_bound(stiffness), size),
        "distance_ortho": ratio(distance_to_orthotropy(stiffness), size),
        "delta_ortho_compliance": ratio(orthotropy_bound(compliance), norm(compliance)),
        **dict(zip(shares, relative_parts(compliance).T, strict=True)),
        **second_order_columns("Dhat", damage_from_compliance(compliance, inverse(reference))[1]),
    }


def describe_kachanov(density: Array, reference: Array) -> Table:
    """Return the columns of crack densities (n, 2, 2), and of the C and D that they predict."""
    stiffness = inverse(kachanov_compliance(inverse(reference), density))
    damage = damage_from_stiffness(stiffness, reference)
    predicted = component_columns("kachanov_C", stiffness)
    predicted |= second_order_columns("kachanov_D", damage)
    return second_order_columns("omega", density) | predicted


def component_columns(letter: str, kelvin: Array) -> Table:
    """Return the columns C1111, C2222, … of Kelvin matrices (n, 3, 3)."""
    names = (letter + indices for indices in COMPONENTS)
    return dict(zip(names, kelvin_to_components(kelvin).T, strict=True))


def kelvin_from_columns(letter: str, table: Table) -> Array:
    """Undo `component_columns`."""
    return kelvin_from_components(np.column_stack([table[letter + name] for name in COMPONENTS]))


def second_order_columns(name: str, tensor: Array) -> Table:
    """Return the columns of components 11, 22 and 12, then of eigenvalues 1 ≥ 2."""
    values = tensor[:, 0, 0], tensor[:, 1, 1], tensor[:, 0, 1], *eigenvalues(tensor).T
    return {
        name + end: value for end, value in zip(("11", "22", "12", "1", "2"), values, strict=True)
    }
