"""Read users' elasticity tensors: a table with one in each row, a bare matrix, or a NumPy file."""

import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from twin_damage import tensors
from twin_damage._types import Array, Table
from twin_damage.errors import InputError
from twin_damage.io.headers import Header, find_headers
from twin_damage.io.numbers import read_numbers
from twin_damage.io.sheets import Sheet, sheets
from twin_damage.io.text import read_bytes

_LARGEST_FILE = 500_000_000
_TITLE_LINES = 200


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a file cannot say about itself.

    Attributes:
        notation: "kelvin" or "voigt", for C33-style headers and bare matrices.
        compliance: The tensors are compliances. Headers that start with S say so too.
        prefix: The letter of the columns to read, where a table holds several tensors.
        decimal: "point" or "comma", where the numbers leave it open.
        encoding: Of a text file that is not Unicode.
        asymmetry: Symmetrise a matrix whose antisymmetric part is within this share of its norm.
    """

    notation: str | None = None
    compliance: bool = False
    prefix: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    asymmetry: float = 1e-3

    def __post_init__(self) -> None:
        for name, choices in (("notation", ("kelvin", "voigt")), ("decimal", ("point", "comma"))):
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be {' or '.join(choices)}")
        if not 0 <= self.asymmetry <= 1:
            raise InputError("asymmetry must be a number from 0 to 1")


@dataclass
class TensorTable:
    """The tensors of a file.

    Attributes:
        stiffness: (rows, 3, 3) Kelvin matrices in the file's unit; NaN where a row has a fault.
        lines: Each row's line in the file, or its number in an array.
        faults: What is wrong with each row, or "".
        carried: The other columns, as text.
        notes: What the user should know about the reading.
        unit: The unit of stiffness, if the header states it.
    """

    stiffness: Array
    lines: Array
    faults: Array
    carried: Table = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unit: str = ""

    def mark(self, rows: Array, fault: str) -> None:
        """Give the masked `rows` a fault, unless they have one."""
        self.faults[rows & (self.faults == "")] = fault


def read_tensors(path: Path, options: ReadOptions) -> TensorTable:
    """Read a file of tensors. A bad row is marked; a bad file is an `InputError`."""
    data = read_bytes(path, _LARGEST_FILE)
    if data.startswith(b"\x93NUMPY"):
        return _from_array(data, path, options)
    readings, nearest = [], None
    for sheet in sheets(data, path, options.encoding):
        readings.append(sheet)
        rows = sheet.rows()
        for line, cells in itertools.islice(rows, _TITLE_LINES):
            headers = [
                h for h in find_headers(cells) if (options.prefix or h.letter).upper() == h.letter
            ]
            whole = [header for header in headers if not header.missing()]
            if len(whole) > 1:
                letters = ", ".join(header.letter for header in whole)
                raise InputError(f"{path} holds several tensors ({letters}): choose with --prefix")
            if whole:
                return _from_rows(rows, cells, whole[0], sheet, path, options)
            if headers and len(headers[0].entries) > 1:
                nearest = (
                    nearest
                    or f"line {line}: there is no column {' or '.join(headers[0].missing())}"
                )
    if nearest:
        raise InputError(f"{path}, {nearest}")
    for sheet in readings:
        if table := _from_bare_matrix(sheet, path, options):
            return table
    raise InputError(
        f"{path} holds neither a header such as C1111,C2222,C1122,C1212 or C11,C22,C12,C66, "
        "nor a bare 3×3 matrix"
    )


def _numbers(cells: list[str], sheet: Sheet, options: ReadOptions) -> Array:
    mark = options.decimal and {"point": ".", "comma": ","}[options.decimal]
    return read_numbers(cells, mark, european=sheet.separator == ";")


def _from_rows(
    source: Iterator[tuple[int, list[str]]],
    names: list[str],
    header: Header,
    sheet: Sheet,
    path: Path,
    options: ReadOptions,
) -> TensorTable:
    if sheet.separator == " " and names[0] == "#":
        names = names[1:]
        header = header._replace(entries={k - 1: entry for k, entry in header.entries.items()})
    numbered = [(line, row) for line, row in source if "".join(row).strip() and row != names]
    if not numbered:
        raise InputError(f"{path} has a header but no rows")
    lines, rows = zip(*numbered, strict=True)
    columns = list(
        zip(*(row[: len(names)] + [""] * (len(names) - len(row)) for row in rows), strict=True)
    )
    cells = [cell for k in header.entries for cell in columns[k]]
    values = _numbers(cells, sheet, options).reshape(len(header.entries), -1)

    table = TensorTable(
        np.zeros((len(rows), 3, 3)), np.array(lines), np.full(len(rows), "", object)
    )
    table.notes += [sheet.note] * bool(sheet.note)
    # Between blanks, an empty cell leaves no trace but a shorter row.
    ragged = [
        any(map(str.strip, row[len(names) :])) or (sheet.separator == " " and len(row) < len(names))
        for row in rows
    ]
    table.mark(np.array(ragged), f"the row does not have the header's {len(names)} cells")
    given: dict[tuple[int, int], Array] = {}
    for (k, entry), column in zip(header.entries.items(), values, strict=True):
        for row in np.flatnonzero(~np.isfinite(column) & (table.faults == "")):
            cell = columns[k][row].strip()[:40]
            table.faults[row] = f"{names[k].strip()} is " + (
                f'"{cell}", not a number' if cell else "empty"
            )
        same = np.isclose(given.setdefault(entry, column), column, rtol=options.asymmetry, atol=0)
        table.mark(~same, f"{names[k].strip()} contradicts another column for the same component")
    for i, j in itertools.product(range(3), repeat=2):
        table.stiffness[:, i, j] = given.get((i, j), given.get((j, i), 0.0))
    if any((i, 2) not in given and (2, i) not in given for i in range(2)):
        table.notes.append("absent coupling columns were taken as zero")

    for k, texts in enumerate(columns):
        if k not in header.entries and (names[k].strip() or any(texts)):
            name = names[k].strip() or f"column {k + 1}"
            table.carried[f"{name} ({k + 1})" if name in table.carried else name] = np.array(
                [cell.strip() for cell in texts], object
            )
    for column in list(table.carried.values())[:1]:
        table.mark(np.array([cell.lower() in ("total", "sum") for cell in column]), "a total")
    compliance = options.compliance or header.letter == "S"
    if compliance and not options.compliance:
        table.notes.append("columns that start with S were taken as compliances")
    table.unit = "" if compliance else header.unit
    if header.style == "voigt" and options.notation == "kelvin":
        raise InputError(
            f"{path}: headers with a 6 are in Voigt's notation, against --notation kelvin"
        )
    notation = (
        _notation(path, options, f"{header.letter}33") if header.style == "matrix" else header.style
    )
    return _to_stiffness(table, notation, compliance, options)


def _from_bare_matrix(sheet: Sheet, path: Path, options: ReadOptions) -> TensorTable | None:
    rows = []
    for line, row in itertools.islice(sheet.rows(), _TITLE_LINES):
        cells = [cell for cell in (cell.strip("[](),; \t") for cell in row) if cell]
        if len(cells) > 1 and all(re.match(r"[-+−]?[.,]?\d", cell) for cell in cells):
            rows.append((line, cells))
    if [len(cells) for _, cells in rows] != [3, 3, 3]:
        return None
    matrix = _numbers([cell for _, cells in rows for cell in cells], sheet, options)
    if not np.isfinite(matrix).all():
        return None
    table = TensorTable(matrix.reshape(1, 3, 3), np.array([rows[0][0]]), np.array([""], object))
    return _to_stiffness(
        table, _notation(path, options, "a bare matrix"), options.compliance, options
    )


def _from_array(data: bytes, path: Path, options: ReadOptions) -> TensorTable:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False).astype(float, casting="same_kind")
    except (ValueError, TypeError, EOFError, MemoryError) as error:
        raise InputError(f"{path} is not a readable array of real numbers: {error}") from error
    if array.size and array.shape[-4:] == (2, 2, 2, 2):
        array = array.reshape(-1, 2, 2, 2, 2)
        matrices, notation = tensors.kelvin_from_tensor(array), "kelvin"
        lost = np.linalg.norm((array - tensors.kelvin_to_tensor(matrices)).reshape(-1, 16), axis=1)
    elif array.size and array.shape[-2:] == (3, 3):
        matrices, notation = array.reshape(-1, 3, 3), _notation(path, options, "a bare matrix")
        lost = np.zeros(len(matrices))
    else:
        raise InputError(f"{path} has the shape {array.shape}, not (…, 3, 3) or (…, 2, 2, 2, 2)")
    table = TensorTable(
        matrices, np.arange(1, len(matrices) + 1), np.full(len(matrices), "", object)
    )
    table.mark(
        lost > options.asymmetry * tensors.norm(matrices), "the minor symmetries do not hold"
    )
    return _to_stiffness(table, notation, options.compliance, options)


def _notation(path: Path, options: ReadOptions, what: str) -> str:
    if options.notation is None:
        raise InputError(
            f"{path}: {what} may be in Kelvin's or Voigt's notation, whose shear terms differ; "
            "say which with --notation kelvin or --notation voigt"
        )
    return options.notation


def _to_stiffness(
    table: TensorTable, notation: str, compliance: bool, options: ReadOptions
) -> TensorTable:
    """Turn the matrices as they were read into checked Kelvin stiffnesses."""
    largest = np.abs(table.stiffness).max(axis=(1, 2))
    table.mark(~np.isfinite(largest), "a component is missing or infinite")
    table.mark(
        (largest > 1e50) | ((largest > 0) & (largest < 1e-50)), "the size is not within 1e±50"
    )
    kelvin = np.where((table.faults == "")[:, None, None], table.stiffness, np.eye(3))
    if notation != "kelvin":
        engineering = compliance and notation == "voigt"
        kelvin = (tensors.compliance_from_voigt if engineering else tensors.stiffness_from_voigt)(
            kelvin
        )
    skew, size = tensors.norm(kelvin - kelvin.mT) / 2, tensors.norm(kelvin)
    limit = f"{options.asymmetry:g} of the norm"
    table.mark(skew > options.asymmetry * size, f"asymmetric by more than {limit} (--asymmetry)")
    kelvin = (kelvin + kelvin.mT) / 2
    table.mark(np.linalg.eigvalsh(kelvin)[:, 0] <= 1e-14 * size, "not positive definite")
    if count := ((skew > 1e-14 * size) & (table.faults == "")).sum():
        table.notes.append(f"symmetrised {count} of the matrices, each within {limit}")
    kelvin[table.faults != ""] = np.nan
    table.stiffness = tensors.inverse(kelvin) if compliance else kelvin
    return table
