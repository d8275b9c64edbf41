"""Type aliases shared by all packages."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Table: TypeAlias = dict[str, Array]
"""Columns of equal length by name, as `pandas.DataFrame` takes them."""
Comm: TypeAlias = Any
"""An mpi4py communicator, or None for one process without MPI."""
