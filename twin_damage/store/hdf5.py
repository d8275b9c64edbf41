"""Write one HDF5 file from many ranks, with a serial h5py."""

import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from twin_damage._native import own_symbols
from twin_damage._types import Array
from twin_damage.errors import InputError, TwinDamageError
from twin_damage.runtime.team import Team
from twin_damage.store.files import explained_writing, replacing

with own_symbols("H5open"):
    import h5py


class _PatientFile(io.FileIO):
    """A file that keeps its first error for later: HDF5 does not survive a failed write."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return 0


def write_hdf5(
    team: Team,
    path: Path,
    attributes: Mapping[str, Any],
    common: Mapping[str, Array],
    distributed: Mapping[str, Array],
) -> None:
    """Write arrays that all ranks have in `common`, and `distributed` ones joined in rank order.

    Rank 0 writes, and holds one other rank's piece at a time.
    """

    @contextmanager
    def created() -> Iterator[h5py.File]:
        with replacing(path) as draft, _opened(draft, "w") as file:
            file.attrs.update(attributes)
            for name, array in common.items():
                text = array.dtype.kind in "OU"
                file[name] = array.astype(h5py.string_dtype()) if text else array
            yield file

    _gather_into(team, created, distributed)


def extend_hdf5(team: Team, path: Path, distributed: Mapping[str, Array]) -> None:
    """Add arrays to a file that `write_hdf5` has made. A failure may leave it damaged."""

    @contextmanager
    def reopened() -> Iterator[h5py.File]:
        with explained_writing(path), _opened(path, "r+") as file:
            yield file

    _gather_into(team, reopened, distributed)


@contextmanager
def _opened(path: Path, mode: str) -> Iterator[h5py.File]:
    with _PatientFile(path, f"{mode[0]}+") as raw:
        try:
            with h5py.File(raw, mode, track_order=True) as file:
                yield file
        finally:
            if raw.error:  # the cause of anything else that HDF5 has raised
                raise raw.error


def _gather_into(
    team: Team,
    opened: Callable[[], AbstractContextManager[h5py.File]],
    distributed: Mapping[str, Array],
) -> None:
    """Let rank 0 open a file and write all ranks' pieces, and let all ranks fail if it does."""
    lengths = {name: sum(team.gather(len(array))) for name, array in distributed.items()}
    pieces = ((name, piece) for name, array in distributed.items() for piece in team.stream(array))
    failure, filled = None, dict.fromkeys(lengths, 0)
    try:
        if team.rank == 0:
            with opened() as file:
                for name, piece in pieces:
                    shape = lengths[name], *piece.shape[1:]
                    data = file.require_dataset(name, shape, piece.dtype)
                    data[filled[name] : filled[name] + len(piece)] = piece
                    filled[name] += len(piece)
    except TwinDamageError as error:
        failure = error
    # The other ranks send here, and rank 0 takes what a failure left over.
    for _ in pieces:
        pass
    if failure := team.gather(failure)[0]:
        raise failure


@contextmanager
def read_hdf5(path: Path, newest_version: int) -> Iterator[h5py.File]:
    """Open one of our files; damage that shows while reading becomes an `InputError`."""
    if not path.is_file():
        raise InputError(f"{path.parent} holds no {path.name}")
    try:
        # Files are replaced and never changed, so readers need no lock.
        with h5py.File(path, "r", locking=False) as file:
            if (version := file.attrs["format_version"]) > newest_version:
                raise InputError(f"{path} has format {version}: it needs a newer twin_damage")
            yield file
    except (OSError, KeyError) as error:
        raise InputError(f"{path} is damaged or incomplete ({error})") from error
