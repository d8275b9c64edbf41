"""Kelvin matrices in UFL."""

from typing import Any

import ufl

from twin_damage.tensors.notation import KELVIN

_ROOT_TWO = float(KELVIN[2])


def eps(u: Any) -> Any:
    """Return the small strain of a displacement."""
    return ufl.sym(ufl.grad(u))


def kelvin_vector(tensor: Any) -> Any:
    """Return the Kelvin vector of the symmetric part of a 2×2 expression."""
    return ufl.as_vector([tensor[0, 0], tensor[1, 1], (tensor[0, 1] + tensor[1, 0]) / _ROOT_TWO])


def elastic_stress(stiffness: Any, strain: Any) -> Any:
    """Return C : ε, for a Kelvin matrix given as an array, a `Constant` or a `Function`.

    Any measured tensor serves, such as `result.stiffness[k]`.
    """
    if not isinstance(stiffness, ufl.core.expr.Expr):
        stiffness = ufl.as_matrix([[float(entry) for entry in row] for row in stiffness])
    xx, yy, xy = ufl.dot(stiffness, kelvin_vector(strain))
    return ufl.as_matrix([[xx, xy / _ROOT_TWO], [xy / _ROOT_TWO, yy]])
