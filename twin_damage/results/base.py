"""What every result offers: its main figures, its notes and warnings, and a view of itself."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any

from twin_damage._types import Table
from twin_damage.plots.facts import Facts, html_facts


class Outcome(ABC):
    """The result of any job. A notebook shows its `facts`."""

    @abstractmethod
    def figures(self) -> Facts:
        """Return the main figures, each with its name and in the units that engineers use."""

    @abstractmethod
    def facts(self) -> Facts:
        """Return the `figures`, and then the notes and the warnings."""

    def _remarked(self, notes: Iterable[str], warnings: Iterable[str] = ()) -> Facts:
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

    @property
    @abstractmethod
    def notes(self) -> list[str]:
        """What was assumed, or passed over, in reading a measured curve."""

    def facts(self) -> Facts:
        return self._remarked(self.notes, self.warnings)

    def tables(self) -> dict[str, Table]:
        """Return the tables that a folder holds, by name."""
        return {}
