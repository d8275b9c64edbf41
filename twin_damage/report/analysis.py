"""The report on a user's tensors."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from twin_damage._types import Array, Table
from twin_damage.plots.axes import COLOURS, panels
from twin_damage.report.page import Page
from twin_damage.report.states import add_states
from twin_damage.tensors import directional_moduli
from twin_damage.tensors.summary import kelvin_from_columns

_MOST_CURVES = 6  # that can be told apart in a polar plot
_MOST_ROWS = 100  # on the page; the output file has all


def analysis_report(
    name: str, table: Table, overview: Table, notes: Sequence[str], unit: str
) -> str:
    """Return the HTML page of an analysed table; `overview` holds the columns to list."""
    good = np.flatnonzero(table["note"] == "")
    lead = f"{len(good):,} of {len(table['note']):,} rows were analysed."
    page = Page(f"Tensors of {name}", lead)
    page.section("Notes")
    page.table(["note"], ([note] for note in notes))
    shown = good[np.unique(np.linspace(0, len(good) - 1, _MOST_CURVES).round().astype(int))]
    figure = _polar_moduli(kelvin_from_columns("C", table)[shown], table["line"][shown])
    page.section("Moduli by direction", f"E and G are in {unit or 'the unit of the file'}.", figure)
    if len(good) > 1:
        # Matplotlib would read what a user's header holds between $ signs as a formula.
        add_states(page, table, table["line"], "line", (1.0, unit.replace("$", "") or "stiffness"))
    page.section("Rows", f"The first {_MOST_ROWS}." * (len(table["note"]) > _MOST_ROWS))
    page.columns(overview, slice(_MOST_ROWS))
    return page.html()


def _polar_moduli(stiffness: Array, lines: Array) -> Figure:
    angles = np.linspace(0, 2 * np.pi, 241)
    figure, row = panels(3, 4.2, projection="polar")
    figure.subplots_adjust(bottom=0.17, top=0.86, wspace=0.35)
    moduli = directional_moduli(stiffness[:, None], angles)
    for axes, title, curves in zip(row, ("E(θ)", "G(θ)", "ν(θ)"), moduli, strict=True):
        for colour, line, curve in zip(COLOURS, lines, curves, strict=False):
            axes.plot(angles, curve, color=colour, label=f"line {line}")
        low, high = 1.1 * curves.min(), 1.1 * curves.max()
        axes.set(title=title, ylim=(min(0.0, low), high if high > 0 else 1e-3))
        axes.set_yticks(MaxNLocator(4, prune="both").tick_values(*axes.get_ylim()))
        axes.tick_params(labelsize=8)
    figure.legend(handles=row[0].lines, loc="lower center", ncols=_MOST_CURVES, frameon=False)
    return figure
