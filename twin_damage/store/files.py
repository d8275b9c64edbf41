"""Write files so that a crash or a full disk never leaves half of one."""

import errno
import itertools
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic_core import to_json

from twin_damage._types import Array, Table
from twin_damage.errors import InputError, TwinDamageError

_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_CHUNK = 5000  # rows


def check_target(path: Path | None, *, overwrite: bool) -> None:
    """Refuse, before any work is done, a file that cannot or may not be written."""
    if path is None:
        return
    if path.is_dir():
        raise InputError(f"{path} is a folder: name a file")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists: choose another name, or replace it with --overwrite")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")


def check_targets(source: Path, *targets: Path | None, overwrite: bool) -> None:
    """Do `check_target` for each, and refuse to write two to one file, or one over the source."""
    paths = [path for path in targets if path]
    if len({path.resolve() for path in (source, *paths)}) <= len(paths):
        raise InputError("the input, the output and the report must be different files")
    for path in paths:
        check_target(path, overwrite=overwrite)


@contextmanager
def explained_writing(path: Path) -> Iterator[None]:
    """Name the file in the error of a full disk, or of any other failure to write it."""
    try:
        yield
    except OSError as error:
        raise TwinDamageError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` once it is whole and on disk."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with explained_writing(path):
            yield draft
            _flush(draft)
            draft.replace(path)
    finally:
        if draft.exists():
            draft.unlink()


def _flush(path: Path) -> None:
    # Windows, and some network file systems, flush only through a handle that may write.
    with path.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):  # it cannot at all
                raise


def write_text(path: Path, text: str) -> None:
    """Write a UTF-8 file."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")


def write_csv(path: Path, table: Table) -> None:
    """Write a table. Numbers keep every digit, and a missing one is an empty cell."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_text_cell, table)) + "\n")
        for start in range(0, len(next(iter(table.values()))), _CHUNK):
            columns = (_csv_cells(column[start : start + _CHUNK]) for column in table.values())
            file.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))


def free_path(path: Path, suffix: str = "") -> Path:
    """Return `path` with `suffix`, or else the first of `path-2`, `path-3`, … that is free."""
    names = (Path(f"{path}{f'-{n}' * (n > 1)}{suffix}") for n in itertools.count(1))
    return next(name for name in names if not name.exists())


def _csv_cells(column: Array) -> list[str]:
    if column.dtype.kind in "OU":
        return [_text_cell(str(cell)) for cell in column]
    # Pydantic's JSON writer prints the shortest exact digits ten times as fast as `repr`.
    numbers = to_json(column.tolist(), inf_nan_mode="null").decode()
    return numbers[1:-1].replace("null", "").split(",")


def _text_cell(cell: str) -> str:
    """Quote a cell if need be, and keep a spreadsheet from running it as a formula."""
    if cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell.strip()):
        cell = "'" + cell
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
