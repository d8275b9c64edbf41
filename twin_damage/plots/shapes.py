"""Plots of shapes: force against displacement or a gauge, cracks, and damage fields."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, to_hex
from matplotlib.tri import Triangulation

from twin_damage._types import Array, Table
from twin_damage.plots.axes import COLOURS, GREY, band, colour_bar, finish, segments
from twin_damage.plots.facts import Comparison, Units

Line = tuple[Table, str, str]
"""A response, its colour and its label."""
_MEASURED = "#1c2430"
_LET_GO = 0.05  # of the peak: the last ligaments break at lengths that would flatten all the rest
_BEYOND = 1.3  # how far a plot goes on from there
_SHADES = 4  # of the cracks on either side of the peak: more could not be told apart


class Seeds(Protocol):
    """The scatter of some seeds of one shape."""

    @property
    def bands(self) -> Mapping[str, tuple[Array, Array, Array]]:
        """By abscissa: its values, the mean force, and its standard deviation."""

    @property
    def measured(self) -> Comparison | None:
        """Their mean against a measured curve."""

    @property
    def units(self) -> Units:
        """Those of their forces."""


def forces(
    axes: Axes,
    lines: Sequence[Line],
    units: Units,
    against: str = "displacement",
    measured: Comparison | None = None,
    reach: float | None = None,
) -> None:
    """Draw forces against a column, up to `reach` or to where the last has nearly let go."""
    for curve, colour, label in lines:
        x, y = 1e3 * curve[against], curve["reaction"] / 1e3
        width = 0.5 if colour == GREY else 1.3
        axes.plot(x, y, color=colour, label=label, lw=width, rasterized=len(x) > 4000)
    shown = [_loaded(x, y) if reach is None else 1e3 * np.array([0, reach])]
    if measured and measured["against"] == against:
        shown.append(_measured(axes, measured, _MEASURED, "measured"))
    _frame(axes, shown, against, units)


def mean_forces(axes: Axes, groups: Mapping[str, Seeds], against: str) -> None:
    """Draw the mean force of labelled groups of seeds, with a standard deviation either side."""
    shown, drawn = [], []
    # Groups that share one measured curve show it once.
    curves = [one.measured["curve"] for one in groups.values() if one.measured]
    shared = all(curve == curves[0] for curve in curves)
    for colour, (label, group) in zip(itertools.cycle(COLOURS), groups.items()):
        if against not in group.bands:
            continue
        x, mean, spread = group.bands[against]
        band(axes, 1e3 * x, mean / 1e3, spread / 1e3, colour, label)
        shown.append(_loaded(1e3 * x, mean))
        drawn.append(group)
        measured = group.measured
        if measured and measured["against"] == against:
            if not shared:
                shown.append(_measured(axes, measured, colour, f"{label}, measured"))
            elif len(shown) == len(drawn):
                shown.append(_measured(axes, measured, _MEASURED, "measured"))
    _frame(axes, shown, against, Units(all(group.units.per_metre for group in drawn)))


def _loaded(x: Array, y: Array) -> Array:
    return _BEYOND * np.append(0.0, x[abs(y) >= _LET_GO * abs(y).max()])


def _measured(axes: Axes, measured: Comparison, colour: str, label: str) -> Array:
    """Draw a measured curve and its envelope with the result's signs, and return its abscissae."""
    along, up = np.multiply(measured["signs"], [1e3, 1e-3])
    x, y = along * np.array(measured["curve"]["x"]), up * np.array(measured["curve"]["y"])
    axes.plot(x, y, "--", color=colour, lw=1.2, label=label, zorder=3)
    if "envelope" in measured:
        at, lower, upper = (np.array(measured["envelope"][k]) for k in ("x", "lower", "upper"))
        style = {"color": colour, "alpha": 0.13, "lw": 0, "label": f"{label} envelope"}
        axes.fill_between(along * at, up * lower, up * upper, **style)  # type: ignore[arg-type]
    return x


def _frame(axes: Axes, shown: list[Array], against: str, units: Units) -> None:
    x, (left, right) = np.concatenate(shown), axes.get_xlim()
    if np.ptp(x):
        axes.set_xlim(max(left, x.min()), min(right, x.max()))
    finish(axes, f"{against} (mm)", f"force (kN{' per m of thickness' * units.per_metre})")


def box(size: tuple[float, float]) -> Array:
    """Return the outline of the rectangle."""
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size
    return np.stack([corners, np.roll(corners, 1, axis=0)], axis=1)


def outlined(axes: Axes, outline: Array, bars: Array | None = None) -> None:
    """Draw an outline to scale, without axes, and the segments of any `bars` in it."""
    if bars is not None and len(bars):
        segments(axes, bars, COLOURS[2], 1.0)
    segments(axes, outline, "#39424e", 0.8)
    axes.set_aspect("equal")
    axes.margins(0.01)
    axes.set_axis_off()


def cracks_about_peak(axes: Axes, cracks: Array, before: int) -> None:
    """Draw facets by their order: blue up to the largest load and orange after it, ever darker."""
    edges, colours = [0], []
    for name, last in (("Blues", before), ("Oranges", len(cracks))):
        ends = np.unique(np.linspace(edges[-1], last, _SHADES + 1).round().astype(int))[1:]
        colours += [to_hex(shade) for shade in colormaps[name](np.linspace(0.45, 0.9, len(ends)))]
        edges += ends.tolist()
    for colour, (first, last) in zip(colours, itertools.pairwise(edges), strict=True):
        segments(axes, cracks[first:last], colour, 1.1)
    if colours:
        scale = ScalarMappable(BoundaryNorm(edges, len(colours)), ListedColormap(colours))
        bar = colour_bar(axes, scale, "broken beams, in order: orange after the largest load")
        ticks = sorted({0, before, len(cracks)})
        bar.set_ticks(ticks, labels=[f"{tick:,}" for tick in ticks])
        bar.minorticks_off()


def damage_field(axes: Axes, nodes: Array, triangles: Array, damage: Array) -> None:
    """Draw a value from 0 to 1 in each triangle."""
    mesh = Triangulation(nodes[:, 0], nodes[:, 1], triangles)
    field = axes.tripcolor(mesh, facecolors=damage, cmap="Oranges", vmin=0, vmax=1, rasterized=True)
    colour_bar(axes, field, "damage D1 of the continuum")
