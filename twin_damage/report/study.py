"""The report of the paper's study."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from twin_damage import tensors
from twin_damage._types import Array, Table
from twin_damage.plots.axes import COLOURS, crack_patterns, curves, finish, panels, polar_histogram
from twin_damage.report.page import Page
from twin_damage.report.run import add_test
from twin_damage.results.particles import Result
from twin_damage.results.representative import BOUNDARIES


class Findings(NamedTuple):
    """What the study found.

    Attributes:
        runs: By loading.
        measured: By kind of cracking and by method, Kelvin matrices: intact, then at three
            levels of damage, and for localised cracking once more, cut through.
        cracks: By kind of cracking, the cracks of those states.
        intact: By particles along a side, the Kelvin matrices of many seeds.
        orientations: Likewise, one specimen's histogram.
        area: The table of `representative_area`.
    """

    runs: dict[str, Result]
    measured: dict[str, dict[str, Array]]
    cracks: dict[str, list[Array]]
    intact: dict[int, Array]
    orientations: dict[int, Array]
    area: Table

    def anisotropy(self, n: int) -> Array:
        """Return the relative distances to isotropy of the intact n × n specimens."""
        return tensors.distance_to_isotropy(self.intact[n]) / tensors.norm(self.intact[n])


class Comparison(NamedTuple):
    """A number or claim of the paper, beside ours.

    Attributes:
        verdict: "differs" if `criterion` is not met. Otherwise "fitted" if the model was calibrated
            to it, and "agrees" if not.
    """

    what: str
    paper: str
    here: str
    verdict: str
    criterion: str


def gigapascals(kelvin: Array) -> str:
    """Return C₁₁₁₁, C₂₂₂₂, C₁₁₂₂ and 2 C₁₂₁₂ in GPa."""
    values = kelvin[[0, 1, 0, 2], [0, 1, 1, 2]] / 1e9
    return "not measured" if np.isnan(values).any() else ", ".join(f"{v:.1f}" for v in values)


def study_report(findings: Findings, comparison: Iterable[Comparison]) -> str:
    """Return the page."""
    page = Page(
        "The paper's study, redone",
        "C. Oliver-Leblond, R. Desmorat and B. Kolev, "
        "Continuous anisotropic damage as a twin modelling of discrete bi-dimensional fracture.",
    )
    specimen = findings.runs["tension"].case.specimen
    page.section(
        "Beside the paper",
        f"The paper's specimen has 100 × 100 particles, and this one {specimen.particles[0]} × "
        f"{specimen.particles[1]}. Tensors are C1111, C2222, C1122 and 2 C1212, in GPa. "
        "The model was calibrated to the rows marked fitted, so they are no evidence for it.",
    )
    page.table(Comparison._fields, comparison)
    size = specimen.size
    for kind, by_method in findings.measured.items():
        cracks, along = findings.cracks[kind], by_method["SIG_D_WoC"][:, 1, 1]
        labels = [f"D = {loss:.2f}" for loss in 1 - along / along[0]]
        stages = dict(zip(labels[1:], map(len, cracks[1:]), strict=True))
        figure = crack_patterns(cracks[-1], size, stages)
        page.section(f"Four measurements, {kind} cracking", "D is the loss of C2222.", figure)
        columns = (map(gigapascals, tensors) for tensors in by_method.values())
        page.table(("state", *by_method), zip(labels, *columns, strict=False))

    page.section("Directions of the beams", "", _histograms(findings))
    page.section(
        "Distance to isotropy", "Mean and standard deviation over the seeds.", _isotropy(findings)
    )
    _add_area(page, findings.area)
    figure, row = panels(2)
    for axes, name, label in zip(
        row, ("delta_ortho", "delta_ortho_compliance"), ("Δ / ‖C‖", "Δ / ‖S‖"), strict=True
    ):
        ratio = np.linspace(0, 1, 21)
        lines = {
            kind: np.interp(ratio, r.states["ratio"], r.states[name])
            for kind, r in findings.runs.items()
        }
        curves(axes, ratio, lines, "broken ratio", label)
    page.section(
        "Bound on the distance to orthotropy", "Of the stiffness, and of the compliance.", figure
    )
    for name, result in findings.runs.items():
        page.chapter(name.capitalize())
        add_test(page, result)
    return page.html()


def _add_area(page: Page, area: Table) -> None:
    labels = {"kappa_bias": "bias of κ (%)", "mu_bias": "bias of μ (%)", "scatter": "scatter (%)"}
    figure, row = panels(len(labels))
    sizes = np.unique(area["particles"])
    for axes, (name, label) in zip(row, labels.items(), strict=True):
        lines = {kind: 100 * area[name][area["boundary"] == kind] for kind in BOUNDARIES}
        axes.set_xscale("log")
        axes.set_xticks(sizes, map(str, sizes))
        axes.minorticks_off()
        curves(axes, sizes, lines, "particles along a side", label)
    text = (
        "Beyond the paper: intact tensors as a run reports them, against the mean of the largest "
        "periodic cells. The scatter is one seed's distance from the mean, over the tensor's norm."
    )
    page.section("The size of a representative area", text, figure)
    percents = (np.round(100 * area[name], 2) + 0 for name in labels)
    columns = area["boundary"], area["particles"], area["seeds"], *percents
    page.table(("boundary", "N", "seeds", *labels.values()), zip(*columns, strict=True))


def _histograms(findings: Findings) -> Figure:
    figure, row = panels(len(findings.orientations), 2.4, projection="polar")
    figure.subplots_adjust(bottom=0.03)
    for axes, (n, counts) in zip(row, sorted(findings.orientations.items()), strict=True):
        polar_histogram(axes, counts)
        axes.set(title=f"{n} × {n}", xticks=[])
    return figure


def _isotropy(findings: Findings) -> Figure:
    figure, (axes,) = panels(1)
    samples = [100 * findings.anisotropy(n) for n in findings.intact]
    means, spreads = [s.mean() for s in samples], [s.std() for s in samples]
    axes.errorbar(list(findings.intact), means, spreads, color=COLOURS[0], marker="o", capsize=3)
    axes.set_ylim(bottom=0)
    finish(axes, "particles along a side", "Δ_iso (%)")
    return figure
