"""Write a table as a workbook, whole or not at all."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np

from twin_damage._types import Table
from twin_damage.errors import InputError
from twin_damage.store.files import replacing, write_csv

# Excel's own limits.
_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_LONGEST_CELL = 32_767


def write_table(path: Path, table: Table) -> None:
    """Write a workbook if `path` ends in .xlsx, and CSV otherwise."""
    if path.suffix.lower() != ".xlsx":
        write_csv(path, table)
        return
    import xlsxwriter

    texts = {name: column for name, column in table.items() if column.dtype.kind in "OU"}
    if excess := _excess(table, texts):
        raise InputError(f"cannot write {path}: {excess}; name the output .csv to keep it all")
    columns = [
        column if name in texts else np.where(np.isfinite(column), column.astype(object), "")
        for name, column in table.items()
    ]
    with (
        replacing(path) as draft,
        draft.open("wb") as file,
        xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as book,
    ):
        sheet = book.add_worksheet()
        for kind in (str, np.str_):
            sheet.add_write_handler(kind, _write_text)
        for index, row in enumerate(itertools.chain([tuple(table)], zip(*columns, strict=True))):
            sheet.write_row(index, 0, row)


def _excess(table: Table, texts: Table) -> str:
    """Say what a sheet cannot hold: XlsxWriter would drop it without a word."""
    rows = len(next(iter(table.values()))) + 1
    if rows > _MOST_ROWS:
        return f"the table has {rows:,} rows with its header, and a sheet holds {_MOST_ROWS:,}"
    if len(table) > _MOST_COLUMNS:
        return f"the table has {len(table):,} columns, and a sheet holds {_MOST_COLUMNS:,}"
    for name in table:
        for row, cell in enumerate([name, *texts.get(name, ())], 1):
            # Excel counts UTF-16 units, of which an emoji takes two.
            length = len(str(cell).encode("utf-16-le", "replace")) // 2
            if length > _LONGEST_CELL:
                return (
                    f"row {row} of the column {name[:40]} has {length:,} characters, "
                    f"and a cell holds {_LONGEST_CELL:,}"
                )
    return ""


def _write_text(sheet: Any, row: int, column: int, text: str, *_: object) -> int:
    """Write text as it is, never as a formula or a link."""
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter 3.1 would take it for its own markup, unless it comes in pieces.
        return sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    return sheet.write_string(row, column, text) if text else 0
