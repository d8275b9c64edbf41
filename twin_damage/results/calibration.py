"""A material that was calibrated, and what it was then found to do."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.case import Case, specimen_toml
from twin_damage.plots.facts import Facts
from twin_damage.results.base import Outcome
from twin_damage.results.untested import inputs

LABELS = {
    "young": ("E (GPa)", 1e9),
    "poisson": ("nu", 1.0),
    "tensile_strength": ("f_t (MPa)", 1e6),
    "fracture_energy": ("G_F (J/m2)", 1.0),
    "compressive_strength": ("f_c (MPa)", 1e6),
    "biaxial_strength": ("biaxial f_c (MPa)", 1e6),
    "peak_strain": ("strain at f_c (1e-3)", 1e-3),
}
"""What each property is called, and the unit that it is shown in."""
_TOLERANCES = {"young": 0.02, "poisson": 0.1, "fracture_energy": 0.08, "peak_strain": 0.12}
_OF_A_STRENGTH = 0.05
_OF_THE_FACTOR = "A run on N x N particles shows E higher, and the strengths lower, by N / (N - 1)."
_OF_THE_ENERGY = "G_F is the work that breaks a notched beam of such particles, over its ligament."


class Property(NamedTuple):
    """The `mean` over a number of `seeds`, and the standard deviation of one specimen."""

    mean: float
    spread: float
    seeds: int

    @classmethod
    def of(cls, values: Array) -> Self:
        """Summarise the values of the seeds."""
        spread = np.std(values, ddof=1) if len(values) > 1 else np.nan
        return cls(float(np.mean(values)), float(spread), len(values))


@dataclass(frozen=True)
class Calibration(Outcome):
    """A material with its properties. Both dictionaries are by the keys of `LABELS`, in SI units.

    Attributes:
        case: The material, and the specimen that its properties were measured on.
        targets: What was asked for.
        achieved: What seeds gave that the search had not seen.
        notes: Where the targets came from, and what else to know.
    """

    case: Case
    targets: dict[str, float]
    achieved: dict[str, Property]
    notes: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        """A sentence for each target that was missed, and for what is outside the tested range."""
        found = {name: one.mean for name, one in self.achieved.items()}
        misses = {k: mean / self.targets[k] - 1 for k, mean in found.items() if self.targets.get(k)}
        missed = [
            f"{LABELS[name][0].partition(' (')[0]} is {miss:+.0%} off its target: use more --seeds"
            for name, miss in misses.items()
            if abs(miss) > _TOLERANCES.get(name, _OF_A_STRENGTH)
        ]
        return missed + inputs.of_constants(found | self.targets) + inputs.of_particles(self.case)

    def figures(self) -> Facts:
        return [
            (LABELS[k][0], f"{one.mean / LABELS[k][1]:.4g}") for k, one in self.achieved.items()
        ]

    def toml(self) -> str:
        """Return the case file, whose comments compare the targets with what was achieved."""
        rows = [f"{'':<22}{'target':>8}{'achieved':>10}{'error':>8}{'scatter':>9}{'seeds':>7}"]
        for name, (mean, spread, seeds) in self.achieved.items():
            (label, unit), aim = LABELS[name], self.targets.get(name)
            target = "" if aim is None else f"{aim / unit:.4g}"
            error = f"{mean / aim - 1:+.1%}" if aim else ""
            scatter = f"{abs(spread / mean):.1%}" if seeds > 1 else ""
            rows.append(
                f"{label:<22}{target:>8}{mean / unit:>10.4g}{error:>8}{scatter:>9}{seeds:>7}"
            )
        heading = (
            "Achieved: the mean of fresh seeds of the specimen below. Scatter: that of one seed."
        )
        lines = [
            *self.notes,
            *([heading, *rows] if self.achieved else []),
            *([] if self.case.specimen.periodic else [_OF_THE_FACTOR]),
            *([_OF_THE_ENERGY] if "fracture_energy" in self.achieved else []),
            *(f"warning: {warning}" for warning in self.warnings),
        ]
        comments = (f"# {part}\n" for line in lines for part in line.splitlines())
        return "".join(comments) + specimen_toml(self.case)
