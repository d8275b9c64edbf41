"""Named figures as a small table, which a notebook shows. It needs no plotting library."""

from html import escape
from typing import TypeAlias

Facts: TypeAlias = list[tuple[str, str]]


def html_facts(title: str, facts: Facts) -> str:
    """Return the table in HTML. Its text stays text."""
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    rows = (f"<tr>{cell('th', escape(k))}{cell('td', escape(v))}</tr>" for k, v in facts)
    return f"<table><caption>{escape(title)}</caption>{''.join(rows)}</table>"
