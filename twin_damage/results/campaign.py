"""The result of a campaign, or of many seeds of one case."""

from dataclasses import dataclass, field

from twin_damage._types import Figure, Table
from twin_damage.errors import NotApplicableError
from twin_damage.plots.facts import Facts
from twin_damage.results.base import Outcome
from twin_damage.results.scatter import Scatter


@dataclass(frozen=True, repr=False)
class CampaignResult(Outcome):
    """What a campaign found.

    Attributes:
        members: The columns of `members.csv`; `status` is "finished", "failed" or "stopped".
        states: The columns of `states.csv`: the states of all finished rectangles.
        notes: What the user should know about the campaign's files.
        curves: The columns of `curves.csv`: the mean curves, with their scatter.
        shapes: The scatter of each shape's group of seeds, by the group's name.
        means: The main figures of each group of seeds, by its name.
        warnings: What to know before trusting them: the group, how many seeds, and the warning.
    """

    members: Table
    states: Table
    notes: tuple[str, ...] = ()
    curves: Table = field(default_factory=dict)
    shapes: dict[str, Scatter] = field(default_factory=dict)
    means: dict[str, Facts] = field(default_factory=dict)
    warnings: tuple[tuple[str, str, str], ...] = ()

    def figures(self) -> Facts:
        return [(f"{group}: {k}", text) for group, facts in self.means.items() for k, text in facts]

    def facts(self) -> Facts:
        warnings = [("Warning", f"{group}, in {n}: {text}") for group, n, text in self.warnings]
        return [*self.figures(), *(("Note", note) for note in self.notes), *warnings]

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the shapes' mean curves and their scatter, on a new figure or on one of yours."""
        from twin_damage.plots.overviews import scatter_overview

        if not self.shapes:
            raise NotApplicableError("plot() draws finished shapes: use curves, or see report.html")
        return scatter_overview(figure, self.shapes)
