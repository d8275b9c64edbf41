"""What results hand to plots and tables, as plain data. It needs no plotting library."""

import math
from html import escape
from typing import NamedTuple, NotRequired, TypeAlias, TypedDict

from twin_damage._types import Array

Facts: TypeAlias = list[tuple[str, str]]


class Units(NamedTuple):
    """How a shape's forces and energies are shown: for its thickness, or else per metre of it."""

    per_metre: bool

    @property
    def per(self) -> str:
        """What follows kN or J."""
        return "/m" * self.per_metre

    def force(self, newtons: float) -> str:
        """Return a force with its unit."""
        return f"{newtons / 1e3:.4g} kN{self.per}"

    def energy(self, joules: float) -> str:
        """Return an energy with its unit."""
        return f"{joules:.4g} J{self.per}"


class Comparison(TypedDict):
    """A result against a measured curve, both made positive. See docs/guides/measured.md."""

    against: str
    sources: list[str]
    peak: float
    simulated_peak: float
    peak_error: float
    range: list[float]
    area: float
    simulated_area: float
    area_error: float | None
    notes: list[str]
    warnings: list[str]
    signs: list[float]
    curve: dict[str, list[float]]
    peak_range: NotRequired[list[float]]
    inside: NotRequired[float | None]
    envelope: NotRequired[dict[str, list[float]]]


class Cracks(NamedTuple):
    """Broken facets (n, 2, 2) in order, how many broke before the peak, and any last openings."""

    facets: Array
    before_peak: int
    openings: Array | None = None


def html_facts(title: str, facts: Facts) -> str:
    """Return named figures as a table for a notebook. Its text stays text."""
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    rows = (f"<tr>{cell('th', escape(k))}{cell('td', escape(v))}</tr>" for k, v in facts)
    return f"<table><caption>{escape(title)}</caption>{''.join(rows)}</table>"


def short_text(value: object) -> str:
    """Return a number to four digits, NaN as nothing, and text without control characters."""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.4g}"
    return "".join(letter if letter.isprintable() else " " for letter in str(value))
