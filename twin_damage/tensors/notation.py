"""Notations of 2D elasticity tensors. The package works on Kelvin matrices (…, 3, 3)."""

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.errors import InputError

COMPONENTS = ("1111", "2222", "1122", "1112", "1222", "1212")
"""The indices of the six independent components, in the order that all tables use."""

KELVIN = np.array([1.0, 1.0, np.sqrt(2.0)])
_ROWS, _COLUMNS = np.array([[0, 1, 0, 0, 1, 2], [0, 1, 1, 2, 2, 2]])
_COMPONENT_AT = np.array([[0, 2, 3], [2, 1, 4], [3, 4, 5]])
_KELVIN_FACTORS = np.sqrt(np.outer([1, 1, 2], [1, 1, 2]))
_BASIS = np.array([[1, 0, 0, 0], [0, 0, 0, 1], [0, 1, 1, 0]]) / KELVIN[:, None]


def batch(array: ArrayLike, shape: tuple[int, ...], what: str) -> Array:
    """Return `array` as floats, after checking that it ends in `shape`."""
    array = np.asarray(array, dtype=float)
    if array.shape[array.ndim - len(shape) :] != shape:
        ending = ", ".join(map(str, shape))
        raise InputError(f"{what} must have the shape (…, {ending}), not {array.shape}")
    return array


def as_kelvin(kelvin: ArrayLike) -> Array:
    """Return Kelvin matrices as floats, after checking their shape."""
    return batch(kelvin, (3, 3), "Kelvin matrices")


def kelvin_from_components(components: ArrayLike) -> Array:
    """Return Kelvin matrices from tensor components (…, 6) in the order of `COMPONENTS`."""
    return batch(components, (6,), "components")[..., _COMPONENT_AT] * _KELVIN_FACTORS


def kelvin_to_components(kelvin: ArrayLike) -> Array:
    """Return the tensor components (…, 6), in the order of `COMPONENTS`, of the symmetric part."""
    kelvin = as_kelvin(kelvin)
    doubled = kelvin[..., _ROWS, _COLUMNS] + kelvin[..., _COLUMNS, _ROWS]
    return doubled / (2 * _KELVIN_FACTORS[_ROWS, _COLUMNS])


def kelvin_from_tensor(tensor: ArrayLike) -> Array:
    """Return the Kelvin matrices of tensors (…, 2, 2, 2, 2), their minor symmetries imposed."""
    tensor = batch(tensor, (2, 2, 2, 2), "four-index tensors")
    return _BASIS @ tensor.reshape(*tensor.shape[:-4], 4, 4) @ _BASIS.T


def kelvin_to_tensor(kelvin: ArrayLike) -> Array:
    """Return the four-index tensors (…, 2, 2, 2, 2) of Kelvin matrices."""
    kelvin = as_kelvin(kelvin)
    return (_BASIS.T @ kelvin @ _BASIS).reshape(*kelvin.shape[:-2], 2, 2, 2, 2)


def stiffness_from_voigt(voigt: ArrayLike) -> Array:
    """Return Kelvin matrices from Voigt stiffnesses, whose last entry is C₁₂₁₂."""
    return batch(voigt, (3, 3), "Voigt matrices") * _KELVIN_FACTORS


def stiffness_to_voigt(kelvin: ArrayLike) -> Array:
    """Undo `stiffness_from_voigt`."""
    return as_kelvin(kelvin) / _KELVIN_FACTORS


def compliance_from_voigt(voigt: ArrayLike) -> Array:
    """Return Kelvin matrices from Voigt compliances, whose last entry is 4 S₁₂₁₂."""
    return batch(voigt, (3, 3), "Voigt matrices") / _KELVIN_FACTORS


def compliance_to_voigt(kelvin: ArrayLike) -> Array:
    """Undo `compliance_from_voigt`."""
    return as_kelvin(kelvin) * _KELVIN_FACTORS


def inverse(matrices: ArrayLike) -> Array:
    """Invert square matrices, as from stiffness to compliance. A singular one gives NaN."""
    matrices = np.asarray(matrices, dtype=float)
    finite = np.isfinite(matrices).all(axis=(-2, -1), keepdims=True)
    identity = np.eye(matrices.shape[-1])
    signs = np.linalg.slogdet(np.where(finite, matrices, identity)).sign
    good = finite & (signs != 0)[..., None, None]
    return np.where(good, np.linalg.inv(np.where(good, matrices, identity)), np.nan)


def symmetric(a11: ArrayLike, a22: ArrayLike, a12: ArrayLike) -> Array:
    """Return symmetric second-order tensors (…, 2, 2) from their components."""
    entries = np.stack(np.broadcast_arrays(a11, a12, a12, a22), axis=-1)
    return entries.reshape(*entries.shape[:-1], 2, 2)


def norm(kelvin: ArrayLike) -> Array:
    """Return ‖C‖ = √(C::C), which is the Frobenius norm of the Kelvin matrix."""
    kelvin = as_kelvin(kelvin)
    return np.sqrt(np.einsum("...ij,...ij->...", kelvin, kelvin))


def ratio(numerator: Array, denominator: Array) -> Array:
    """Divide, with zero where the denominator is zero."""
    zero = denominator == 0
    return np.where(zero, 0.0, numerator / np.where(zero, 1.0, denominator))
