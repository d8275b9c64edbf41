"""The report of a campaign: means and spread over seeds."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twin_damage.plots.axes import COLOURS, band, finish, panels
from twin_damage.plots.facts import Facts
from twin_damage.plots.shapes import mean_forces
from twin_damage.report.page import Page
from twin_damage.report.structures import add_forces
from twin_damage.results.campaign import CampaignResult
from twin_damage.results.particles import Result
from twin_damage.results.scatter import Band, Scatter, stress_bands

_MOST_FIGURES = 24  # so that a large sweep's page still opens
_BANDS = "Mean, and one standard deviation either side."


def campaign_report(
    title: str, groups: Mapping[str, Sequence[Result]], result: CampaignResult
) -> str:
    """Return the page of a campaign, given the results of each of its groups of seeds."""
    members = result.members
    left_out = np.flatnonzero(members["status"] != "finished")
    count = len(members["status"])
    page = Page(title, f"{count - len(left_out)} of {count} members have finished.")
    if len(left_out):
        page.section("Members left out")
        page.columns({name: members[name] for name in ("member", "status", "error")}, left_out)
    page.section("Means", "Each with its standard deviation over the seeds.")
    if len(groups) == 1:
        page.facts(*result.means.values())
    else:
        shapes = result.shapes
        _add_means(page, {k: v for k, v in result.means.items() if k not in shapes}, groups)
        _add_means(page, {k: one.figures() for k, one in shapes.items()}, groups)
        if errors := {k: one.errors() for k, one in shapes.items() if one.measured}:
            page.section("Against the measured curves")
            _add_means(page, errors, groups)
    if result.warnings:
        page.section("Warnings")
        page.table(("loading", "seeds", "warning"), result.warnings)
    if 1 < len(result.shapes) <= len(COLOURS):
        figure, (axes,) = panels(1, 4.0)
        mean_forces(axes, result.shapes, "displacement")
        page.section("All shapes", _BANDS, figure)
    drawn = [
        k for k, runs in groups.items() if k in result.shapes or all(len(r.cracks) for r in runs)
    ]
    for label in drawn[:_MOST_FIGURES]:
        if label in result.shapes:
            _add_shape(page, label, result.shapes[label])
        else:
            page.section(label, _BANDS, _bands(groups[label]))
    if drawn[_MOST_FIGURES:]:
        page.section("Other groups", "Their mean curves are in curves.csv.")
    return page.html()


def _add_means(page: Page, means: dict[str, Facts], groups: Mapping[str, Sequence[Result]]) -> None:
    names = list(dict.fromkeys(name for facts in means.values() for name, _ in facts))
    rows = [
        (label, len(groups[label]), *(dict(facts).get(name, "") for name in names))
        for label, facts in means.items()
    ]
    if rows:
        page.table(("Loading", "Seeds", *names), rows)


def _add_shape(page: Page, label: str, scatter: Scatter) -> None:
    def draw(axes: Axes, against: str) -> None:
        mean_forces(axes, {f"mean of {len(scatter.peaks)} seeds": scatter}, against)

    add_forces(page, scatter.bands, draw, _BANDS, scatter.measured, label)


def _bands(results: Sequence[Result]) -> Figure:
    figure, (left, right) = panels(2, 3.2)
    for colour, (name, (x, mean, sd)) in zip(COLOURS, stress_bands(results).items(), strict=False):
        band(left, 1e3 * x, mean / 1e6, sd / 1e6, colour, name.replace("sig", "σ"))
    ratio = np.linspace(0, 1, 51)
    for colour, name in zip(COLOURS, ("D1", "D2"), strict=False):
        damages = [np.interp(ratio, r.states["ratio"], r.states[name]) for r in results]
        band(right, *Band.of(ratio, damages), colour, name)
    finish(left, "nominal strain along the path × 1000", "mean stress (MPa)")
    finish(
        right, "share of the steps" if results[0].openings else "broken ratio", "eigenvalues of D"
    )
    return figure
