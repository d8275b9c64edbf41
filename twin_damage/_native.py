"""Import extensions that carry their own copy of a C library."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def own_symbols(symbol: str) -> Iterator[None]:
    """If the process has `symbol` already, make what is imported inside prefer its own copy.

    On any stack DOLFINx loads PETSc globally, and with it an HDF5 and a METIS. If h5py or pymetis
    bound to those, they would crash. Otherwise the loader is left alone, since this way of
    binding also bypasses a preloaded `malloc`.
    """
    if not hasattr(os, "RTLD_DEEPBIND") or not hasattr(ctypes.CDLL(None), symbol):
        yield
        return
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
    try:
        yield
    finally:
        sys.setdlopenflags(flags)
