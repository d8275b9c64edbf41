"""Find the columns of an elasticity tensor in a table's header."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from twin_damage.errors import InputError
from twin_damage.tables.reading import AXES, ORDERS, XX, XY, YY, YZ, ZZ

Entry = tuple[int, int]

_NAME = re.compile(
    r"#?\s*([^\W\d_]{1,8})[\s_{(\[]*(\d{4}|\d,?\d|[xyz]{4})[})\]]?"
    r"(?:\s*[(\[](.*)[)\]]|[\s_/]+(?:in )?([kmg]?pa|kbar|[km]?si|n/mm?2?))?"
)
_UNIT = re.compile(r"[(\[]?\s*([kmg]?pa|kbar|[km]?si|n/mm?[2²]?)\s*[)\]]?", re.IGNORECASE)
_PLANE_MATRIX = {"1": XX, "2": YY, "3": XY}
_ESSENTIAL = ((XX, XX), (YY, YY), (XY, XY), (XX, YY))


class Header(NamedTuple):
    """Where a table holds its tensor.

    Attributes:
        letter: What the names start with, in upper case.
        style: "tensor" (C1212), "voigt" (C66) or "matrix" (C33).
        indices: The matrix's row that each index in a name stands for.
        entries: The matrix's row and column, by the table's column.
        unit: What the names state, if anything.
    """

    letter: str
    style: str
    indices: dict[str, int]
    entries: dict[int, Entry]
    unit: str

    def axes(self) -> set[int]:
        """Return the matrix's rows that have a column."""
        return {axis for entry in self.entries.values() for axis in entry}

    def solid(self) -> bool:
        """Return whether any column is out of the plane."""
        return max(self.axes()) >= ZZ

    def absent(self, wanted: Iterable[Entry]) -> list[str]:
        """Return the names of the `wanted` entries that have no column, nor their transposes."""
        index = {axis: name for name, axis in reversed(self.indices.items())}
        given = set(self.entries.values())
        return [
            self.letter + "".join(sorted((index[i], index[j])))
            for i, j in wanted
            if not {(i, j), (j, i)} & given
        ]

    def missing(self, *, isotropic: bool = False) -> list[str]:
        """Return the names of the columns that no tensor can do without, and that are absent."""
        return self.absent(((XX, XX), (XX, YY)) if isotropic else _ESSENTIAL)

    def units_in(self, cells: list[str]) -> list[str]:
        """Return the units that another row has in the tensor's columns, if only such."""
        texts = [text for k in self.entries if k < len(cells) and (text := cells[k].strip())]
        units = [match[1] for text in texts if (match := _UNIT.fullmatch(text))]
        return units if len(units) == len(texts) else []

    def shortfall(self) -> str:
        """Say what an incomplete header lacks, and how to go on."""
        names = " or ".join(self.missing())
        text = f"{'the table is 3D, and ' * self.solid()}there is no column {names}"
        if not self.missing(isotropic=True):
            text += (
                "; for sheets or solids that are isotropic in their plane, as hexagonal ones are, "
                "--isotropic derives what is absent"
            )
        if self.style == "voigt" and self.indices["4"] == YZ and XY not in self.axes():
            c = self.letter
            if not self.absent([(YZ, YZ)]):
                text += (
                    f". A cubic crystal needs the columns {c}22 = {c}11 and {c}66 = {c}44. "
                    f"If {c}44 is the in-plane shear, pass --order vasp"
                )
        return text


def common_unit(units: list[str], columns: str) -> str:
    """Return the one unit that is stated, if any. `columns` names their place in the error."""
    distinct = {unit.lower(): unit for unit in units if unit}.values()
    if len(distinct) > 1:
        raise InputError(f"{columns} mix the units {' and '.join(distinct)}")
    return "".join(distinct)


def find_headers(cells: list[str], order: str | None = None) -> list[Header]:
    """Return the families of tensor columns in a row, the most complete first."""
    families: dict[tuple[str, int], dict[int, tuple[str, str]]] = defaultdict(dict)
    units = {}
    for column, cell in enumerate(cells):
        text = unicodedata.normalize("NFKC", cell).strip().replace("$", "")
        if match := _NAME.fullmatch(text.lower()):
            digits = match[2].translate(str.maketrans("xyz", "123", ","))
            half = len(digits) // 2
            families[match[1].upper(), half][column] = digits[:half], digits[half:]
            units[column] = (
                text[slice(*match.span(match.lastindex or 0))] if match[3] or match[4] else ""
            )
    headers = []
    for (letter, half), names in families.items():
        if {("0", "0"), ("0", "1"), ("1", "1"), ("2", "2")} <= set(names.values()):
            raise InputError(f"the {letter} columns count from 0: name them from {letter}11")
        style, indices = "tensor", AXES
        if half == 1:
            style, indices = "voigt", dict(zip("123456", ORDERS[order or "voigt"], strict=True))
        names = {k: name for k, name in names.items() if set(name) <= set(indices)}
        # Beside a 4, a 5 or a 6, a 3 is the direction out of the plane.
        if max(map(max, names.values()), default="") == "3":
            style, indices = "matrix", _PLANE_MATRIX
        unit = common_unit([units[column] for column in names], f"the {letter} columns")
        if entries := {k: (indices[i], indices[j]) for k, (i, j) in names.items()}:
            headers.append(Header(letter, style, indices, entries, unit))
    return sorted(headers, key=lambda header: (len(header.missing()), -len(header.entries)))
