"""Split text files and workbooks into rows of cells."""

import csv
import io
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from twin_damage._text import decode
from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.tables.numbers import DECIMAL_FLAG, read_numbers

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

TITLE_LINES = 200
"""How far down a header or a matrix is looked for."""


class NoSuchSheetError(InputError):
    """A file lacks the sheet that was asked for."""


class Sheet(NamedTuple):
    """One way to read a file.

    Attributes:
        rows: Returns each row's line number and cells.
        separator: What lies between cells; empty in a workbook.
        name: Of a workbook's sheet.
        hidden: Whether a spreadsheet does not show it.
    """

    rows: Callable[[], Iterator[tuple[int, list[str]]]]
    separator: str = ""
    name: str = ""
    hidden: bool = False

    def title(self) -> str:
        """Return the name, for a message."""
        return self.name + " (hidden)" * self.hidden

    def numbers(self, cells: list[str], decimal: str | None, option: str = DECIMAL_FLAG) -> Array:
        """Return the values of cells; `decimal` is "point" or "comma", if the user has said."""
        mark = decimal and {"point": ".", "comma": ","}[decimal]
        return read_numbers(cells, mark, european=self.separator == ";", option=option)


def is_workbook(data: bytes) -> bool:
    """Return whether a file starts as xlsx, ods and xls do."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def splits(data: bytes, path: Path, encoding: str | None) -> tuple[list[Sheet], bool]:
    """Return a text as split by each common separator, and whether its encoding was assumed."""
    text, assumed = decode(data, path, encoding)
    return [Sheet(partial(_split, text, mark, path), mark) for mark in "\t;,| "], assumed


def tabs(data: bytes, path: Path, wanted: str | int | None) -> list[Sheet]:
    """Return the sheets of a workbook, or only the one with the `wanted` name or number."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        hidden = {
            tab.name: tab.visible != SheetVisibleEnum.Visible
            for tab in book.sheets_metadata
            if tab.typ == SheetTypeEnum.WorkSheet
        }
        if not hidden:
            raise InputError(f"{path} has no sheet of cells")
        names = list(hidden) if wanted is None else [_pick(list(hidden), wanted, path)]
        return [
            Sheet(partial(_as_text, book.get_sheet_by_name(name)), "", name, hidden[name])
            for name in names
        ]
    except CalamineError as error:
        raise InputError(f"{path} is not a readable workbook: {error}") from error


def _pick(names: list[str], wanted: str | int, path: Path) -> str:
    known = {str(number): name for number, name in enumerate(names, 1)}
    if isinstance(wanted, str):
        known |= {name.strip().casefold(): name for name in names}
    if name := wanted if wanted in names else known.get(str(wanted).strip().casefold()):
        return str(name)
    raise NoSuchSheetError(f"{path} has no sheet {wanted}: its sheets are {', '.join(names)}")


def _split(text: str, separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    lines: Iterator[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for row in reader:
            # An unclosed quote would swallow the rows below it without a word.
            if reader.line_num > line and any(
                cell.count(separator) > 3 for cell in row if "\n" in cell
            ):
                raise csv.Error("a quote is not closed")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}") from error


def _as_text(tab: "CalamineSheet") -> Iterator[tuple[int, list[str]]]:
    for line, row in enumerate(tab.to_python(skip_empty_area=False), 1):
        yield line, [str(c).removesuffix(".0") if isinstance(c, float) else str(c) for c in row]
