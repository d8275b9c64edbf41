"""Reports on shapes: as particles, as a continuum, and as both."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twin_damage._types import Array, Table
from twin_damage.plots.axes import COLOURS, GREY, panels, segments
from twin_damage.plots.shapes import cracks_about_peak, damage_field, forces, outlined
from twin_damage.report.page import Page
from twin_damage.results.continuum import ContinuumResult, TwinResult
from twin_damage.results.particles import Result


def _force_figure(curves: Sequence[tuple[Table, str, str]], reach: float | None = None) -> Figure:
    figure, (axes,) = panels(1, 4.0)
    forces(axes, curves, reach)
    return figure


def _shape_figure(outline: Array, count: int) -> tuple[Figure, list[Axes]]:
    width, height = np.ptp(outline, axis=(0, 1))
    figure, row = panels(count, float(np.clip(10.5 / count * height / width, 0.5, 5.5)) + 0.5)
    figure.subplots_adjust(left=0.01, right=0.99, bottom=0.02, wspace=0.04)
    for axes in row:
        outlined(axes, outline)
    return figure, row


def add_shape(page: Page, result: Result) -> None:
    """Add the curve and the cracks of a shape's particle run."""
    curves = [(result.response, GREY, "complete"), (result.curve, COLOURS[0], "smoothed")]
    page.section("Response", "The smoothed curve leaves out the snap-backs.", _force_figure(curves))
    figure, (axes,) = _shape_figure(result.outline, 1)
    cracks_about_peak(axes, result.cracks, result.broken_at_peak)
    page.section("Crack pattern", "Blue before the peak, and orange after it.", figure)


def continuum_report(result: ContinuumResult) -> str:
    """Return the page of a finite-element run."""
    page = Page("Continuum", f"The run ended because {result.summary['ended_because']}.")
    page.facts(result.facts())
    page.section("Response", "", _force_figure([(result.response, COLOURS[1], "continuum")]))
    figure, (axes,) = _shape_figure(result.geometry.outline, 1)
    damage_field(axes, result.geometry.nodes, result.geometry.triangles, result.damage)
    page.section("Damage", "At the last step.", figure)
    return page.html()


def twin_report(result: TwinResult) -> str:
    """Return the page of a twin test."""
    seeds, continuum, mesh = result.particles, result.continuum, result.continuum.geometry
    page = Page("Twin test", f"The continuum against the mean of {len(seeds)} particle specimens.")
    page.facts(result.facts())
    curves = [(one.curve, COLOURS[0], "" if k else "particles") for k, one in enumerate(seeds)]
    curves.append((continuum.response, COLOURS[1], "continuum"))
    text = "Energies are compared up to where the particles' mean force first falls to a fifth."
    page.section("Response", text, _force_figure(curves, 1.5 * result["compared_up_to"]))
    figure, (left, right) = _shape_figure(mesh.outline, 2)
    for k, one in reversed(list(enumerate(seeds))):
        segments(left, one.cracks, GREY if k else COLOURS[0], 0.5 if k else 0.9)
    left.set_title("particles: the first seed in blue, the others in grey", fontsize=10)
    damage_field(right, mesh.nodes, mesh.triangles, continuum.damage)
    page.section("Cracks and damage", "", figure)
    return page.html()
