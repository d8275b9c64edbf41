"""What every result offers: its main figures, its warnings, its tables, and a view of itself."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from twin_damage._types import Table
from twin_damage.plots.facts import Facts, html_facts


class Outcome(ABC):
    """The result of a run of particles, of a continuum, or of a twin test."""

    summary: Mapping[str, Any]

    @property
    def warnings(self) -> list[str]:
        """What to know before trusting the result."""
        return self.summary["warnings"]

    @property
    def notes(self) -> list[str]:
        """What was assumed, or passed over, in reading a measured curve."""
        return []

    @abstractmethod
    def figures(self) -> Facts:
        """Return the main figures, each with its name and in the units that engineers use."""

    def facts(self) -> Facts:
        """Return the `figures`, and then the notes and the warnings."""
        notes = [("Note", note) for note in self.notes]
        return [*self.figures(), *notes, *(("Warning", warning) for warning in self.warnings)]

    def tables(self) -> dict[str, Table]:
        """Return the tables that a folder holds, by name."""
        return {}

    def _repr_html_(self) -> str:
        return html_facts(type(self).__name__, self.facts())
