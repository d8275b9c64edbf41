"""Kelvin matrices in UFL."""

import numpy as np
import ufl
from numpy.typing import ArrayLike
from ufl.core.expr import Expr

from twin_damage.tensors.notation import KELVIN

_ROOT_TWO = float(KELVIN[2])


def eps(u: Expr) -> Expr:
    """Return the small strain of a displacement."""
    return ufl.sym(ufl.grad(u))


def kelvin_vector(tensor: Expr) -> Expr:
    """Return the Kelvin vector of the symmetric part of a 2×2 expression."""
    return ufl.as_vector([tensor[0, 0], tensor[1, 1], (tensor[0, 1] + tensor[1, 0]) / _ROOT_TWO])


def tensor_of(vector: Expr) -> Expr:
    """Return the symmetric 2×2 expression of a Kelvin vector."""
    xx, yy, xy = vector
    return ufl.as_matrix([[xx, xy / _ROOT_TWO], [xy / _ROOT_TWO, yy]])


def elastic_stress(stiffness: ArrayLike | Expr, strain: Expr) -> Expr:
    """Return C : ε, for a Kelvin matrix given as an array, a `Constant` or a `Function`.

    Any measured tensor serves, such as `result.stiffness[k]`.
    """
    if not isinstance(stiffness, Expr):
        stiffness = ufl.as_matrix(np.asarray(stiffness, float).tolist())
    return tensor_of(ufl.dot(stiffness, kelvin_vector(strain)))
