"""Read a table with a tensor in each row."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.tables.headers import Entry, Header, common_unit, find_headers
from twin_damage.tables.plane import condenses, to_stiffness
from twin_damage.tables.reading import XX, XY, YY, YZ, ZX, ZZ, ReadOptions, TensorTable
from twin_damage.tables.sheets import Sheet

_DERIVED = {(YY, YY), (XY, XY), (YY, ZZ), (ZZ, YY)}


def from_rows(
    source: Iterator[tuple[int, list[str]]],
    above: list[list[str]],
    names: list[str],
    header: Header,
    sheet: Sheet,
    path: Path,
    options: ReadOptions,
) -> TensorTable:
    """Read the rows of `source`, which lie below the titles `above` and the header's `names`."""
    numbered = [(line, row) for line, row in source if "".join(row).strip() and row != names]
    if numbered and header.units_in(numbered[0][1]):
        above = [*above, numbered.pop(0)[1]]
    header = _with_unit(header, above, path)
    if not numbered:
        raise InputError(f"{path} has a header but no rows")
    if sheet.separator == " " and names[0] == "#":
        names = names[1:]
        header = header._replace(entries={k - 1: entry for k, entry in header.entries.items()})
    lines, rows = zip(*numbered, strict=True)
    padded = (row[: len(names)] + [""] * (len(names) - len(row)) for row in rows)
    columns = list(zip(*padded, strict=True))
    table = TensorTable.at(np.array(lines))
    # Between blanks, an empty cell leaves no trace but a shorter row.
    ragged = [
        any(map(str.strip, row[len(names) :])) or (sheet.separator == " " and len(row) < len(names))
        for row in rows
    ]
    table.mark(np.array(ragged), f"the row does not have the header's {len(names)} cells")

    compliance = options.compliance or header.letter == "S"
    notation = _notation(header, path, options)
    condensing = header.solid() and condenses(options, compliance=compliance)
    axes = sorted({XX, YY, XY} | (_outer_axes(header, path, options) if condensing else set()))
    entries = {k: entry for k, entry in header.entries.items() if set(entry) <= set(axes)}
    if options.isotropic and header.style == "voigt" and not header.axes() & {XY, ZZ}:
        # C11, C12 and C44 are a cubic crystal's, whose own shear must pass for isotropic.
        entries |= {k: (XY, XY) for k, entry in header.entries.items() if entry == (YZ, YZ)}
    given = _components(table, entries, names, columns, sheet, options)
    _mark_other_tables(table, rows, header, options)

    couplings = [entry for entry in itertools.combinations(axes, 2) if entry not in _DERIVED]
    if options.isotropic:
        _mark_cubic(table, given, header, columns, sheet, options, compliance=compliance)
        derived = _derive_isotropic(given, notation, compliance=compliance)
        table.notes.append("the tensors were taken as isotropic in their plane")
        couplings = [entry for entry in couplings if entry[1] > ZZ and entry not in derived]
    if absent := header.absent(couplings):
        table.notes.append(f"absent coupling columns were taken as zero: {', '.join(absent)}")
    matrices = np.zeros((len(rows), len(axes), len(axes)))
    for (row, i), (column, j) in itertools.product(enumerate(axes), repeat=2):
        matrices[:, row, column] = given.get((i, j), given.get((j, i), 0.0))

    _carry(table, names, columns, {k for k, entry in header.entries.items() if max(entry) < ZZ})
    if compliance and not options.compliance:
        table.notes.append("columns that start with S were taken as compliances")
    if header.style == "matrix":
        table.notes.append("the index 3 was read as the in-plane shear, not as a solid's z")
    table.unit = "" if compliance else header.unit
    table.ordered = header.style == "voigt" and max(header.axes()) >= XY
    return to_stiffness(
        table, matrices, notation, options, compliance=compliance, solid=header.solid()
    )


def _with_unit(header: Header, rows: list[list[str]], path: Path) -> Header:
    """Take the unit from `rows` beside the header, which must all agree."""
    stated = [header.unit, *(unit for row in rows for unit in header.units_in(row))]
    return header._replace(unit=common_unit(stated, f"{path}: the {header.letter} columns"))


def _notation(header: Header, path: Path, options: ReadOptions) -> str:
    if header.style == "matrix":
        return options.needed_notation(f"{path}: {header.letter}33, as a plane tensor's shear,")
    if header.style == "voigt" and options.notation == "kelvin" and max(header.axes()) >= XY:
        raise InputError(
            f"{path}: headers with a 4, 5 or 6 are in Voigt's notation, against --notation kelvin"
        )
    return header.style


