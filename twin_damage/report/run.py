"""The report of a test: of particles, of a continuum, or of both."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from twin_damage._types import Table
from twin_damage.cases.campaign import subject_of
from twin_damage.loading.history import energies_in
from twin_damage.plots.axes import (
    COLOURS,
    GREY,
    crack_patterns,
    curves,
    finish,
    panels,
    polar_histogram,
)
from twin_damage.plots.facts import Units
from twin_damage.plots.shapes import box
from twin_damage.report.bars import add_bars
from twin_damage.report.page import Page
from twin_damage.report.states import add_states
from twin_damage.report.structures import (
    add_continuum,
    add_figures,
    add_openings,
    add_shape,
    add_twin,
)
from twin_damage.results.continuum import ContinuumResult, TwinResult
from twin_damage.results.particles import Result


def report(result: Result | ContinuumResult | TwinResult) -> str:
    """Return the HTML page of a test, whatever its model: figures, curves, cracks and case."""
    if isinstance(result, TwinResult):
        lead = f"The continuum against the mean of {len(result.particles)} particle specimens."
        add_figures(page := Page("Twin test", lead), result)
        add_twin(page, result)
        _add_case(page, result.continuum.summary["case"])
        return page.html()
    ending = f"The run ended because {result.summary['ended_because']}."
    if isinstance(result, ContinuumResult):
        add_figures(page := Page("Continuum", ending), result)
        add_continuum(page, result)
        _add_bars(page, result)
    else:
        page = Page(f"Virtual test: {subject_of(result.case)}", f"{_specimen(result)}. {ending}")
        add_test(page, result)
        _add_checks(page, result)
    _add_case(page, result.summary["case"])
    return page.html()


def add_test(page: Page, result: Result) -> None:
    """Add the figures, the response, the cracks and the tensors of particles."""
    for add in (add_figures, _add_cracking, _add_bars, _add_tensors):
        add(page, result)


def _add_bars(page: Page, result: Result | ContinuumResult) -> None:
    if "bars" in result.summary:
        add_bars(page, result.summary, result.units)


def _add_case(page: Page, recorded: Mapping[str, Any]) -> None:
    page.section("Case", "In SI units.")
    tables = [(k, v) for k, v in recorded.items() if isinstance(v, dict) and v]
    tables += [(f"stage {k}", v) for k, v in enumerate(recorded.get("stages", ()), 1)]
    page.table(("table", "settings"), ((name, _listed(table)) for name, table in tables))


def _specimen(result: Result) -> str:
    case = result.case
    (columns, rows), (width, height) = case.specimen.particles, case.specimen.size
    specimen = f"{columns} × {rows} particles, {width:g} m × {height:g} m"
    specimen += ", periodic" * case.specimen.periodic
    if case.geometry:
        specimen = f"Particles of {1e3 * case.geometry.particle_size:g} mm"
        specimen += f", a thickness of {1e3 * case.thickness:g} mm" * (not result.units.per_metre)
    return f"{specimen}, seed {case.specimen.seed}"


def _add_cracking(page: Page, result: Result) -> None:
    case, broken = result.case, len(result.cracks)
    if case.geometry:
        add_shape(page, result)
        return
    if result.peak_stress:
        text = (
            "The complete response includes the snap-backs, where beams break at a falling load, "
            "and the smoothed one is what a test under displacement control would record."
        )
        snaps_back = (np.diff(result.response["load"]) < 0).any()
        page.section("Response", text if snaps_back else "", _response(result))
    if "softened" in result.response:
        add_openings(page, result, box(case.specimen.size))
    elif broken:
        stages = {f"{share} %": round(broken * share / 100) for share in (40, 70, 80, 90, 100)}
        text = "Broken facets, by share of all that broke. The newest are in orange."
        figure = crack_patterns(result.cracks, case.specimen.size, stages)
        page.section("Crack pattern", text, figure)


def _add_tensors(page: Page, result: Result) -> None:
    if result.case.geometry:
        return
    if "softened" in result.response:
        add_states(page, result.states, result.states["step"], "step", (1e9, "GPa"))
    elif len(result.cracks):
        add_states(page, result.states, result.states["ratio"], "broken ratio", (1e9, "GPa"))


def _add_checks(page: Page, result: Result) -> None:
    if result.peak_stress:
        text = (
            "The work done is stored, released by breaks, or lost to friction. Each term is "
            "computed on its own, so their balance is a check."
        )
        page.section("Energy and accuracy", text, _energy(result.response, result.units))
    figure, (axes,) = panels(1, 3.4, projection="polar")
    polar_histogram(axes, result.orientations)
    page.section("Directions of the beams", "The circle is a uniform distribution.", figure)


def _listed(table: Mapping[str, object]) -> str:
    return ", ".join(f"{k} = {v:{'g' * isinstance(v, float)}}" for k, v in table.items())


def _response(result: Result) -> Figure:
    steps, smooth = result.response, result.curve
    shown = result.loaded_components()
    figure, row = panels(len(shown), 4.2)
    figure.subplots_adjust(wspace=0.25 * len(shown))
    for axes, (c, e) in zip(row, shown.items(), strict=True):
        strain, stress = 1e3 * steps[f"eps{e}"], steps[f"sig{c}"] / 1e6
        if smooth is not steps:
            axes.plot(
                strain, stress, color=GREY, lw=0.5, label="complete", rasterized=len(strain) > 4000
            )
        x, label = 1e3 * smooth[f"eps{e}"], "response" if smooth is steps else "smoothed"
        axes.plot(x, smooth[f"sig{c}"] / 1e6, color=COLOURS[0], lw=1.2, label=label)
        axes.plot([], [], "--", color=COLOURS[1], label="broken ratio")
        if result.case.loading.kind != "path":
            # The last ligaments break at strains that would flatten all the rest.
            loaded = np.append(strain[abs(stress) > 0.1 * abs(stress).max()], 0.0)
            margin = 0.03 * np.ptp(loaded)
            axes.set_xlim(
                *np.clip(axes.get_xlim(), 2 * loaded.min() - margin, 2 * loaded.max() + margin)
            )
        finish(axes, f"mean strain ε{e} × 1000", f"mean stress σ{c} (MPa)")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=8)
        right = axes.twinx()
        right.plot(x, smooth["broken"] / max(len(result.cracks), 1), "--", color=COLOURS[1], lw=1.2)
        right.set(ylabel="broken ratio", ylim=(-0.05, 1.05))
    return figure


def _energy(steps: Table, units: Units) -> Figure:
    figure, (left, right) = panels(2)
    index = np.arange(len(steps["load"]))
    unit = "J" + " per m of thickness" * units.per_metre
    curves(left, index, {name: steps[name] for name in energies_in(steps)}, "step", unit)
    curves(right, index, {"equilibrium residual": steps["residual"]}, "step", "relative error")
    return figure
