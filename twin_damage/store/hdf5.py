"""Write one HDF5 file from many ranks, with a serial h5py."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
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
    *,
    extend: bool = False,
) -> None:
    """Write arrays that all ranks have in `common`, and `distributed` ones joined in rank order.

    Rank 0 writes, and holds one other rank's piece at a time. If it fails, all ranks do. A new file
    is written atomically, whereas a failure to `extend` one may leave it damaged.
    """
    lengths = {name: sum(team.gather(len(array))) for name, array in distributed.items()}
    pieces = ((name, piece) for name, array in distributed.items() for piece in team.stream(array))
    failure, filled = None, dict.fromkeys(lengths, 0)
    try:
        if team.rank == 0:
            with _opened(path, extend=extend) as file:
                file.attrs.update(attributes)
                for name, array in common.items():
                    text = array.dtype.kind in "OU"
                    file[name] = array.astype(h5py.string_dtype()) if text else array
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
def _opened(path: Path, *, extend: bool) -> Iterator[h5py.File]:
    target = explained_writing(path) if extend else replacing(path)
    with target as draft, _PatientFile(draft or path, "r+" if extend else "w+") as raw:
        try:
            with h5py.File(raw, "r+" if extend else "w", track_order=True) as file:
                yield file
        finally:
            if raw.error:  # the cause of anything else that HDF5 has raised
                raise raw.error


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
