"""Products, traces and rotations of tensors with all their indices, (…, 2, …, 2).

A batch of vectors looks like one second-order tensor, so each function is told the order.
"""

from functools import reduce
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.tensors.notation import batch


def _of_order(tensor: ArrayLike, order: int) -> Array:
    return batch(tensor, (2,) * order, f"tensors of order {order}")


def outer(a: ArrayLike, b: ArrayLike, orders: tuple[int, int]) -> Array:
    """Return a ⊗ b."""
    a, b = _of_order(a, orders[0]), _of_order(b, orders[1])
    spread = np.expand_dims(b, tuple(range(-sum(orders), -orders[1])))
    return a.reshape(a.shape + (1,) * orders[1]) * spread


def bar_product(a: ArrayLike, b: ArrayLike) -> Array:
    """Return a ⊗̄ b = ½ (a_ik b_jl + a_il b_jk) of second-order tensors."""
    product = outer(a, b, (2, 2)).swapaxes(-3, -2)
    return (product + product.swapaxes(-1, -2)) / 2


def symmetrise(tensor: ArrayLike, order: int) -> Array:
    """Return the totally symmetric part: the mean over all permutations of the indices."""
    tensor = _of_order(tensor, order)
    axes = range(-order, 0)
    return np.mean([np.moveaxis(tensor, axes, moved) for moved in permutations(axes)], axis=0)


def symmetric_product(a: ArrayLike, b: ArrayLike, orders: tuple[int, int]) -> Array:
    """Return a ⊙ b, the totally symmetric part of a ⊗ b."""
    return symmetrise(outer(a, b, orders), sum(orders))


def harmonic_part(tensor: ArrayLike, order: int) -> Array:
    """Return the leading harmonic part (·)′: totally symmetric, traceless, of the same order."""
    tensor = _of_order(tensor, order)
    if not order:
        return tensor
    # (1, i) is orthogonal to itself, so its powers see nothing but the harmonic part.
    power = reduce(np.multiply.outer, [np.array([1, 1j])] * order)
    z = np.tensordot(tensor, power, order) / 2 ** (order - 1)
    return np.multiply.outer(z, power.conj()).real


def harmonic_product(a: ArrayLike, b: ArrayLike, orders: tuple[int, int]) -> Array:
    """Return a ∗ b = (a ⊙ b)′."""
    return harmonic_part(outer(a, b, orders), sum(orders))


def trace(tensor: ArrayLike, order: int, indices: tuple[int, int] = (1, 2)) -> Array:
    """Return tr_ij, with `indices` counted from 1 as in the paper."""
    first, second = (index - 1 - order for index in indices)
    return np.trace(_of_order(tensor, order), axis1=first, axis2=second)


def rotation(angle: ArrayLike) -> Array:
    """Return the matrices (…, 2, 2) of anticlockwise rotations, in radians."""
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack([np.stack([cos, -sin], axis=-1), np.stack([sin, cos], axis=-1)], axis=-2)


def transform(tensor: ArrayLike, g: ArrayLike, order: int) -> Array:
    """Return g ⋆ T, for rotations or reflections g (…, 2, 2)."""
    tensor, g = _of_order(tensor, order), _of_order(g, 2)
    rest = list(range(2, order + 1))
    for _ in range(order):
        tensor = np.einsum(g, [..., 0, 1], tensor, [..., 1, *rest], [..., *rest, 0])
    return tensor
