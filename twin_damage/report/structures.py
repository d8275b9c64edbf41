"""Reports on shapes: force against displacement, cracks, and damage fields."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from twin_damage._types import Array, Table
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.loads.peaks import NO_PEAK
from twin_damage.plots.axes import COLOURS, GREY, finish, panels, segments
from twin_damage.report.page import Page
from twin_damage.results.particles import Result


def force_figure(curves: Sequence[tuple[Table, str, str]], reach: float | None = None) -> Figure:
    """Draw curves, each with its colour and label, up to where the last has nearly let go."""
    figure, (axes,) = panels(1, 4.0)
    for curve, colour, label in curves:
        x, y = 1e3 * curve["displacement"], curve["reaction"] / 1e3
        axes.plot(
            x,
            y,
            color=colour,
            label=label,
            lw=0.5 if colour == GREY else 1.3,
            rasterized=len(x) > 4000,
        )
    last = curves[-1][0]
    reach = (
        reach or 1.3 * last["displacement"][last["reaction"] >= 0.05 * last["reaction"].max()].max()
    )
    axes.set_xlim(0, min(1e3 * reach, axes.get_xlim()[1]))
    finish(axes, "displacement (mm)", "force (kN per m of thickness)")
    return figure


def shape_figure(outline: Array, count: int) -> tuple[Figure, list[Axes]]:
    """Return a row of axes that each show an outline."""
    width, height = np.ptp(outline, axis=(0, 1))
    figure, row = panels(
        count, float(np.clip(10.5 / count * height / width, 0.5, 5.5)) + 0.5, aspect="equal"
    )
    figure.subplots_adjust(left=0.01, right=0.99, bottom=0.02, wspace=0.04)
    for axes in row:
        segments(axes, outline, "#39424e", 0.8)
        axes.margins(0.01)
        axes.set_axis_off()
    return figure, row


def add_shape(page: Page, result: Result) -> None:
    """Add the curve and the cracks of a shape's particle run."""
    curves = [(result.response, GREY, "complete"), (result.curve, COLOURS[0], "smoothed")]
    page.section("Response", "The smoothed curve leaves out the snap-backs.", force_figure(curves))
    figure, (axes,) = shape_figure(result.outline, 1)
    peak = result.response["broken"][result.response["reaction"].argmax()]
    segments(axes, result.cracks[:peak], COLOURS[0], 1.0)
    segments(axes, result.cracks[peak:], COLOURS[1], 1.0)
    page.section("Crack pattern", "Blue before the peak, and orange after it.", figure)


def _damage_field(axes: Axes, geometry: Geometry, damage: Array) -> None:
    x, y = geometry.nodes.T
    axes.tripcolor(
        Triangulation(x, y, geometry.triangles),
        facecolors=damage,
        cmap="Oranges",
        vmin=0,
        vmax=1,
        rasterized=True,
    )
    axes.set_title("continuum: D1, from 0 (pale) to 1 (dark)", fontsize=10)


def continuum_facts(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Return the main figures of a finite-element run."""
    force = "Peak force" if summary.get("peak_reached", True) else "Largest force"
    return [
        (force, f"{summary['peak_force'] / 1e3:.4g} kN/m"),
        ("Dissipated", f"{summary['dissipated']:.4g} J/m"),
        ("Time", f"{summary['seconds']['continuum']:.1f} s, {summary['linear_solves']} solves"),
        *(("Warning", warning) for warning in summary["warnings"]),
    ]


def continuum_report(
    summary: dict[str, Any], response: Table, geometry: Geometry, damage: Array
) -> str:
    """Return the page of a finite-element run."""
    page = Page("Continuum", f"The run ended because {summary['ended_because']}.")
    page.facts(continuum_facts(summary))
    page.section("Response", "", force_figure([(response, COLOURS[1], "continuum")]))
    figure, (axes,) = shape_figure(geometry.outline, 1)
    _damage_field(axes, geometry, damage)
    page.section("Damage", "At the last step.", figure)
    return page.html()


def twin_facts(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Return the main figures of a twin test, the continuum's before the particles'."""

    def pair(name: str, unit: str, divisor: float) -> str:
        row = summary[name]
        ours, theirs = row["continuum"] / divisor, np.mean(row["particles"]) / divisor
        return f"{ours:.3g} against {theirs:.3g} {unit}, {row['error']:+.1%}"

    seconds = summary["seconds"]
    return [
        (
            "Internal length",
            f"{1e3 * summary['internal_length']:.3g} mm"
            + ", identified here" * summary["identified"],
        ),
        (
            "Largest force" if NO_PEAK in summary["warnings"] else "Peak force",
            pair("peak_force", "kN/m", 1e3),
        ),
        ("Work of fracture", pair("work", "J/m", 1)),
        ("Dissipated energy", pair("dissipated", "J/m", 1)),
        ("Late cracks where D1 > 0.5", f"{summary['cracks_in_band']:.0%}"),
        ("Time", f"{seconds['continuum']:.1f} s against {seconds['particles']:.1f} s a seed"),
        *(("Warning", warning) for warning in summary["warnings"]),
    ]


def twin_report(
    summary: dict[str, Any],
    particles: Sequence[Result],
    response: Table,
    geometry: Geometry,
    damage: Array,
) -> str:
    """Return the page of a twin test."""
    page = Page(
        "Twin test", f"The continuum against the mean of {len(particles)} particle specimens."
    )
    page.facts(twin_facts(summary))
    curves = [
        (result.curve, COLOURS[0], "" if k else "particles") for k, result in enumerate(particles)
    ]
    text = "Energies are compared up to where the particles' mean force first falls to a fifth."
    page.section(
        "Response",
        text,
        force_figure(
            [*curves, (response, COLOURS[1], "continuum")], 1.5 * summary["compared_up_to"]
        ),
    )
    figure, (left, right) = shape_figure(geometry.outline, 2)
    for k, result in reversed(list(enumerate(particles))):
        segments(left, result.cracks, GREY if k else COLOURS[0], 0.5 if k else 0.9)
    left.set_title("particles: the first seed in blue, the others in grey", fontsize=10)
    _damage_field(right, geometry, damage)
    page.section("Cracks and damage", "", figure)
    return page.html()
