"""Find the table of readings in a testing machine's file, among its preamble and its remarks."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from twin_damage.errors import InputError
from twin_damage.tables.labels import Label, is_unit_cell, read_label
from twin_damage.tables.numbers import is_number
from twin_damage.tables.sheets import TITLE_LINES, Sheet

FEWEST_POINTS = 3
"""Of a curve: a rise and a fall."""
_NO_VALUE = re.compile(r"|[-–—?.]+|nan|#?n/?a|#nv|null|none", re.IGNORECASE)
_STATISTIC = re.compile(
    r"(grand |sub)?(total|sum|summe|mean|average|mittelwert|max|min|peak)(imum)?\b.*", re.IGNORECASE
)
_COMMENT = re.compile(r"//|#(?![A-Z/0]+[!?]$|N/?A$)")  # but not a spreadsheet's #DIV/0!
# A comma is tried last, since it also splits numbers that have a decimal comma.
_SEPARATORS = "\t;| ,"
_LONG_TABLE = 10  # rows: a shorter table above the readings is a machine's list of results


class Row(NamedTuple):
    """A line that is not blank, with the columns that hold numbers and those that hold text."""

    line: int
    cells: list[str]
    numbers: frozenset[int]
    texts: frozenset[int]

    @property
    def is_comment(self) -> bool:
        """Whether it is commented out."""
        return bool(_COMMENT.match(self.cells[0]))

    def cell(self, column: int) -> str:
        """Return a cell, or nothing beyond the row's end."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Record:
    """A table of readings.

    Attributes:
        sheet: The reading of the file that shows it.
        labels: The heading of each column of numbers, by its index.
        header: The row of names, if there is one.
        rows: From the first reading to the last, with any remarks between them.
        notes: What was passed over.
    """

    sheet: Sheet
    labels: dict[int, Label]
    header: Row | None
    rows: list[Row]
    notes: list[str]

    @property
    def named(self) -> bool:
        """Whether a heading speaks of a force or a length."""
        return any(label.quantity in ("force", "length") for label in self.labels.values())

    def is_clean(self, row: Row) -> bool:
        """Tell whether a row has no text in the columns of numbers."""
        return row.texts.isdisjoint(self.labels)


def _rows(sheet: Sheet, most: int | None = None) -> list[Row]:
    rows, shared = [], dict[frozenset[int], frozenset[int]]()  # a million rows have a few patterns
    for line, raw in itertools.islice(sheet.rows(), most):
        cells = [cell.strip() for cell in raw]
        numbers = frozenset(k for k, cell in enumerate(cells) if cell and is_number(cell))
        texts = frozenset(
            k for k, cell in enumerate(cells) if k not in numbers and not _NO_VALUE.fullmatch(cell)
        )
        if numbers or texts:
            rows.append(Row(line, cells, *(shared.setdefault(s, s) for s in (numbers, texts))))
    return rows


def best_split(readings: Sequence[Sheet]) -> Sheet:
    """Return the reading of a text whose separator gives rows of numbers."""

    def score(sheet: Sheet) -> int:
        try:
            return sum(len(row.numbers) > 1 for row in _rows(sheet, 2 * TITLE_LINES))
        except InputError:  # a quote that only this separator leaves open
            return 0

    ordered = sorted(readings, key=lambda sheet: _SEPARATORS.index(sheet.separator))
    scores = [score(sheet) for sheet in ordered]
    return next(sheet for sheet, n in zip(ordered, scores, strict=True) if 2 * n > max(scores) - 1)


def _is_reading(row: Row) -> bool:
    return (len(row.numbers) > 1 or not row.texts) and not row.is_comment


def find_record(sheet: Sheet) -> Record | None:
    """Return the longest table of a sheet. Parts under the same header, or under none, are one."""
    records, above = list[Record](), list[Row]()
    every = _rows(sheet)
    for reading, group in itertools.groupby(every, _is_reading):
        rows = list(group)
        if not reading:
            above += rows
            continue
        part = _part(sheet, above, rows)
        if records and _continues(records[-1], part):
            records[-1].rows += [*above, *rows]
        else:
            records.append(part)
        above = []
    tables = [one for one in records if len(one.labels) > 1 and len(one.rows) >= FEWEST_POINTS]
    if not tables:
        return None
    record = max(tables, key=lambda one: len(one.rows))
    _drop_statistics(record)
    end = record.rows[-1].line
    others = [one for one in tables if one.rows[0].line < record.rows[0].line]
    if others := [one for one in others if len(one.rows) >= min(_LONG_TABLE, len(record.rows) / 2)]:
        record.notes.append(f"the other table, from line {others[0].rows[0].line}, was not read")
    if below := [row.line for row in every if row.line > end and row.numbers]:
        record.notes.append(
            f"the table ends at line {end}: numbers from line {below[0]} are not read"
        )
    return record


