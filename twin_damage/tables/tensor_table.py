"""Read users' elasticity tensors: a table with one in each row, a bare matrix, or a NumPy file."""

import itertools
from collections.abc import Callable
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import NamedTuple, NoReturn

from twin_damage._text import read_bytes
from twin_damage.errors import InputError
from twin_damage.tables.headers import find_headers
from twin_damage.tables.matrices import from_array, from_grid
from twin_damage.tables.matrix_text import find_grid
from twin_damage.tables.reading import ReadOptions, TensorTable
from twin_damage.tables.sheets import (
    TITLE_LINES,
    NoSuchSheetError,
    Sheet,
    is_workbook,
    splits,
    tabs,
)
from twin_damage.tables.tensor_rows import from_rows

_LARGEST_FILE = 500_000_000  # bytes, since it is read whole


class _Holds(IntEnum):
    """What a sheet holds, the best first."""

    TABLE = 0
    MATRIX = 1
    PART = 2
    NOTHING = 3


class _Find(NamedTuple):
    """What a sheet holds; `read` returns it, or raises the reason why not."""

    holds: _Holds
    sheet: Sheet
    read: Callable[[], TensorTable]


def read_tensors(path: Path, options: ReadOptions) -> TensorTable:
    """Read a file of tensors. A bad row is marked; a bad file is an `InputError`."""
    table = read_file(path, options)
    check_options(path, options, table)
    return table


def check_options(path: Path, options: ReadOptions, *tables: TensorTable) -> None:
    """Refuse the options for 3D tensors that none of `tables` had a use for."""
    if options.plane and not any(table.plane for table in tables):
        raise InputError(f"{path} holds plane tensors, and --plane applies only to 3D ones")
    if options.order and not any(table.ordered for table in tables):
        raise InputError(f"{path} has no index 4, 5 or 6 for --order to apply to")


def read_file(path: Path, options: ReadOptions) -> TensorTable:
    """Do `read_tensors` without `check_options`, for files that share their options."""
    data = read_bytes(path, _LARGEST_FILE)
    if is_workbook(data):
        return _from_workbook(data, path, options)
    if options.sheet is not None:
        raise NoSuchSheetError(f"{path} is not a workbook, so --sheet does not apply")
    if data.startswith(b"\x93NUMPY"):
        return from_array(data, path, options)
    readings, assumed = splits(data, path, options.encoding)
    table = _search(readings, path, options).read()
    if assumed:
        table.notes.insert(
            0, "the file is not Unicode and was read as Windows-1252; --encoding names another"
        )
    return table


def _from_workbook(data: bytes, path: Path, options: ReadOptions) -> TensorTable:
    finds = [_search([sheet], path, options) for sheet in tabs(data, path, options.sheet)]
    best = min(finds, key=lambda one: (one.holds == _Holds.NOTHING, one.sheet.hidden, one.holds))
    others = [one.sheet.title() for one in finds if one is not best and one.holds < _Holds.NOTHING]
    note = f"read the sheet {best.sheet.title()}"
    if others:
        note += f", and passed over the tensors in {', '.join(others)}; --sheet picks one"
    try:
        table = best.read()
    except InputError as error:
        if len(finds) == 1 or best.holds == _Holds.NOTHING:
            raise
        raise InputError(f"{error} ({note})") from error
    if len(finds) > 1 or options.sheet is not None:
        table.notes.insert(0, note)
    return table


def _search(readings: list[Sheet], path: Path, options: ReadOptions) -> _Find:
    """Return the best that any reading of one text or sheet holds."""
    part = None
    for sheet in readings:
        find = _find_table(sheet, path, options)
        if find and find.holds == _Holds.TABLE:
            return find
        part = part or find
    grids = []
    for sheet in readings:
        grids.append(grid := find_grid(sheet))
        # Labels such as e11 e22 e12 look like part of a header.
        if grid.square() and (not part or grid.labelled()):
            return _Find(_Holds.MATRIX, sheet, partial(from_grid, grid, sheet, path, options))
    message = (
        f"{path} holds neither a header such as C1111,C2222,C1122,C1212 or C11,C22,C12,C66, "
        "nor one 3×3 or 6×6 matrix, bare or with labels such as xx, 11 or 1"
    )
    if flaw := max(grids, key=lambda grid: len(grid.rows) + len(grid.strays)).description():
        message += f": {flaw}"
    return part or _Find(_Holds.NOTHING, readings[0], partial(_refuse, message))


def _find_table(sheet: Sheet, path: Path, options: ReadOptions) -> _Find | None:
    rows, part = sheet.rows(), None
    above: list[list[str]] = []
    for line, cells in itertools.islice(rows, TITLE_LINES):
        try:
            found = find_headers(cells, options.order)
        except InputError as error:
            return _Find(_Holds.TABLE, sheet, partial(_refuse, f"{path}, line {line}: {error}"))
        headers = [h for h in found if (options.prefix or h.letter).upper() == h.letter]
        whole = [header for header in headers if not header.missing()] or [
            header for header in headers if not header.missing(isotropic=options.isotropic)
        ]
        if len(whole) > 1:
            letters = ", ".join(header.letter for header in whole)
            message = f"{path} holds several tensors ({letters}): choose with --prefix"
            return _Find(_Holds.TABLE, sheet, partial(_refuse, message))
        if whole and whole[0].style == "matrix" and find_grid(sheet).named_both_ways():
            return None
        if whole:
            read = partial(from_rows, rows, above, cells, whole[0], sheet, path, options)
            return _Find(_Holds.TABLE, sheet, read)
        if not part and headers and len(headers[0].entries) > 1:
            message = f"{path}, line {line}: {headers[0].shortfall()}"
            part = _Find(_Holds.PART, sheet, partial(_refuse, message))
        above.append(cells)
    return part


def _refuse(message: str) -> NoReturn:
    raise InputError(message)
