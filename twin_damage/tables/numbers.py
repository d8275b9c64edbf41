"""Read numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError

DECIMAL_FLAG = "--decimal {}"
_PLAIN = re.compile(r"[-+]?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]+)?")
_SIGNS = str.maketrans("−–dD", "--ee")
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_RAISED = re.compile("[⁰¹²³⁴-⁹₀-₉]")
_NUMBER = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d*)?([eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}


def _tidy(cell: str) -> str:
    # Normalised, a power or a footnote's mark would become one more digit.
    if _RAISED.search(cell):
        return ""
    plain = unicodedata.normalize("NFKC", cell).strip().lstrip("'")
    return _SPACED.sub("", plain.translate(_SIGNS))


def _read(cell: str, mark: str) -> float:
    """Return a tidy cell's value with the decimal `mark`, or NaN."""
    if not _NUMBER[mark].fullmatch(cell):
        return np.nan
    try:
        return float(cell.replace("," if mark == "." else ".", "").replace(",", "."))
    except ValueError:
        return np.nan


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    if _PLAIN.fullmatch(cell):
        return True
    # A last comma is a separator's, in a row that was split at its spaces.
    return not cell.endswith(",") and any(np.isfinite(_read(_tidy(cell), mark)) for mark in ".,")


def read_numbers(
    cells: Sequence[str], decimal: str | None, *, european: bool, option: str = DECIMAL_FLAG
) -> Array:
    """Return the cells' values, with NaN for what is not a number.

    Args:
        cells: All the numbers of a file, which together show its decimal mark.
        decimal: "." or ",", if the user has said which.
        european: Whether the file looks as if "1.234" could mean a thousand and more.
        option: How the user names the mark, with {} for its name.

    Raises:
        InputError: A cell such as "1,234" has two readings, and nothing tells which.
    """
    text = "".join(cells)
    if decimal != "," and not european and "," not in text and "_" not in text:
        try:
            return np.array(cells, dtype=float)
        except ValueError:
            pass
    tidy = [_tidy(cell) for cell in cells]
    if decimal:
        return np.array([_read(cell, decimal) for cell in tidy])
    point, comma = (np.array([_read(cell, mark) for cell in tidy]) for mark in ".,")
    only_point, only_comma = np.isnan(comma) & ~np.isnan(point), np.isnan(point) & ~np.isnan(comma)
    twofold = np.flatnonzero((point != comma) & ~np.isnan(point) & ~np.isnan(comma))
    if only_comma.any() and not only_point.any():
        return comma
    undecided = only_comma.any() or (not only_point.any() and (european or "," in text))
    if undecided and len(twofold):
        k = twofold[0]
        raise InputError(
            f'"{cells[k]}" may be {point[k]:g} or {comma[k]:g}: '
            f"name the decimal mark with {option.format('point')} or {option.format('comma')}"
        )
    return np.where(only_comma, comma, point)