def _outer_axes(header: Header, path: Path, options: ReadOptions) -> set[int]:
    """Return the rows to eliminate: zz, and the shears that are coupled to anything."""
    coupled = {axis for i, j in header.entries.values() if i != j for axis in (i, j)}
    axes = {ZZ} | coupled & {YZ, ZX}
    needed = [(XX, ZZ), (YY, ZZ), *((i, i) for i in sorted(axes))]
    if options.isotropic:  # a trigonal crystal couples both shears, alike
        axes |= {YZ, ZX} if len(axes) > 1 else set()
        needed = [(XX, ZZ), (ZZ, ZZ), *[(YZ, YZ)] * (YZ in axes)]
    if absent := header.absent(needed):
        raise InputError(
            f"{path}: --plane {options.plane} needs out-of-plane terms, "
            f"and there is no column {' or '.join(absent)}"
        )
    return axes


def _components(
    table: TensorTable,
    entries: dict[int, Entry],
    names: list[str],
    columns: list[tuple[str, ...]],
    sheet: Sheet,
    options: ReadOptions,
) -> dict[Entry, Array]:
    cells = [cell for k in entries for cell in columns[k]]
    values = sheet.numbers(cells, options.decimal).reshape(len(entries), -1)
    given: dict[Entry, Array] = {}
    for (k, entry), column in zip(entries.items(), values, strict=True):
        name = names[k].strip()
        for row in np.flatnonzero(~np.isfinite(column) & (table.faults == "")):
            if cell := columns[k][row].strip()[:40]:
                table.faults[row] = f'{name} is "{cell}", not a number'
            elif not (options.isotropic and entry in _DERIVED):
                table.faults[row] = f"{name} is empty"
        column[np.isinf(column)] = np.nan
        first = given.setdefault(entry, column)
        same = np.isclose(first, column, rtol=options.asymmetry, atol=0, equal_nan=True)
        table.mark(~same, f"{name} contradicts another column for the same component")
    return given


def _mark_other_tables(
    table: TensorTable, rows: Sequence[list[str]], header: Header, options: ReadOptions
) -> None:
    """Mark what lies below a different header: its columns mean something else."""
    for row in np.flatnonzero(table.faults != "").tolist():
        found = find_headers(rows[row], options.order)
        if header not in found and any(not other.missing(isotropic=True) for other in found):
            table.faults[row:] = f"another table starts at line {table.lines[row]}"
            return


def _mark_cubic(
    table: TensorTable,
    given: dict[Entry, Array],
    header: Header,
    columns: list[tuple[str, ...]],
    sheet: Sheet,
    options: ReadOptions,
    *,
    compliance: bool,
) -> None:
    """Mark the rows whose z is like their x, and whose C44 is so the shear that was left out."""
    place = {tuple(sorted(entry)): k for k, entry in header.entries.items()}
    wanted = [(XX, XX), (ZZ, ZZ), (XX, YY), (XX, ZZ), (YZ, YZ)]
    if not place.keys() >= set(wanted):
        return
    cells = [cell for entry in wanted for cell in columns[place[entry]]]
    c11, c33, c12, c13, c44 = sheet.numbers(cells, options.decimal).reshape(5, -1)
    with np.errstate(all="ignore"):
        shear = (c11 - c12) * (2 if compliance and header.style == "voigt" else 0.5)
        cubic = (c11 == c33) & (c12 == c13) & ~np.isclose(c44, shear, rtol=0.02, atol=0)
    table.mark(
        cubic & ~np.isnan(c44) & np.isnan(given.get((XY, XY), np.nan)),
        "a cubic crystal is not isotropic in its plane, against --isotropic",
    )


def _derive_isotropic(given: dict[Entry, Array], notation: str, *, compliance: bool) -> set[Entry]:
    """Fill the gaps with what a threefold axis z implies, and return the entries that it fixes."""

    def stated(i: int, j: int, otherwise: float = 0.0) -> Array:
        return given.get((i, j), given.get((j, i), np.full(1, otherwise)))

    doubled = 2 if notation == "voigt" and compliance else 1
    factor = 1 if notation == "kelvin" else doubled**2 / 2
    with np.errstate(over="ignore"):
        implied = {
            (YY, YY): stated(XX, XX),
            (XY, XY): factor * (stated(XX, XX) - stated(XX, YY)),
            (YY, ZZ): stated(XX, ZZ),
            (ZX, ZX): stated(YZ, YZ),
            (YY, YZ): -stated(XX, YZ),
            (YY, ZX): -stated(XX, ZX),
            (XY, YZ): -doubled * stated(XX, ZX),
            (XY, ZX): doubled * stated(XX, YZ),
        }
    for (i, j), value in implied.items():
        for entry, own in (((i, j), stated(i, j, np.nan)), ((j, i), stated(j, i, np.nan))):
            given[entry] = np.where(np.isnan(own), value, own)
    return set(implied)


def _carry(
    table: TensorTable, names: list[str], columns: list[tuple[str, ...]], taken: set[int]
) -> None:
    for k, texts in enumerate(columns):
        if k not in taken and (names[k].strip() or any(texts)):
            name = names[k].strip() or f"column {k + 1}"
            table.carried[f"{name} ({k + 1})" if name in table.carried else name] = np.array(
                [cell.strip() for cell in texts], object
            )
    for column in list(table.carried.values())[:1]:
        table.mark(np.array([cell.lower() in ("total", "sum") for cell in column]), "a total")
