"""Collective operations that work alike on one process without MPI and on many ranks."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from twin_damage._types import Array, Comm
from twin_damage.errors import InputError, TwinDamageError
from twin_damage.runtime.launcher import launched_size, may_have_peers, prepare_mpi

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")

INSTALL_HINT = (
    'install the extra "bundled" (pip install ".[bundled]" in the source folder), '
    "or use your site's or conda's own"
)


def world() -> Comm:
    """Return MPI's world if a launcher started several processes, and None otherwise.

    Raises:
        InputError: Several processes were launched, but MPI cannot join them. They would
            otherwise run as copies that write to one folder.
    """
    if not may_have_peers():
        return None
    launched = launched_size()
    try:
        prepare_mpi()
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if launched == 1:
            return None
        raise InputError(f"started under MPI, but mpi4py does not load: {INSTALL_HINT}") from error
    if launched > 1 and MPI.COMM_WORLD.size == 1:
        raise InputError(
            f"{launched} processes were launched, but MPI sees each one alone: "
            "use the mpiexec of the MPI library that mpi4py is linked to"
        )
    return MPI.COMM_WORLD


class Team:
    """The ranks of a communicator. Every method is collective."""

    def __init__(self, comm: Comm = None) -> None:
        self.comm = comm
        self.mpi = cast("Intracomm", comm)  # for where there are several ranks
        self.rank: int = 0 if comm is None else comm.rank
        self.size: int = 1 if comm is None else comm.size

    @classmethod
    def of(cls, comm: Comm) -> "Team":
        """Return the team of a job: the ranks that a user gave it, or all that were launched."""
        return cls(world() if comm is None else comm)

    def sum(self, value: Any) -> Any:
        """Add a number or an array of floats over the ranks."""
        if self.size == 1:
            return value
        mine = np.asarray(value, dtype=float, order="C")
        total = np.empty_like(mine)
        self.mpi.Allreduce(mine, total)
        return total[()]

    def max(self, value: float) -> float:
        """Return the largest value of all ranks; NaN wins."""
        if self.size == 1:
            return value
        values = np.empty(self.size)
        self.mpi.Allgather(np.array(value, dtype=float), values)
        return float(values.max())

    def norm(self, values: Array) -> float:
        """Return the Euclidean norm of all ranks' values."""
        return float(np.sqrt(self.sum(np.vdot(values, values))))

    def gather(self, value: T) -> list[T]:
        """Return every rank's value, on every rank."""
        return [value] if self.size == 1 else self.mpi.allgather(value)

    def concatenate(self, array: Array) -> Array:
        """Join the ranks' arrays in rank order, on every rank."""
        return array if self.size == 1 else np.concatenate(self.gather(array))

    def exchange(self, parcels: list[T]) -> list[T]:
        """Send `parcels[r]` to rank r, and return what each rank sent here."""
        return parcels if self.size == 1 else self.mpi.alltoall(parcels)

    def exchange_numbers(
        self, values: Array, counts: Array, expected: Array | None = None
    ) -> tuple[Array, Array]:
        """Send `counts[r]` of the `values`, in turn, to rank r. Return the same of what arrives.

        The counts that are `expected` from each rank spare an exchange of their own.
        """
        if self.size == 1:
            return values, counts
        if expected is None:
            self.mpi.Alltoall(counts, expected := np.empty_like(counts))
        received = np.empty(expected.sum())
        self.mpi.Alltoallv([values, counts], [received, expected])
        return received, expected

    def stream(self, array: Array) -> Iterator[Array]:
        """Yield the ranks' arrays on rank 0, one at a time so that it never holds them all."""
        if self.rank:
            self.mpi.ssend(array, dest=0)
            return
        yield array
        for source in range(1, self.size):
            yield self.mpi.recv(source=source)

    def on_root(self, action: Callable[[], T]) -> T:
        """Run `action` on rank 0 alone; all ranks get its result, or raise its error."""
        if self.size == 1:
            return action()
        outcome: Any = None
        if self.rank == 0:
            try:
                outcome = action()
            except (TwinDamageError, OSError) as error:
                outcome = error
        outcome = self.mpi.bcast(outcome)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def split(self, colour: int) -> "Team":
        """Return the team of the ranks with this `colour`, which the caller closes."""
        return Team(
            None if self.size == 1 else cast("Intracomm", self.mpi.Split(colour, self.rank))
        )

    def close(self) -> None:
        """Free the communicator of a team that was split off."""
        if self.comm:
            self.comm.Free()

    def number(self, count: int) -> range:
        """Return ids for this rank's `count` items, which follow those of the ranks before it."""
        first = sum(self.gather(count)[: self.rank])
        return range(first, first + count)

    def share(self, count: int) -> range:
        """Return this rank's part of `count` consecutive items. It may be empty."""
        return range(count * self.rank // self.size, count * (self.rank + 1) // self.size)
