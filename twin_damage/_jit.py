"""How kernels are compiled: cached on disk, with fused multiply-adds as the usual liberty."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: F) -> F:
    """Compile a function with Numba."""
    return _compile(function)


def summing(function: F) -> F:
    """Compile a function whose sums may be taken in any order, so that they are vectorised."""
    return _compile(function, fastmath={"contract", "reassoc"})


def inlined(function: F) -> F:
    """Compile a helper that allocates nothing, so that calling it in a loop costs nothing."""
    return _compile(function, forceinline=True, _nrt=False)


def shared(function: F) -> F:
    """Let kernels call a formula on numbers, which Python goes on calling on arrays."""
    return register_jitable(**_OPTIONS)(function)


def _compile(function: F, **options: object) -> F:
    # Numba checks a cached kernel against its own file only, not against the kernels and the
    # constants that it uses. It names the cache after the function, so the name carries the key.
    function.__qualname__ += f"_{_digest_of_kernels()}"
    try:
        return numba.njit(cache=True, **_OPTIONS | options)(function)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(**_OPTIONS | options)(function)


@cache
def _digest_of_kernels() -> str:
    """Return a fingerprint of all files with kernels, which is where their constants must be."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    with_kernels = (text for text in sources if b"._jit" in text or b"numba" in text)
    return hashlib.sha256(b"".join(with_kernels)).hexdigest()[:12]
