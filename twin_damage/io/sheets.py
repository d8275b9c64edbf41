"""Split text files and workbooks into rows of cells."""

import csv
import io
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from twin_damage.errors import InputError
from twin_damage.io.text import decode

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Sheet(NamedTuple):
    """One way to read a file.

    Attributes:
        rows: Returns each row's line number and cells.
        separator: What lies between cells; empty in a workbook.
        note: What the user should know if this reading is taken.
    """

    rows: Callable[[], Iterator[tuple[int, list[str]]]]
    separator: str
    note: str


def sheets(data: bytes, path: Path, encoding: str | None) -> Iterator[Sheet]:
    """Yield the sheets of a workbook, or a text as split by each common separator."""
    if data.startswith(_WORKBOOK_MARKS):
        yield from _workbook(data, path)
        return
    text, assumed = decode(data, path, encoding)
    note = (
        "the file is not Unicode and was read as Windows-1252; --encoding names another" * assumed
    )
    for separator in "\t;,| ":
        yield Sheet(partial(_split, text, separator, path), separator, note)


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


def _workbook(data: bytes, path: Path) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in book.sheet_names:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            note = f"read the sheet {name}" * (len(book.sheet_names) > 1)
            yield Sheet(partial(_as_text, cells), "", note)
    except CalamineError as error:
        raise InputError(f"{path} is not a readable workbook: {error}") from error


def _as_text(cells: list[list]) -> Iterator[tuple[int, list[str]]]:
    for line, row in enumerate(cells, 1):
        yield (
            line,
            [
                str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
                for cell in row
            ],
        )
