"""Plots of shapes: force against displacement, cracks, and damage fields."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.tri import Triangulation

from twin_damage._types import Array, Table
from twin_damage.plots.axes import COLOURS, GREY, finish, segments


def forces(
    axes: Axes, curves: Sequence[tuple[Table, str, str]], reach: float | None = None
) -> None:
    """Draw curves, each with its colour and label, up to where the last has nearly let go."""
    for curve, colour, label in curves:
        x, y = 1e3 * curve["displacement"], curve["reaction"] / 1e3
        width = 0.5 if colour == GREY else 1.3
        axes.plot(x, y, color=colour, label=label, lw=width, rasterized=len(x) > 4000)
    last = 1e3 * reach if reach else 1.3 * x[y >= 0.05 * y.max()].max()
    axes.set_xlim(0, min(last, axes.get_xlim()[1]))
    finish(axes, "displacement (mm)", "force (kN per m of thickness)")


def outlined(axes: Axes, outline: Array) -> None:
    """Draw an outline to scale, without axes."""
    segments(axes, outline, "#39424e", 0.8)
    axes.set_aspect("equal")
    axes.margins(0.01)
    axes.set_axis_off()


def cracks_about_peak(axes: Axes, cracks: Array, before: int) -> None:
    """Draw the first facets in blue, and those that broke after the peak in orange."""
    segments(axes, cracks[:before], COLOURS[0], 1.0)
    segments(axes, cracks[before:], COLOURS[1], 1.0)


def damage_field(axes: Axes, nodes: Array, triangles: Array, damage: Array) -> None:
    """Draw a value from 0 to 1 in each triangle."""
    mesh = Triangulation(nodes[:, 0], nodes[:, 1], triangles)
    axes.tripcolor(mesh, facecolors=damage, cmap="Oranges", vmin=0, vmax=1, rasterized=True)
    axes.set_title("continuum: D1, from 0 (pale) to 1 (dark)", fontsize=10)
