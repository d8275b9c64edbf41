"""Read measured curves of force against length, from a text file or a workbook."""

from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from twin_damage._text import read_bytes
from twin_damage._types import Array
from twin_damage.cases.measured import MeasuredSettings
from twin_damage.errors import InputError
from twin_damage.tables.labels import UNITS, role_of, unit_named, words
from twin_damage.tables.records import FEWEST_POINTS, Record, Row, best_split, find_record
from twin_damage.tables.screening import Readings, screened
from twin_damage.tables.sheets import Sheet, is_workbook, splits, tabs

_LARGEST_FILE = 100_000_000  # bytes: some two million readings, which are all held as text
_QUANTITY = {"x": "length", "y": "force"}
_DECIMAL_KEY = 'measured.decimal = "{}"'
_SAMPLE = 200  # rows whose other columns help to show the decimal mark
_OVERFLOW = 1e30  # instruments write 9.9e37 or the like for a reading out of their range
DRAG = 0.2
"""Of the peak: what follows a test under less than this is the machine's return."""
_STEADY = 20  # rows
_RESTART = 0.9  # of the range: across a gap, such a fall of x begins another specimen's curve


class Trace(NamedTuple):
    """One curve, in the file's order and with its signs.

    Attributes:
        x: Lengths in m.
        y: Forces in N.
        x_name: The heading of x; empty if there is none.
        source: Its file and its columns, in words.
        role: "lower", "mean" or "upper", if its heading says so.
    """

    x: Array
    y: Array
    x_name: str
    source: str
    role: str


def read_curves(path: Path, options: MeasuredSettings) -> tuple[list[Trace], list[str]]:
    """Return a file's curves, and notes on what was assumed or passed over."""
    data = read_bytes(path, _LARGEST_FILE)
    if is_workbook(data):
        if options.encoding:
            raise InputError(f"{path} is a workbook, so measured.encoding does not apply")
        return _from_workbook(tabs(data, path, options.sheet), path, options)
    if options.sheet is not None:
        raise InputError(f"{path} is not a workbook, so measured.sheet does not apply")
    readings, assumed = splits(data, path, options.encoding)
    traces, notes = _from_record(find_record(best_split(readings)), path, options)
    if assumed:
        notes.append("it is not Unicode, and was read as Windows-1252: see measured.encoding")
    return traces, notes


def _from_workbook(
    sheets: list[Sheet], path: Path, options: MeasuredSettings
) -> tuple[list[Trace], list[str]]:
    records = [record for sheet in sheets if (record := find_record(sheet))]
    for preferred in (lambda one: one.named, lambda one: not one.sheet.hidden):
        records = list(filter(preferred, records)) or records
    if len(records) > 1:
        names = ", ".join(record.sheet.title() for record in records)
        raise InputError(f"{path} has tables in the sheets {names}: choose with measured.sheet")
    return _from_record(records[0] if records else None, path, options)


def _from_record(
    record: Record | None, path: Path, options: MeasuredSettings
) -> tuple[list[Trace], list[str]]:
    if record is None:
        raise InputError(
            f"{path} holds no curve, which takes two columns of plain numbers "
            f"and {FEWEST_POINTS} rows at least"
        )
    sheet = f", sheet {record.sheet.title()}" * bool(record.sheet.name)
    try:
        _check_widths(record)
        traces = [
            _trace(record, x, y, path.name + sheet, options) for x, y in _pairs(record, options)
        ]
    except InputError as error:
        raise InputError(f"{path}{sheet}: {error}") from None
    return traces, list(dict.fromkeys(record.notes))


def _check_widths(record: Record) -> None:
    """Refuse rows that a decimal comma has split, or that are shifted against their header."""
    if record.sheet.separator:
        width = len((record.header or record.rows[0]).cells)
        for row in filter(record.is_clean, record.rows):
            if max(row.numbers, default=0) >= width:
                raise InputError(
                    f"line {row.line} has more columns than line "
                    f"{(record.header or record.rows[0]).line}: "
                    "is the separator also a mark within the numbers?"
                )


def _title(record: Record, column: int) -> str:
    title = record.labels[column].title
    return f'"{title}"' if title else f"column {column + 1}"


def _listed(record: Record, columns: Sequence[int] = ()) -> str:
    def entry(k: int) -> str:
        label = record.labels[k]
        units = [unit for unit in label.units if unit.casefold() not in label.name.casefold()]
        return " ".join(filter(None, [f"{k + 1}", label.title and f'"{label.title}"', *units]))

    return ", ".join(map(entry, columns or list(record.labels)))


