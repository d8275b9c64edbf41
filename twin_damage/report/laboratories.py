"""The report of the comparison with laboratories."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from twin_damage.plots.axes import COLOURS, finish
from twin_damage.report.page import Page
from twin_damage.results.laboratories import LaboratoryComparison, Panel

_COLUMNS, _MEASURED = 3, "#1c2430"


def draw_panels(panels: Sequence[Panel]) -> Figure:
    """Draw the simulated curves over the measured ones."""
    rows = -(-len(panels) // _COLUMNS)
    figure = Figure(figsize=(11, 3.3 * rows), layout="constrained")
    for k, (title, labels, simulated, measured, bounds) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, _COLUMNS, k)
        if bounds:
            lower, upper = bounds
            axes.fill_between(*lower, upper.y, color=_MEASURED, alpha=0.13, lw=0, label="envelope")
        if measured:
            axes.plot(*measured, "o", color=_MEASURED, ms=3.5, label="measured", zorder=3)
        for colour, (label, curve) in zip(COLOURS, simulated.items(), strict=False):
            axes.plot(*curve, color=colour, lw=1.4, label=label)
        ends = [curve.x.max() for curve in ([measured] if measured else simulated.values())]
        axes.set(xlim=(0, 1.15 * max(ends)), ylim=(0, None))
        axes.set_title(title, fontsize=10)
        finish(axes, *labels)
    return figure


def laboratories_report(comparison: LaboratoryComparison, figure: Figure, lead: str) -> str:
    """Return the page."""
    page, table = Page("The model against laboratories", lead), comparison.table()
    page.section(
        "Figures",
        "A fitted figure was a target of the material's calibration, and a predicted one was not. "
        "One that is predicted from constants has seen no test of its series.",
    )
    rows = zip(*table.values(), strict=True)
    cells = (["" if isinstance(c, float) and np.isnan(c) else c for c in row] for row in rows)
    page.table([name.replace("_percent", " (%)") for name in table], cells)
    page.section("Curves", "Means of the seeds.", figure)
    for name, material in comparison.materials.items():
        page.section(f"{name}.toml", " ".join(material.notes))
    return page.html()
