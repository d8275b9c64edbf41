"""Write files so that a crash or a full disk never leaves half of one."""

import csv
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.errors import InputError, TwinDamageError

_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")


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


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` once it is whole and on disk."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        yield draft
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise TwinDamageError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if draft.exists():
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    """Write a UTF-8 file."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")


def write_csv(path: Path, table: Table) -> None:
    """Write a table. Numbers keep every digit, and a missing one is an empty cell."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_as_text, table))
        writer.writerows(zip(*map(_cells, table.values()), strict=True))


def _cells(column: Array) -> list[object]:
    if column.dtype.kind in "OUT":
        return [_as_text(str(cell)) for cell in column]
    return np.where(np.isnan(column), "", column.astype(object)).tolist()


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    formula = cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell.strip())
    return "'" + cell if formula else cell
