"""Type aliases shared by all packages."""

from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Triple: TypeAlias = tuple[float, float, float]
Table: TypeAlias = dict[str, Array]
"""Columns of equal length by name, as `pandas.DataFrame` takes them."""
if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

    from matplotlib.figure import Figure as Figure

    Comm: TypeAlias = Intracomm | None
    """An mpi4py communicator, or None for one process without MPI."""
else:
    Comm = Figure = Any  # mpi4py need not be installed, and Matplotlib is slow to load
