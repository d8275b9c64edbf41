"""The report of a campaign: means and spread over seeds."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twin_damage._types import Array, Table
from twin_damage.plots.axes import COLOURS, finish, panels
from twin_damage.report.page import Page
from twin_damage.results.particles import Result
from twin_damage.tensors import decompose

_MOST_FIGURES = 24  # so that a large sweep's page still opens


def mean_and_spread(values: Iterable[float]) -> str:
    """Return "mean ± sample standard deviation", both to the mean's fourth digit."""
    sample = np.array(list(values))
    numbers = [sample.mean(), sample.std(ddof=1)] if len(sample) > 1 else sample
    decimals = max(3 - Decimal(float(sample.mean())).adjusted(), 0)
    return " ± ".join(f"{number:,.{decimals}f}" for number in numbers)


def campaign_report(title: str, groups: Mapping[str, Sequence[Result]], members: Table) -> str:
    """Return the page for the results of each set of parameters, and the table of members."""
    left_out = np.flatnonzero(members["status"] != "finished")
    count = len(members["status"])
    page = Page(f"Campaign: {title}", f"{count - len(left_out)} of {count} members have finished.")
    if len(left_out):
        page.section("Members left out")
        columns = ("member", "status", "error")
        page.table(columns, zip(*(members[name][left_out] for name in columns), strict=True))
    page.section("Means", "Each with its standard deviation over the seeds.")
    header = ("loading", "seeds", "intact E (GPa)", "intact ν", "peak (MPa)", "broken beams")
    page.table(header, ((label, len(runs), *_means(runs)) for label, runs in groups.items()))
    warnings = [
        (label, f"{count} of {len(results)}", warning)
        for label, results in groups.items()
        for warning, count in Counter(w for r in results for w in r.warnings).items()
    ]
    if warnings:
        page.section("Warnings")
        page.table(("loading", "seeds", "warning"), warnings)
    cracked = [(label, runs) for label, runs in groups.items() if all(len(r.cracks) for r in runs)]
    for label, results in cracked[:_MOST_FIGURES]:
        page.section(label, "Mean, and one standard deviation either side.", _bands(results))
    return page.html()


def _means(results: Sequence[Result]) -> list[str]:
    intact = decompose([result.stiffness[0] for result in results])
    peaks, broken = [r.peak_stress / 1e6 for r in results], [len(r.cracks) for r in results]
    young, poisson = mean_and_spread(intact.young / 1e9), mean_and_spread(intact.poisson)
    peak, cracks = mean_and_spread(peaks), mean_and_spread(broken)
    if rising := sum(not r.peak_reached for r in results):
        peak = f"no peak was reached in {rising} of {len(results)}; largest stress {peak}"
    return [young, poisson, peak, cracks]


def _bands(results: Sequence[Result]) -> Figure:
    figure, (left, right) = panels(2, 3.2)
    responses = [result.curve for result in results]
    reach = min(response["load"][-1] for response in responses)
    if not results[0].case.loading.contact and results[0].case.loading.kind != "path":
        reach = min(reach, 3 * max(r["load"][abs(r["sig22"]).argmax()] for r in responses))
    load, ratio = np.linspace(0, reach, 300), np.linspace(0, 1, 51)
    for colour, c in zip(COLOURS, ("11", "22", "12"), strict=False):
        stresses = [np.interp(load, r["load"], r[f"sig{c}"]) / 1e6 for r in responses]
        _band(left, 1e3 * load, stresses, colour, f"σ{c}")
    for colour, name in zip(COLOURS, ("D1", "D2"), strict=False):
        damages = [np.interp(ratio, r.states["ratio"], r.states[name]) for r in results]
        _band(right, ratio, damages, colour, name)
    finish(left, "nominal strain along the path × 1000", "mean stress (MPa)")
    finish(right, "broken ratio", "eigenvalues of D")
    return figure


def _band(axes: Axes, x: Array, samples: list[Array], colour: str, label: str) -> None:
    mean, spread = np.mean(samples, axis=0), np.std(samples, axis=0, ddof=len(samples) > 1)
    axes.fill_between(x, mean - spread, mean + spread, color=colour, alpha=0.2, lw=0)
    axes.plot(x, mean, color=colour, label=label)
