"""The report of an identification: the law against what was held out."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
from matplotlib.figure import Figure

from twin_damage import tensors
from twin_damage._types import Array, Table
from twin_damage.laws import Law, fit
from twin_damage.plots.axes import COLOURS, finish, panels
from twin_damage.report.page import Page

_COLUMNS = {
    "state_median": "given D, median",
    "state_p95": "given D, 95th",
    "predicted_median": "predicted, median",
    "predicted_p95": "predicted, 95th",
    "scalar_median": "scalar, median",
    "scalar_p95": "scalar, 95th",
    "peak": "peak",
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


def parameters(law: Law) -> dict[str, float]:
    """Return the fitted parameters by name."""
    growth = asdict(law.evolution) | {"dilatancy": law.dilatancy} if law.evolution else {}
    return asdict(law.state) | growth


def identification_report(
    law: Law, stiffness: Array, intact: Array, tests: Sequence[tuple[str, fit.Record]]
) -> str:
    """Return the page for held-out tensors, each with its intact one, and held-out named tests."""
    page = Page("Identified damage law", "All errors are on data that the fit did not see.")
    for note in law.record["notes"]:
        page.section("Note", note)
    page.section("Parameters", "In SI units.")
    page.table(("name", "value"), parameters(law).items())
    if len(stiffness):
        text = (
            "‖C_law − C‖ / ‖C₀‖ when the law is given the measured D, beside the best scalar "
            "damage. The table adds the prediction from the strains alone."
        )
        page.section("Errors", text, _state_figure(law, stiffness, intact))
        table = error_table(law.record["errors"])
        page.table(list(table), zip(*table.values(), strict=True))
    for name, record in dict(tests).items():
        text = (
            "One run's strains, replayed. The particles are solid or dots, and the law is dashed. "
            "Past the peak, a specimen snaps at a rate that its size sets, and the law does not."
        )
        page.section(name, text, _replay_figure(law, record))
    return page.html()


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
