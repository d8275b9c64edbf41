"""What every result offers: its main figures, its notes and warnings, and a view of itself."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from twin_damage._types import Table
from twin_damage.plots.facts import Facts, html_facts


class Outcome(ABC):
    """The result of a test, or of many. A notebook shows its `facts`."""

    @abstractmethod
    def figures(self) -> Facts:
        """Return the main figures, each with its name and in the units that engineers use."""

    def facts(self) -> Facts:
        """Return the `figures`, and then any `notes` and `warnings`."""
        notes, warnings = (getattr(self, name, ()) for name in ("notes", "warnings"))
        return [*self.figures(), *(("Note", k) for k in notes), *(("Warning", k) for k in warnings)]

    def _repr_html_(self) -> str:
        return html_facts(type(self).__name__, self.facts())


class RunOutcome(Outcome):
    """That of a job which writes a `summary.json`: particles, a continuum, or a twin test."""

    summary: Mapping[str, Any]

    @property
    def warnings(self) -> list[str]:
        """What to know before trusting the result."""
        return self.summary["warnings"]

    def tables(self) -> dict[str, Table]:
        """Return the tables that a folder holds, by name."""
        return {}