def _part(sheet: Sheet, above: list[Row], readings: list[Row]) -> Record:
    """Return consecutive readings as a table, with the header that is `above` or among them."""
    numbers = Counter(k for row in readings for k in row.numbers)
    texts = Counter(k for row in readings for k in row.texts)
    columns = sorted(k for k in numbers if numbers[k] > texts[k])
    rows = [*above, *readings]
    clean = next((k for k, row in enumerate(readings) if row.texts.isdisjoint(columns)), 0)
    start = clean = len(above) + clean
    while start and not rows[start - 1].is_comment and rows[start - 1].numbers & set(columns):
        start -= 1
    # Numbers beside text are a misprint under a header, or else a header that numbers specimens.
    early, late = (
        Record(sheet, *_headings(rows[:k], columns, sheet), rows[k:], []) for k in (start, clean)
    )
    return early if early.named else late


def _continues(record: Record, part: Record) -> bool:
    if not part.labels.keys() <= record.labels.keys():
        return False
    same = all(label[:2] == record.labels[k][:2] for k, label in part.labels.items())
    return same or not part.header or (record.named and not part.named)


def _drop_statistics(record: Record) -> None:
    """Remove the totals and the maxima that a spreadsheet has under its readings."""
    rows, first = record.rows, record.rows[0]

    def is_statistic(row: Row) -> bool:
        return any(_STATISTIC.fullmatch(row.cells[k]) for k in row.texts)

    # Their names stand at the left. Text further right may be a gauge that has run out of range.
    left = min(record.labels)
    while rows[1:] and (left in rows[-1].texts or is_statistic(rows[-1]) > is_statistic(first)):
        rows.pop()


def _headings(
    above: list[Row], columns: list[int], sheet: Sheet
) -> tuple[dict[int, Label], Row | None]:
    """Return the labels of the columns, from the rows above them, and the row of names."""
    rows = [_rejoined(row, columns) if sheet.separator == " " else row for row in above[-4:]]

    def heads(row: Row) -> bool:
        return sum(bool(row.cell(k)) for k in columns) > 1 and bool(row.texts)

    def has_units(row: Row) -> bool:
        cells = [row.cells[k] for k in row.texts.intersection(columns)]
        return 2 * sum(map(is_unit_cell, cells)) > len(cells)

    # A remark may stand between the header and the readings.
    while rows and not heads(rows[-1]) and not has_units(rows[-1]):
        rows.pop()
    blank = Row(0, [], frozenset(), frozenset())
    units = rows.pop() if rows and has_units(rows[-1]) else blank
    names = rows.pop() if rows and heads(rows[-1]) else blank
    if units is blank and rows and has_units(rows[-1]) and heads(rows[-1]):
        units = rows.pop()
    groups = dict.fromkeys(columns, "")
    # Names that repeat, as a digitiser's X,Y,X,Y, are told apart by the row above them.
    repeated = len({names.cell(k) for k in columns}) < len(columns)
    if rows and names is not blank and (repeated or names.cells[:2] == ["X", "Y"]):
        group = ""
        for k in columns:
            groups[k] = group = rows[-1].cell(k) or group
    labels = {k: read_label(names.cell(k), units.cell(k), groups[k]) for k in columns}
    return labels, next((row for row in (names, units) if row is not blank), None)


def _rejoined(row: Row, columns: list[int]) -> Row:
    """Return a heading that was split at spaces, with each name and its unit in one cell."""
    pieces = [cell for cell in row.cells if cell.strip("#%/")]
    if len(pieces) > max(columns, default=0) + 1:
        ends = [k + 1 for k, piece in enumerate(pieces) if is_unit_cell(piece) or piece[-1] in ")]"]
        cuts = itertools.pairwise(sorted({0, *ends, len(pieces)}))
        pieces = [" ".join(pieces[start:stop]) for start, stop in cuts]
    if len(pieces) != max(columns, default=0) + 1:
        # Names that cannot be told apart would land on the wrong columns.
        pieces = []
    return Row(row.line, pieces, frozenset(), frozenset(range(len(pieces))))
