"""The report of the comparison with tests of reinforced members."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from twin_damage.cases.laboratories.reinforced import LEONHARDT
from twin_damage.plots.axes import COLOURS, finish
from twin_damage.report.page import Page
from twin_damage.results.members import EUROCODE, Prediction, statistics

_COLOUR_OF = {"particles": COLOURS[0], "continuum": COLOURS[1], EUROCODE: COLOURS[6]}
_TRENDS: dict[str, Callable[[Mapping[str, Any]], float]] = {
    "effective depth d (mm)": lambda row: row["effective_depth"],
    "shear span over d": lambda row: row["shear_span"] / row["effective_depth"],
    "steel (%)": lambda row: 100 * row["steel_area"] / (row["width"] * row["effective_depth"]),
    "strength f_c (MPa)": lambda row: row["strength"],
}


def draw_shear(predictions: Sequence[Prediction]) -> Figure | None:
    """Draw measured over predicted, with a row for each model, and a column for each trend."""
    beams = [one for one in predictions if one.specimen.kind == "shear"]
    if not (models := [name for name in _COLOUR_OF if any(k.model == name for k in beams)]):
        return None
    figure = Figure(figsize=(11, 2.3 * len(models) + 0.4), layout="constrained")
    grid = figure.subplots(len(models), len(_TRENDS), sharex="col", sharey=True, squeeze=False)
    for model, row in zip(models, grid, strict=True):
        for axes, (label, trend) in zip(row, _TRENDS.items(), strict=True):
            for fitted, name in ((True, "fitted series"), (False, "predicted")):
                shown = [k for k in beams if k.model == model and k.fitted == fitted]
                x, y = [trend(k.specimen.row) for k in shown], [k.ratio for k in shown]
                style = {"mfc": "none" if fitted else None, "ms": 3.5, "mew": 0.7, "alpha": 0.8}
                named = name * (axes is grid[0, 0])
                axes.plot(x, y, "o", color=_COLOUR_OF[model], label=named, **style)
            axes.axhline(1, color="#1c2430", lw=0.8)
            side = f"measured / {model}" * (axes is row[0])
            finish(axes, label * (model == models[-1]), side)
    grid[0, 0].set(xscale="log", xticks=[200, 300, 500, 1000])
    grid[0, 0].xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    return figure


def draw_others(predictions: Sequence[Prediction]) -> Figure | None:
    """Draw Leonhardt's curve, and measured over predicted of the light beams and the panels."""
    if all(one.specimen.kind == "shear" for one in predictions):
        return None
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    curve, beams, panels = figure.subplots(1, 3)
    for one in predictions:
        if deflection := one.found.get("deflection"):
            x, y = 1e3 * np.array(deflection), np.divide(one.found["force"], 1e3)
            curve.plot(x, y, color=_COLOUR_OF[one.model], lw=1.3, label=one.model)
    curve.plot(*LEONHARDT, "o", color="#1c2430", ms=4, label="measured")
    curve.set(xlim=(0, 5), ylim=(0, None), title="Leonhardt and Walther's beam 5")
    finish(curve, "deflection at mid-span (mm)", "each load (kN)")
    _ratios(beams, predictions, "flexure", "Yield of light beams")
    _ratios(panels, predictions, "panel", "Strength of panels")
    return figure


def _ratios(axes: Axes, predictions: Sequence[Prediction], kind: str, title: str) -> None:
    for model, colour in _COLOUR_OF.items():
        shown = [k for k in predictions if k.model == model and k.specimen.kind == kind]
        axes.plot(
            [k.specimen.name for k in shown], [k.ratio for k in shown], "o", color=colour, ms=4
        )
    axes.axhline(1, color="#1c2430", lw=0.8)
    axes.tick_params("x", labelrotation=90, labelsize=8)
    axes.set_title(title)
    finish(axes, "", "measured / predicted")


def members_report(predictions: Sequence[Prediction], figures: Mapping[str, Figure]) -> str:
    """Return the page, with `figures` by their headings."""
    page, table = (
        Page("Reinforced members", "The model against published tests."),
        statistics(predictions),
    )
    page.section(
        "Measured over predicted",
        "The model's constants for bars were fitted on some series of the beams that failed in "
        "shear. All else is predicted. The scatter is the coefficient of variation.",
    )
    page.table(
        [name.replace("_percent", " (%)") for name in table], zip(*table.values(), strict=True)
    )
    for title, figure in figures.items():
        page.section(title, "", figure)
    if failed := [one for one in predictions if not np.isfinite(one.ratio)]:
        page.section("Runs without a result")
        rows = (
            (k.specimen.kind, k.specimen.name, k.model, k.found.get("error", "")) for k in failed
        )
        page.table(("kind", "name", "model", "error"), rows)
    return page.html()
