"""The section of a report on its bars."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from twin_damage.plots.axes import COLOURS, finish, panels
from twin_damage.plots.facts import Units
from twin_damage.report.page import Page
from twin_damage.results.reinforced import FORCES


def mark_forces(axes: Axes, summary: Mapping[str, Any]) -> None:
    """Draw a level at each force at which something happened to a reinforced member."""
    levels: dict[float, list[str]] = {}
    for key, what in FORCES.items():
        if force := summary.get(key):
            near = next((known for known in levels if abs(force / known - 1) < 0.05), force)
            levels.setdefault(near, []).append(what)
    for force, events in levels.items():
        axes.axhline(force / 1e3, color="#555555", lw=0.6, ls=":")
        place: dict[str, Any] = {
            "xycoords": axes.get_yaxis_transform(),
            "fontsize": 8,
            "va": "bottom",
        }
        axes.annotate(
            " and ".join(events), (0.005 if 2 * force > max(levels) else 0.15, force / 1e3), **place
        )


def add_bars(page: Page, summary: Mapping[str, Any], units: Units) -> None:
    """Add the stress and the slip along each bar, and the widths of the cracks that cross it."""
    count = len(tables := summary["bars"])
    figure, grid = panels(3 * count, 0.4 + 2.8 * count, rows=count)
    figure.subplots_adjust(right=0.99, wspace=0.3, hspace=0.45)
    for k, (colour, (name, bar)) in enumerate(zip(cycle(COLOURS), tables.items())):
        stress, slip, cracks = row = grid[3 * k : 3 * k + 3]
        style: dict[str, Any] = {"color": colour, "lw": 1.3 if len(bar["lines"]) == 1 else 0.6}
        for line in bar["lines"]:
            along = 1e3 * np.array(line["distance"])
            stress.plot(along, np.divide(line["stress"], 1e6), **style)
            slip.plot(along, np.multiply(line["slip"], 1e3), **style)
            places, widths = 1e3 * np.array([line["crack_distances"], line["crack_widths"]])
            cracks.vlines(places, 0, widths, **style)
        cracks.set(xlim=stress.get_xlim(), ylim=(0, None))
        slip.set_title(name, fontsize=11, parse_math=False)
        for axes, label in zip(row, ("stress (MPa)", "slip (mm)", "crack width (mm)"), strict=True):
            finish(axes, "along the bar (mm)", label)
    text = "Stress and slip are those at failure, or else at the largest force."
    if force := summary["crack_pattern_force"]:
        text += f" The cracks are those at {units.force(force)}, in service."
    page.section("Bars", text, figure)
