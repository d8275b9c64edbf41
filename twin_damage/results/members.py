"""The comparison with tests of reinforced members."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.cases.laboratories.reinforced import FITTED_SERIES, Specimen, eurocode_shear

EUROCODE = "Eurocode 2"
_DEEP, _SHALLOW = 600, 200  # mm: a deep beam in shear, and one in bending whose cover is a guess


@dataclass(frozen=True)
class Prediction:
    """What a `model` found for a specimen: some keys of its summary, or else its `error`."""

    specimen: Specimen
    model: str
    found: Mapping[str, Any]

    @property
    def ratio(self) -> float:
        """Measured over predicted; NaN if the run gave no such force."""
        return self.specimen.measured / (self.found.get(self.specimen.quantity) or np.nan)

    @property
    def fitted(self) -> bool:
        """Whether its series was among those that the model's constants were fitted on."""
        return self.specimen.kind == "leonhardt" or self.specimen.row.get("series") in FITTED_SERIES

    @property
    def groups(self) -> list[str]:
        """The rows of the statistics that it counts in."""
        kind, row = self.specimen.kind, self.specimen.row
        if kind == "shear" and not self.fitted:
            deep = row["effective_depth"] >= _DEEP
            return ["shear, predicted", *[f"shear, predicted, d from {_DEEP} mm"] * deep]
        if kind == "flexure":
            return [f"yield, {'from' if row['depth'] >= _SHALLOW else 'under'} {_SHALLOW} mm"]
        return {"shear": ["shear, fitted series"], "panel": ["panels"]}.get(kind, [])


def balance(steps: Table) -> float:
    """Return the energy that a run of any model has stored and spent, over its work."""
    spent = ("stored", "released", "friction", "dissipated", "inelastic")
    return sum(steps[name][-1] for name in spent if name in steps) / steps["work"][-1]


def with_eurocode(predictions: Sequence[Prediction]) -> list[Prediction]:
    """Add the code's prediction for each of the beams that failed in shear."""
    beams = {one.specimen.name: one.specimen for one in predictions if one.specimen.kind == "shear"}
    coded = (Prediction(k, EUROCODE, {k.quantity: eurocode_shear(k.row)}) for k in beams.values())
    return [*predictions, *coded]


def prediction_table(predictions: Sequence[Prediction]) -> Table:
    """Return a row for each prediction."""

    def column(key: str, missing: Any = np.nan) -> Array:
        return _column([one.found.get(key) or missing for one in predictions])

    return {
        "kind": _column([one.specimen.kind for one in predictions]),
        "name": _column([one.specimen.name for one in predictions]),
        "model": _column([one.model for one in predictions]),
        "status": _column(["fitted" if one.fitted else "predicted" for one in predictions]),
        "measured": _column([one.specimen.measured for one in predictions]),
        "ratio": _column([one.ratio for one in predictions]),
        **{key: column(key) for key in ("failure_force", "peak_force", "yield_force")},
        "failure_mode": column("failure_mode", ""),
        **{key: column(key) for key in ("imbalance", "seconds")},
        "error": column("error", ""),
    }


def statistics(predictions: Sequence[Prediction]) -> Table:
    """Return the mean, the coefficient of variation and the range of measured over predicted."""
    groups: dict[tuple[str, str], list[float]] = {}
    for one in predictions:
        for group in one.groups if np.isfinite(one.ratio) else ():
            groups.setdefault((group, one.model), []).append(one.ratio)
    keys = sorted(groups, key=lambda key: (key[0], key[1] == EUROCODE))
    samples = [np.array(groups[key]) for key in keys]
    spread = [100 * k.std(ddof=1) / k.mean() if len(k) > 1 else np.nan for k in samples]
    return {
        "tests": _column([group for group, _ in keys]),
        "model": _column([model for _, model in keys]),
        "count": _column([len(k) for k in samples]),
        "mean": np.round([k.mean() for k in samples], 3),
        "scatter_percent": np.round(spread, 1),
        "least": np.round([k.min() for k in samples], 2),
        "most": np.round([k.max() for k in samples], 2),
    }


def _column(values: list[Any]) -> Array:
    return np.array(values, object if values and isinstance(values[0], str) else None)
