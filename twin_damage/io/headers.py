"""Find the columns of an elasticity tensor in a table's header."""

import re
import unicodedata
from collections import defaultdict
from typing import NamedTuple

from twin_damage.errors import InputError

_NAME = re.compile(
    r"#?\s*([^\W\d_]{1,8})[\s_{(\[]*(\d{4}|\d,?\d|[xy]{4})[})\]]?"
    r"(?:\s*[(\[](.*)[)\]]|[\s_/]+(?:in )?([kmg]?pa|[km]?si|n/mm?2?))?"
)
_PAIRS = {"11": 0, "22": 1, "12": 2, "21": 2}
_STYLES = {"tensor": _PAIRS, "voigt": {"1": 0, "2": 1, "6": 2}, "matrix": {"1": 0, "2": 1, "3": 2}}
_ESSENTIAL = ({(0, 0)}, {(1, 1)}, {(2, 2)}, {(0, 1), (1, 0)})


class Header(NamedTuple):
    """Where a table holds its tensor.

    Attributes:
        letter: What the names start with, in upper case.
        style: "tensor" (C1212), "voigt" (C66) or "matrix" (C33).
        entries: The row and column in a 3×3 matrix, by the table's column.
        unit: What the names state, if anything.
    """

    letter: str
    style: str
    entries: dict[int, tuple[int, int]]
    unit: str

    def missing(self) -> list[str]:
        """Return the names of the columns that no tensor can do without, and that are absent."""
        index = list(_STYLES[self.style])
        absent = (min(group) for group in _ESSENTIAL if not group & set(self.entries.values()))
        return [self.letter + index[i] + index[j] for i, j in absent]


def find_headers(cells: list[str]) -> list[Header]:
    """Return the families of tensor columns in a row, the most complete first."""
    found: dict[tuple[str, str], dict[int, tuple[int, int]]] = defaultdict(dict)
    units = {}
    for column, cell in enumerate(cells):
        text = unicodedata.normalize("NFKC", cell).strip()
        if match := _NAME.fullmatch(text.lower()):
            digits = match[2].translate(str.maketrans("xy", "12", ","))
            halves = digits[: len(digits) // 2], digits[len(digits) // 2 :]
            units[column] = (
                text[slice(*match.span(match.lastindex or 0))] if match[3] or match[4] else ""
            )
            for style, index in _STYLES.items():
                if all(half in index for half in halves):
                    found[match[1].upper(), style][column] = index[halves[0]], index[halves[1]]
    headers = []
    for (letter, style), entries in found.items():
        # Beside a 6, a 3 is the direction out of the plane.
        if style == "matrix" and any(
            2 in entry for entry in found.get((letter, "voigt"), {}).values()
        ):
            continue
        stated = {units[column].lower(): units[column] for column in entries if units[column]}
        if len(stated) > 1:
            raise InputError(f"the {letter} columns mix the units {' and '.join(stated.values())}")
        headers.append(Header(letter, style, entries, "".join(stated.values())))
    return sorted(headers, key=lambda header: (len(header.missing()), -len(header.entries)))
