"""Import extensions that carry their own copy of a C library."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec


@contextmanager
def own_symbols() -> Iterator[None]:
    """Make what is imported inside prefer its own symbols to those already in the process.

    The bundled PETSc and DOLFINx make their HDF5 and METIS global. If h5py or pymetis loaded
    later bound to those, they would crash.
    """
    if "petsc4py" not in sys.modules or find_spec("dolfinx_solver") is None:
        yield
        return
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
    try:
        yield
    finally:
        sys.setdlopenflags(flags)
