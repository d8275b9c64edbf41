"""Find one bare matrix among the lines of a text or a sheet."""

import itertools
import re
import unicodedata
from typing import NamedTuple

from twin_damage.tables.sheets import TITLE_LINES, Sheet

Rows = list[tuple[int, list[str]]]

_NUMBER = re.compile(r"'?[-+−–－]?[.,]?\d[\d.．,\s'’eEdD+−–-]*")
_LABEL = re.compile(
    r"(?:[σεγτsegc]|sig(?:ma)?|eps(?:ilon)?|gamma|tau|row|col)?[_ ]?([xyz]{2}|[123]{2}|[0-6])"
    r"(?: *[(\[].*)?"
)
_UNIT = re.compile(r"[(\[](?:in )?([kmg]?pa|kbar|n/m)[)\]]", re.IGNORECASE)
_VASP_TITLE = ["TOTAL", "ELASTIC", "MODULI"]
_VASP_HEADER = "Direction XX YY ZZ XY YZ ZX"


class Grid(NamedTuple):
    """The rows of numbers in a sheet, which may or may not make a matrix.

    Attributes:
        rows: Each row's line and cells, its label included.
        titles: The lines above them.
        strays: What is wrong with the lines that are nearly rows of numbers.
        singles: The lines just below the rows that hold one number, as a diagonal's do.
    """

    rows: Rows
    titles: list[str]
    strays: list[str]
    singles: list[int]

    def labelled(self) -> bool:
        """Return whether every row is a label and a square matrix's numbers."""
        return all(len(row) == len(self.rows) + 1 and label(row[0]) for _, row in self.rows)

    def square(self) -> bool:
        """Return whether the rows make a matrix that could be an elasticity tensor."""
        size = len(self.rows)
        bare = all(len(row) == size and _NUMBER.fullmatch(row[0]) for _, row in self.rows)
        return size in (3, 4, 6) and (bare or self.labelled())

    def cells(self) -> list[str]:
        """Return the matrix's cells, row by row."""
        return [cell for _, row in self.rows for cell in row[-len(self.rows) :]]

    def row_labels(self) -> list[str]:
        """Return the rows' labels, if they have any."""
        return [label(row[0]) for _, row in self.rows] if self.labelled() else []

    def column_labels(self) -> list[str]:
        """Return the labels in the last line above the matrix that has one for each column."""
        for title in reversed(self.titles):
            words = re.findall(r"\w+", _UNIT.sub("", title))
            labels = [name for name in map(label, words) if name]
            # Lone digits turn up in any sentence.
            if len(set(labels)) == len(labels) == len(self.rows) and (
                len(words) <= len(labels) + 2 or len(labels[0]) == 2
            ):
                return labels
        return []

    def named_both_ways(self) -> bool:
        """Return whether rows and columns bear the same names of axes."""
        names = set(self.row_labels())
        return self.square() and "11" in names and names == set(self.column_labels())

    def unit(self) -> str:
        """Return the unit that a title states in brackets."""
        return "".join(_UNIT.findall(" ".join(self.titles))[-1:])

    def from_vasp(self) -> bool:
        """Return whether VASP printed it, which makes it a stiffness in Voigt's notation."""
        return any(" ".join(title.split()) == _VASP_HEADER for title in self.titles)

    def description(self) -> str:
        """Say what the rows hold, for a user who meant them to be a matrix."""
        if len(self.rows) + len(self.strays) < 2:
            return ""
        if self.strays:
            return self.strays[0]
        widths = " or ".join(map(str, sorted({len(row) for _, row in self.rows})))
        lines = f"lines {self.rows[0][0]} to {self.rows[-1][0]}"
        return f"{lines} have {len(self.rows)} rows of numbers, with {widths} cells each"


def label(cell: str) -> str:
    """Return a label's digits, as "12" of σ_xy and "6" of 6; or "" if it is no label."""
    match = _LABEL.fullmatch(unicodedata.normalize("NFKC", cell).lower())
    return match[1].translate(str.maketrans("xyz", "123")) if match else ""


def find_grid(sheet: Sheet) -> Grid:
    """Return a sheet's rows of numbers; of an OUTCAR, those of the total moduli."""
    grid = Grid([], [], [], [])
    for line, row in _lines(sheet):
        cells = [cell for cell in map(_unwrap, row) if cell]
        numeric = [bool(_NUMBER.fullmatch(cell)) for cell in cells]
        if len(cells) > 1 and all(numeric[1:]) and (numeric[0] or (cells[3:] and label(cells[0]))):
            grid.rows.append((line, cells))
            continue
        below = grid.rows and line == max([grid.rows[-1][0], *grid.singles]) + 1
        if below and numeric[-1:] == [True] and all(map(label, cells[:-1])):
            grid.singles.append(line)
        if sum(numeric) >= max(2, len(cells) - 2):
            # The first cell may be a sound label.
            bad = [cell for cell, good in zip(cells, numeric, strict=True) if not good][-1]
            grid.strays.append(f'on line {line}, "{bad[:40]}" is no number or leading label')
        if not grid.rows:
            grid.titles.append(" ".join(row))
    if grid.rows and not grid.square():
        # Labels such as 11 22 12 look like a first row.
        headed = grid._replace(rows=grid.rows[1:], titles=[*grid.titles, " ".join(grid.rows[0][1])])
        if headed.square() and headed.column_labels() == grid.rows[0][1]:
            return headed
    return grid


def _unwrap(cell: str) -> str:
    """Strip the punctuation of printed arrays, but not an accountant's minus, as in (1.5)."""
    cell = cell.strip().strip(",;:| \t")
    return cell if re.fullmatch(r"\([^()]*\)", cell) else cell.strip("[]{}(),; \t")


def _lines(sheet: Sheet) -> Rows:
    rows = sheet.rows()
    first: Rows = []
    totals: Rows = []
    # An OUTCAR has its moduli near the end, after parts of them that look the same.
    for line, row in rows if sheet.separator == " " else itertools.islice(rows, TITLE_LINES):
        if row and row[0].lstrip().startswith("TOTAL") and " ".join(row).split()[:3] == _VASP_TITLE:
            filled = (numbered for numbered in rows if re.search(r"\w", "".join(numbered[1])))
            totals += [(line, row), *itertools.islice(filled, 7)]
        elif len(first) < TITLE_LINES:
            first.append((line, row))
    return totals or first
