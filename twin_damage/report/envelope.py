"""The report of a strength envelope."""

from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from twin_damage.laws.fit import Direction
from twin_damage.laws.intervals import LEVEL
from twin_damage.loading.peaks import stress_of
from twin_damage.plots.axes import finish
from twin_damage.plots.envelopes import LAW, PARTICLES
from twin_damage.report.page import Page
from twin_damage.results.envelope import Envelope, by_direction, ratio_of
from twin_damage.results.particles import Result

_COLUMNS = 4
_SHOWN = 3  # peak strains of the particles


def envelope_report(envelope: Envelope, runs: Iterable[Result], lead: str) -> str:
    """Return the page of an envelope, and of the `runs` that gave it."""
    page = Page("Strength envelope", lead)
    for note in envelope.notes:
        page.section("Note", note)
    add_envelope(page, envelope, runs)
    return page.html()


def add_envelope(page: Page, envelope: Envelope, runs: Iterable[Result]) -> None:
    """Add the envelope, its table, and the curves of those `runs` that kept their direction."""
    text = (
        "A strength is the size of the larger principal stress at the peak. Bars and brackets are "
        f"{LEVEL:.0%} intervals of the mean, from the seeds. Kupfer's points are those of Kupfer, "
        "Hilsdorf and Rüsch (1969), as shares of the compressive strength."
    )
    page.section("Envelope", text, envelope.plot())
    page.columns(envelope.rows())
    if groups := by_direction(runs):
        text = "Each seed's stress, against the strain that it works on."
        if envelope.law:
            text += " The law is under the same direction of stress, and is given no strain."
        page.section("Curves", text, _curves(envelope, groups))


def _curves(envelope: Envelope, groups: dict[Direction, list[Result]]) -> Figure:
    rows = -(-len(groups) // _COLUMNS)
    figure = Figure(figsize=(11, 2.5 * rows), layout="constrained")
    for k, direction in enumerate(sorted(groups, key=sum, reverse=True), 1):
        axes, runs = figure.add_subplot(rows, _COLUMNS, k), groups[direction]
        last = 0.0
        for run, label in zip(runs, ["particles"] + [None] * len(runs), strict=False):
            curve = run.curve
            x, y = np.append(0, curve["load"]), np.append(0, stress_of(curve))
            last = max(last, min(_SHOWN * run.response["load"][run.peak_step], 2 * x[-1]))
            axes.plot(1e3 * x, y / 1e6, color=PARTICLES, lw=0.7, label=label if k == 1 else None)
        top = 1.25 * max(run.peak_stress for run in runs)
        if law := envelope.law:
            strain, stress = law.curve(direction)
            x, y = strain @ direction, np.abs(stress).max(axis=1)
            if np.isnan(x).all():  # it never cracks
                x = np.array([last])
                y = x / np.dot(direction, np.linalg.solve(law.intact[:2, :2], direction))
            x, y = np.append(0, x[np.isfinite(x)]), np.append(0, y[np.isfinite(x)])
            axes.plot(1e3 * x, y / 1e6, color=LAW, label="law" if k == 1 else None)
        axes.set(xlim=(0, 1e3 * last), ylim=(0, top / 1e6))
        axes.set_title(f"σ1 : σ2 = {ratio_of(direction)}", fontsize=10)
        finish(axes, "strain × 1000", "stress (MPa)" if k % _COLUMNS == 1 else "")
    return figure
