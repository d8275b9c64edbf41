"""The comparison with laboratories' tests."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from twin_damage._types import Table
from twin_damage.results.calibration import Calibration
from twin_damage.results.curves import Curve

FITTED, PREDICTED, REPORTED = "fitted", "predicted", "predicted from constants"


class Figure(NamedTuple):
    """One number: the mean of the seeds, beside the laboratory's if it has one.

    Attributes:
        status: Whether the material was fitted to it, or it was predicted.
    """

    test: str
    quantity: str
    status: str
    simulated: float
    measured: float = np.nan


class Panel(NamedTuple):
    """A plot, whose curves are in the units of its `labels`.

    Attributes:
        simulated: By label.
        measured: The laboratory's points, if there are any.
        bounds: The edges of their envelope, if there is one.
    """

    title: str
    labels: tuple[str, str]
    simulated: dict[str, Curve]
    measured: Curve | None = None
    bounds: tuple[Curve, Curve] | None = None


@dataclass
class LaboratoryComparison:
    """Figures and plots, and the `materials` that gave them, by the names of their files."""

    figures: list[Figure] = field(default_factory=list)
    panels: list[Panel] = field(default_factory=list)
    materials: dict[str, Calibration] = field(default_factory=dict)

    def table(self) -> Table:
        """Return the figures by column, with their errors in per cent."""
        *words, simulated, measured = zip(*self.figures, strict=True)
        texts = {name: np.array(v, object) for name, v in zip(Figure._fields, words, strict=False)}
        numbers = {"simulated": np.array(simulated), "measured": np.array(measured, float)}
        return (
            texts
            | numbers
            | {"error_percent": np.round(100 * (np.divide(simulated, measured) - 1), 1)}
        )
