"""How kernels are compiled: cached on disk, with fused multiply-adds as the only liberty."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"cache": True, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: F) -> F:
    """Compile a function with Numba."""
    return numba.njit(**_OPTIONS)(function)


def inlined(function: F) -> F:
    """Compile a helper that allocates nothing, so that calling it in a loop costs nothing."""
    return numba.njit(**_OPTIONS, forceinline=True, _nrt=False)(function)
