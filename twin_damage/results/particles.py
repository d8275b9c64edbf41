"""The outcome of a run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from twin_damage._types import Array, Table
from twin_damage.cases.case import Case
from twin_damage.particles.loads.history import smoothed
from twin_damage.tensors.notation import symmetric
from twin_damage.tensors.summary import kelvin_from_columns


@dataclass(frozen=True, repr=False)
class Result:
    """What a run found, in SI units. Every rank has all of it.

    Attributes:
        case: The resolved case.
        summary: The content of `summary.json`.
        events: The columns of `events.csv`: a row for each broken beam.
        response: The columns of `response.csv`: a row for each accepted equilibrium.
        states: The columns of `states.csv`: a row for each measured state. A shape has none.
        cracks: (broken beams, 2, 2) the end points of the broken facets, in order.
        orientations: How many beams point in each of equal sectors from 0 to π.
        outline: (edges, 2, 2) of a shape; empty for the rectangle.
        folder: Where the run is stored, if it is.
    """

    case: Case
    summary: dict[str, Any]
    events: Table
    response: Table
    states: Table
    cracks: Array
    orientations: Array
    outline: Array
    folder: Path | None = None

    @property
    def peak_stress(self) -> float:
        """The largest principal magnitude that the mean stress reached, in Pa."""
        return self.summary["peak_stress"]

    @property
    def curve(self) -> Table:
        """A shape's `displacement` and `reaction`, without the snap-backs."""
        return smoothed(self.response)

    @property
    def stiffness(self) -> Array:
        """(states, 3, 3) the elasticity tensors as Kelvin matrices in Pa; NaN if unmeasured."""
        return kelvin_from_columns("C", self.states)

    @property
    def damage(self) -> Array:
        """(states, 2, 2) the damage tensors D."""
        return symmetric(self.states["D11"], self.states["D22"], self.states["D12"])

    def __repr__(self) -> str:
        peak = "peak" if self.summary.get("peak_reached", True) else "no peak up to"
        return (
            f"<Result of {self.case.loading.kind}: {peak} {self.peak_stress / 1e6:.3g} MPa, "
            f"{len(self.cracks)} broken beams, {len(self.states.get('broken', ()))} states>"
        )
