"""The report of one run."""

import numpy as np
from matplotlib.figure import Figure

from twin_damage._types import Array
from twin_damage.io.result import Result
from twin_damage.particles.history import ENDINGS
from twin_damage.report.page import Page
from twin_damage.report.plots import COLOURS, GREY, crack_patterns, finish, panels, polar_histogram
from twin_damage.report.states import add_states
from twin_damage.tensors import decompose


def headline(result: Result) -> list[tuple[str, str]]:
    """Return a run's main figures, in MPa and GPa."""
    intact, states = decompose(result.stiffness[0]), result.states
    facts = [
        ("Intact E, ν", f"{intact.young / 1e9:.4g} GPa, {intact.poisson:.3f}"),
        ("Intact κ, μ", f"{intact.kappa / 1e9:.4g} GPa, {intact.mu / 1e9:.4g} GPa"),
    ]
    if result.case.loading.kind != "none":
        facts += [
            ("Peak stress", f"{result.peak_stress / 1e6:.4g} MPa"),
            ("Broken beams", f"{len(result.cracks):,} of {result.summary['beams']:,}"),
            ("Final D1, D2", f"{states['D1'][-1]:.3f}, {states['D2'][-1]:.3f}"),
        ]
    return facts


def run_report(result: Result) -> str:
    """Return the HTML page of a run."""
    case, broken = result.case, len(result.cracks)
    (columns, rows), (width, height) = case.specimen.particles, case.specimen.size
    page = Page(
        f"Virtual test: {case.loading.kind}",
        f"{columns} × {rows} particles, {width:g} m × {height:g} m, seed {case.specimen.seed}. "
        f"The run ended because {ENDINGS[result.summary['ended']]}.",
    )
    page.facts(headline(result))
    if broken:
        stages = {f"{share} %": round(broken * share / 100) for share in (40, 70, 80, 90, 100)}
        text = "Broken facets, by share of all that broke. The newest are in orange."
        page.section(
            "Crack pattern", text, crack_patterns(result.cracks, case.specimen.size, stages)
        )
        text = (
            "The complete response has a point for each break, snap-backs included. The smoothed "
            "one is what a test under displacement control would record."
        )
        page.section("Response", text, _response(result))
        add_states(page, result.states, result.states["ratio"], "broken ratio", (1e9, "GPa"))

    figure, (axes,) = panels(1, 3.4, projection="polar")
    polar_histogram(axes, result.orientations)
    page.section("Directions of the beams", "The circle is a uniform distribution.", figure)
    page.section("Case", "In SI units.")
    page.table(
        ("table", "settings"),
        (
            (
                name,
                ", ".join(
                    f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}"
                    for key, value in table.items()
                ),
            )
            for name, table in result.summary["case"].items()
            if isinstance(table, dict)
        ),
    )
    return page.html()


def envelope(load: Array, values: Array) -> Array:
    """Return what a rising `load` makes of `values`, given at the moments when beams broke.

    Where the next beam needs a lower load, it breaks at once. The state then jumps to the secant
    of the first beam that needs a higher one.
    """
    records = _records(load)
    start = np.concatenate([[0.0], load[records[:-1]]]) / load[records] * values[records]
    return np.append(np.column_stack([start, values[records]]), values[-1] * load.max() / load[-1])


def _records(load: Array) -> Array:
    return np.flatnonzero(load >= np.maximum.accumulate(load))


def _response(result: Result) -> Figure:
    events, load = result.events, result.events["load"]
    ratio = np.append(np.repeat(_records(load), 2) / len(load), 1.0)
    shown = [
        c for c in ("11", "22", "12") if abs(events[f"sig{c}"]).max() > 0.1 * result.peak_stress
    ]
    figure, row = panels(len(shown), 4.2)
    figure.subplots_adjust(wspace=0.4)
    for axes, c in zip(row, shown, strict=True):
        strain, stress = 1e3 * events[f"eps{c}"], events[f"sig{c}"] / 1e6
        dense = len(strain) > 4000
        axes.plot(
            [0, *strain], [0, *stress], color=GREY, lw=0.5, label="complete", rasterized=dense
        )
        smooth = envelope(load, strain)
        axes.plot(smooth, envelope(load, stress), color=COLOURS[0], label="smoothed")
        axes.plot([], [], "--", color=COLOURS[1], label="broken ratio")
        # The last ligaments break at strains that would flatten all the rest.
        loaded = np.append(strain[abs(stress) > 0.1 * abs(stress).max()], 0.0)
        margin = 0.03 * np.ptp(loaded)
        axes.set_xlim(
            *np.clip(axes.get_xlim(), 2 * loaded.min() - margin, 2 * loaded.max() + margin)
        )
        finish(axes, f"mean strain ε{c} × 1000", f"mean stress σ{c} (MPa)")
        right = axes.twinx()
        right.plot(smooth, ratio, "--", color=COLOURS[1], lw=1.2)
        right.set(ylabel="broken ratio", ylim=(-0.05, 1.05))
    return figure