def _named(record: Record, axis: str, wanted: int | str) -> list[int]:
    """Return the columns that the user's name or number stands for."""
    labels, name = record.labels, str(wanted).strip()
    found = []
    if isinstance(wanted, str):
        found = [k for k in labels if labels[k].title == name]
        found = found or [k for k in labels if labels[k].answers_to(name)]
    if not found and name.isdecimal() and int(name) - 1 in labels:
        found = [int(name) - 1]
    if not found:
        raise InputError(
            f"measured.{axis} = {wanted!r} is none of its columns of numbers: {_listed(record)}"
        )
    # The name of a digitiser's data set stands for both of its columns.
    return [k for k in found if k in _candidates(record, axis)] or found


def _candidates(record: Record, axis: str) -> list[int]:
    """Return the columns that may be `axis`, by their headings."""
    return [
        k
        for k, label in record.labels.items()
        if label.quantity == _QUANTITY[axis] or (not label.quantity and words(label.name) == [axis])
    ]


def _pairs(record: Record, options: MeasuredSettings) -> list[tuple[int, int]]:
    """Return the columns x and y of each curve."""
    labels = record.labels
    xs = [k for name in options.x for k in _named(record, "x", name)] or _candidates(record, "x")
    ys = [k for name in options.y for k in _named(record, "y", name)]
    if len(set(ys)) != len(options.y):
        raise InputError(
            f"measured.y must name each column once; by number, they are {_listed(record, ys)}"
        )
    ys = ys or _forces(record, [k for k in _candidates(record, "y") if k not in xs])
    xs = xs if options.x else [k for k in xs if k not in ys]
    if len(labels) == 2:
        # Two columns that say nothing of themselves are x and then y, as a digitiser writes them.
        free = [k for k in labels if k not in xs + ys and not labels[k].quantity]
        xs, ys = xs or free[:1], ys or free[-1:]
    for axis, found in (("x", xs), ("y", ys)):
        if not found:
            raise InputError(
                f"no heading names a {_QUANTITY[axis]}: set measured.{axis} to one of the columns "
                f"{_listed(record)}"
            )
    if both := set(xs) & set(ys):
        raise InputError(f"{_title(record, both.pop())} cannot be both measured.x and measured.y")
    if len(options.x) > 1:
        if len(xs) != len(ys):
            raise InputError("measured.x must name one column, or one for each of measured.y")
        return list(zip(xs, ys, strict=True))
    return [(_abscissa(record, xs, y, options.against), y) for y in ys]


def _forces(record: Record, columns: list[int]) -> list[int]:
    """Return the one column of forces, or those of an envelope."""
    roles = {k: role_of(record.labels[k].title) for k in columns}
    curves = [k for k in columns if roles[k] != "spread"]
    parts = sorted(roles[k] or "mean" for k in curves)
    if curves[1:] and parts not in (["lower", "upper"], ["lower", "mean", "upper"]):
        raise InputError(
            f"several columns hold forces: {_listed(record, curves)}. Set measured.y to one, "
            "or to a list of those that make up the envelope"
        )
    record.notes += [f"{_title(record, k)} was not read" for k in columns if k not in curves]
    return curves


def _abscissa(record: Record, columns: list[int], y: int, against: str) -> int:
    """Return the column of lengths that goes with the forces `y`."""
    labels = record.labels
    if len(columns) == 1:
        return columns[0]
    # Curves side by side each have their own lengths, just before or just after their forces.
    beside = y - 1 if min(columns) < min(_candidates(record, "y"), default=y) else y + 1
    if beside in columns:
        mine = role_of(labels[y].title)
        if len({labels[k].name for k in columns}) == 1 or (
            mine and mine == role_of(labels[beside].title)
        ):
            return beside
    meant = [k for k in columns if against and set(words(against)) <= set(words(labels[k].name))]
    if len(meant) == 1:
        return meant[0]
    raise InputError(
        f"several columns hold lengths: {_listed(record, columns)}. Choose with measured.x"
    )


def _scale(record: Record, column: int, axis: str, given: str) -> float:
    """Return the SI value of a column's unit, on which the heading and the key must agree."""
    units, stated = UNITS[_QUANTITY[axis]], record.labels[column].units
    key, title = f"measured.{axis}_unit", _title(record, column)
    if given and unit_named(given) not in units:
        raise InputError(f'{key} = "{given}" is none of {", ".join(units)}')
    if stated[1:]:
        raise InputError(f"{title} has two units, {' and '.join(stated)}")
    if stated and given and stated[0] != unit_named(given):
        raise InputError(f'{key} = "{given}" contradicts {title}, which is in {stated[0]}')
    if stated and stated[0] not in units:
        raise InputError(
            f"{title} is in {stated[0]}, and measured.{axis} must be in one of {', '.join(units)}"
        )
    if not stated and not given:
        raise InputError(f"{title} states no unit: set {key} to one of {', '.join(units)}")
    return float(units[stated[0] if stated else unit_named(given)])


