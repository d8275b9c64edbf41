"""Named figures as a small table, which a notebook shows. It needs no plotting library."""

from html import escape
from typing import NamedTuple, TypeAlias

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


def html_facts(title: str, facts: Facts) -> str:
    """Return the table in HTML. Its text stays text."""
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    rows = (f"<tr>{cell('th', escape(k))}{cell('td', escape(v))}</tr>" for k, v in facts)
    return f"<table><caption>{escape(title)}</caption>{''.join(rows)}</table>"
