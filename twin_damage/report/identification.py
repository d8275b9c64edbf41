"""The report of an identification: the law against what was held out."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from twin_damage import tensors
from twin_damage._types import Array, Table
from twin_damage.laws import Law, fit
from twin_damage.laws.intervals import parameters, tensor_pairs
from twin_damage.plots.axes import COLOURS, finish, panels
from twin_damage.report.envelope import add_envelope
from twin_damage.report.page import Page
from twin_damage.results.envelope import Envelope
from twin_damage.results.particles import Result
from twin_damage.store.samples import Sample

_COLUMNS = {
    "state_median": "given D, median",
    "state_p95": "given D, 95th",
    "predicted_median": "predicted, median",
    "predicted_p95": "predicted, 95th",
    "scalar_median": "scalar, median",
    "scalar_p95": "scalar, 95th",
    "peak": "peak",
    "stress_rms": "stress, rms",
    "damage_mean": "D, mean",
    "damage_max": "D, max",
}


def error_table(errors: dict[str, dict[str, float]]) -> Table:
    """Return a law's errors by loading, as text."""

    def cell(row: dict[str, float], key: str) -> str:
        return format(row[key], ".3f" if key.startswith("damage") else ".1%") if key in row else ""

    table = {
        label: np.array([cell(row, key) for row in errors.values()], object)
        for key, label in _COLUMNS.items()
    }
    return {"held out": np.array(list(errors), object)} | table


def parameter_table(law: Law) -> Table:
    """Return a law's parameters, with their intervals if it has any, as text."""
    values, found = parameters(law), law.record.get("intervals")
    table = {"parameter": list(values), "value": [f"{value:.4g}" for value in values.values()]}
    if found:
        ends, unfixed = found["parameters"], found["unfixed"]
        shown = ["{:.4g} to {:.4g}".format(*ends[k]) if k in ends else "set" for k in values]
        table[f"{found['level']:.0%} interval"] = shown
        table["not fixed by the data"] = [unfixed.get(name, "") for name in values]
    return {name: np.array(column, object) for name, column in table.items()}


def table_report(law: Law, stiffness: Array, intact: Array) -> str:
    """Return the page of a state law, for held-out tensors, each with its intact one."""
    page = _begin(law)
    _add_errors(page, law, stiffness, intact)
    return page.html()


def runs_report(law: Law, runs: Sequence[Result], tested: Sequence[Sample]) -> str:
    """Return the page of a whole law, for all the `runs` and for the held-out samples."""
    page = _begin(law)
    add_envelope(page, Envelope.of(runs, law), runs)
    _add_errors(page, law, *tensor_pairs([sample.stiffness for sample in tested]))
    paths = {s.loading: s.record for s in tested if not s.result.case.loading.direction}
    for name, record in paths.items():
        text = (
            "A held-out run's strains, replayed. The particles are solid or dots, and the law is "
            "dashed."
        )
        page.section(name, text, _replay_figure(law, record))
    return page.html()


def _begin(law: Law) -> Page:
    lead = "The errors of tensors and paths are on data that the fit did not see."
    if law.evolution:
        lead += (
            " Strengths are fitted"
            + ", but for those in biaxial compression" * (not law.crushing)
            + "."
        )
    page = Page("Identified damage law", lead)
    for note in law.record["notes"]:
        page.section("Note", note)
    text = "In SI units."
    if found := law.record.get("intervals"):
        text += (
            f" The intervals come from leaving out each of {found['seeds']} seeds in turn. They "
            "show the specimens' scatter, and not what the law's form gets wrong."
        )
    page.section("Parameters", text)
    page.columns(parameter_table(law))
    return page


def _add_errors(page: Page, law: Law, stiffness: Array, intact: Array) -> None:
    if len(stiffness):
        text = (
            "‖C_law − C‖ / ‖C₀‖ when the law is given the measured D, beside the best scalar "
            "damage. The table adds the prediction from the strains alone."
        )
        page.section("Errors", text, _state_figure(law, stiffness, intact))
        page.columns(error_table(law.record["errors"]))


def _state_figure(law: Law, stiffness: Array, intact: Array) -> Figure:
    figure, (left, right) = panels(2)
    damage = tensors.eigenvalues(tensors.damage_from_stiffness(stiffness, intact))[:, 0]
    both = {
        "law": fit.state_errors(law.state, stiffness, intact),
        "best scalar": fit.scalar_errors(stiffness, intact),
    }
    for colour, (label, errors) in zip(COLOURS, both.items(), strict=False):
        many = len(errors) > 2000
        left.plot(damage, 100 * errors, ".", ms=4, color=colour, label=label, rasterized=many)
        right.ecdf(100 * errors, color=colour, label=label)
    finish(left, "D1", "error (%)")
    finish(right, "error (%)", "share of the states")
    return figure


def _replay_figure(law: Law, record: fit.Record) -> Figure:
    figure, (left, right) = panels(2, 3.2)
    replay, stress = law.replay(record.strain), fit.magnitude(record.stress)
    path = 1e3 * np.linalg.norm(np.diff(record.strain, axis=0, prepend=0), axis=(1, 2)).cumsum()
    for colour, (i, j) in zip(COLOURS, ((0, 0), (1, 1), (0, 1)), strict=False):
        left.plot(path, record.stress[:, i, j] / 1e6, color=colour, lw=1, label=f"σ{i + 1}{j + 1}")
        left.plot(path, replay.stress[:, i, j] / 1e6, "--", color=colour)
    for k, colour in enumerate(COLOURS[:2]):
        measured = tensors.eigenvalues(record.damage)[:, k]
        right.plot(path[record.measured], measured, "o", ms=3, color=colour, label=f"D{k + 1}")
        right.plot(path, tensors.eigenvalues(replay.damage)[:, k], "--", color=colour)
    for axes, label in ((left, "mean stress (MPa)"), (right, "eigenvalues of D")):
        axes.set_xlim(0, min(path[-1], 3 * path[stress.argmax()]))
        finish(axes, "length of the strain path × 1000", label)
    return figure