def _trace(record: Record, x: int, y: int, place: str, options: MeasuredSettings) -> Trace:
    role = role_of(record.labels[y].title)
    if role == "spread":
        raise InputError(f"{_title(record, y)} is a scatter, and measured.y takes curves")
    scales = _scale(record, x, "x", options.x_unit), _scale(record, y, "y", options.y_unit)
    rows = _readings(record, x, y)
    lengths, forces = _values(record, rows, (x, y), options.decimal)
    if options.screen:
        lines = np.array([row.line for row in rows])
        (lines, lengths, forces), notes = screened(Readings(lines, lengths, forces))
        rows = list(compress(rows, np.isin([row.line for row in rows], lines)))
        record.notes += notes
    for column, values in ((x, lengths), (y, forces)):
        if not np.ptp(values):
            raise InputError(f"{_title(record, column)} never changes")
    if options.sort is None:
        _check_single(rows, lengths, forces)
    source = f"{place}: {_title(record, y)} against {_title(record, x)}"
    return Trace(scales[0] * lengths, scales[1] * forces, record.labels[x].name, source, role)


def _readings(record: Record, x: int, y: int) -> list[Row]:
    """Return the rows that have both numbers. Remarks are passed over, and a misprint is not."""
    rows, lacking = list[Row](), list[Row]()
    for row in record.rows:
        texts = row.texts.intersection(record.labels)
        is_remark = len(texts) > 1 and not {x, y} <= row.numbers
        if is_remark or row.is_comment or row.numbers.isdisjoint((x, y)):
            continue
        if bad := texts & {x, y}:
            k = min(bad)
            raise InputError(
                f'line {row.line} has "{row.cells[k][:40]}" in {_title(record, k)}, '
                "which is no number"
            )
        (rows if {x, y} <= row.numbers else lacking).append(row)
    if len(rows) < FEWEST_POINTS:
        raise InputError(f"{_title(record, y)} has fewer than {FEWEST_POINTS} points")
    # A curve that starts later or ends sooner than its neighbour lacks nothing.
    if gaps := [row.line for row in lacking if rows[0].line < row.line < rows[-1].line]:
        record.notes.append(
            f"{_title(record, y)} or its x is missing in {len(gaps)} of the rows, "
            f"first in line {gaps[0]}"
        )
    return rows


def _values(
    record: Record, rows: list[Row], columns: tuple[int, int], decimal: str | None
) -> Array:
    """Return (2, rows) the numbers of two columns."""
    cells = [row.cells[k] for k in columns for row in rows]
    others = [row.cells[k] for row in rows[:_SAMPLE] for k in row.numbers.difference(columns)]
    values = record.sheet.numbers(cells + others, decimal, _DECIMAL_KEY)[: len(cells)]
    if record.sheet.name and decimal == "comma":
        # A workbook's true numbers come with a point, whatever mark its texts have.
        true = np.array(["," not in cell for cell in cells])
        values = np.where(true, record.sheet.numbers(cells, "point"), values)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        reason = f" with {_DECIMAL_KEY.format(decimal)}" * bool(decimal)
        line = rows[bad[0] % len(rows)].line
        raise InputError(f'line {line} has "{cells[bad[0]]}", which is no number{reason}')
    if len(bad := np.flatnonzero(abs(values) > _OVERFLOW)):
        line = rows[bad[0] % len(rows)].line
        raise InputError(f'line {line} has "{cells[bad[0]]}", an instrument\'s overflow: remove it')
    return values.reshape(2, -1)


def _check_single(rows: list[Row], x: Array, y: Array) -> None:
    """Refuse curves that are stacked, which would pass for the cycles of one."""
    far = abs(x - x[0])
    for k in np.flatnonzero(far[:-1] - far[1:] > _RESTART * np.maximum.accumulate(far)[:-1]):
        last, row = rows[k : k + 2]
        renamed = any(
            row.cell(c) != last.cell(c) == rows[k - 1].cell(c) for c in row.texts | last.texts
        )
        parted = row.line > last.line + rows[1].line - rows[0].line or renamed
        # Without a gap, only a long and steady run of readings shows that x has started again.
        steps = abs(np.diff(far[max(k - _STEADY, 0) : k + 1]))
        parted = parted or bool(k > _STEADY and _STEADY * steps.max() < far[k] - far[k + 1])
        if k >= FEWEST_POINTS - 1 and parted and abs(y[k + 1 :]).max() > DRAG * abs(y).max():
            raise InputError(
                f"a second curve seems to start at line {row.line}: give each its own file or its "
                "own columns, or set measured.sort = false if these are the cycles of one test"
            )
