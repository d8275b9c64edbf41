"""The dense step of the factorisation, by SciPy's LAPACK, callable from cached Numba kernels."""

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array


def _routine(library: str, name: str, arguments: int) -> types.ExternalFunction:
    # A named symbol, because Numba cannot cache a kernel that holds an address.
    symbol = f"twin_damage_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(symbol, types.void(*[types.uintp] * arguments))


_potrf = _routine("lapack", "dpotrf", 5)
_trsm = _routine("blas", "dtrsm", 11)
_syrk = _routine("blas", "dsyrk", 10)
_LETTERS = np.frombuffer(b"LRTN", np.uint8).copy()
_SIGNS = np.array([1.0, -1.0])
_FEW = 8000  # operations, below which three calls of LAPACK cost more than they save


@kernel
def eliminate(front: Array, size: int, own: int, integers: Array) -> bool:
    """Eliminate the first `own` unknowns of a dense matrix; return whether it was definite.

    `front` holds the lower triangle by columns of length `size`. It is left with the Cholesky
    columns, followed by the Schur complement. `integers` is room for four int64.
    """
    if own * size * size < _FEW:
        return _eliminate_plainly(front, size, own)
    # SciPy's LAPACK has integers of 32 or of 64 bits. A small one reads the same either way,
    # since all of Numba's processors store the low bytes first.
    integers[0], integers[1], integers[2], integers[3] = size, own, size - own, 0
    at = np.intp(integers.ctypes.data)
    stride, pivots, rest, info = at, at + 8, at + 16, at + 24
    at = np.intp(_LETTERS.ctypes.data)
    lower, right, transposed, plain = at, at + 1, at + 2, at + 3
    plus = np.intp(_SIGNS.ctypes.data)
    minus = plus + 8
    diagonal = np.intp(front.ctypes.data)
    panel = diagonal + 8 * own
    schur = panel + 8 * own * size

    _potrf(lower, pivots, diagonal, stride, info)
    if size > own:
        _trsm(right, lower, transposed, plain, rest, pivots, plus, diagonal, stride, panel, stride)
        _syrk(lower, plain, rest, pivots, minus, panel, stride, plus, schur, stride)
    return integers[3] == 0


@inlined
def _eliminate_plainly(front: Array, size: int, own: int) -> bool:
    """Do as `eliminate`, without LAPACK."""
    for j in range(size):
        column = np.uint64(j * size + j)
        for k in range(min(j, own)):
            source = np.uint64(k * size + j)
            factor = front[source]
            for i in range(np.uint64(size - j)):
                front[column + i] -= factor * front[source + i]
        if j < own:
            if not front[column] > 0:
                return False
            scale = 1 / np.sqrt(front[column])
            for i in range(np.uint64(size - j)):
                front[column + i] *= scale
    return True
