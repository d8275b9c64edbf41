"""Gather the members of a campaign into its tables, its means and its report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from twin_damage._types import Table
from twin_damage.cases.campaign import Member
from twin_damage.errors import StoppedError, TwinDamageError
from twin_damage.plots.facts import Facts
from twin_damage.results.campaign import CampaignResult
from twin_damage.results.measured import Measured
from twin_damage.results.particles import Result
from twin_damage.results.reinforced import FORCES
from twin_damage.results.scatter import Band, Scatter, mean_and_spread, stress_bands
from twin_damage.store.files import write_csv, write_text
from twin_damage.store.run import load_run
from twin_damage.tensors import decompose


def gather(
    title: str | None,
    folder: Path,
    members: Sequence[Member],
    errors: Mapping[str, TwinDamageError | None],
    measured: Mapping[str, Measured | None],
) -> CampaignResult:
    """Write the tables and the report, given errors by member and measured curves by group."""
    results: dict[str, Result] = {}
    groups: dict[str, list[Result]] = {}
    failures = {name: error for name, error in errors.items() if error}
    for member in members:
        try:
            if member.name not in failures:
                place = folder / member.name
                results[member.name] = load_run(place).require_complete(place)
                groups.setdefault(member.group, []).append(results[member.name])
        except TwinDamageError as error:
            failures[member.name] = error
    shapes = {
        label: Scatter.of(runs, measured[label])
        for label, runs in groups.items()
        if runs[0].case.geometry
    }
    notes = [note for m in members for note in (*m.notes, *m.case.unused())]
    notes += [note for one in measured.values() if one for note in one.notes]
    result = CampaignResult(
        _member_table(members, results, failures),
        _state_table(members, results),
        tuple(dict.fromkeys(notes)),
        _curve_table(groups, shapes),
        shapes,
        {k: _means(runs, shapes.get(k)) for k, runs in groups.items()},
        tuple(row for k, runs in groups.items() for row in _warnings(k, runs, shapes.get(k))),
    )
    write_csv(folder / "members.csv", result.members)
    if not all(member.case.geometry for member in members):
        write_csv(folder / "states.csv", result.states)
    write_csv(folder / "curves.csv", result.curves)
    if title:
        from twin_damage.report.campaign import campaign_report

        write_text(folder / "report.html", campaign_report(title, groups, result))
    return result


def _labels(members: Sequence[Member]) -> Table:
    return {
        "member": np.array([member.name for member in members], object),
        "loading": np.array([member.loading for member in members], object),
        "seed": np.array([member.case.specimen.seed for member in members]),
    } | {
        key: np.array([str(member.values[key]) for member in members], object)
        for key in members[0].values
    }


def _member_table(
    members: Sequence[Member], results: dict[str, Result], failures: dict[str, TwinDamageError]
) -> Table:
    summaries: list[Mapping[str, Any]] = [
        results[m.name].summary if m.name in results else {} for m in members
    ]

    def column(key: str, table: str = "", missing: Any = np.nan) -> Any:
        values = [(one.get(table, {}) if table else one).get(key) for one in summaries]
        kind = object if missing == "" else None
        return np.array([missing if value is None else value for value in values], kind)

    errors = [failures.get(member.name) for member in members]
    status = [
        "finished" if e is None else "stopped" if isinstance(e, StoppedError) else "failed"
        for e in errors
    ]
    table = _labels(members) | {
        "status": np.array(status, object),
        "ended": column("ended", missing=""),
        **{key: column(key) for key in ("peak_stress", "broken_beams")},
    }
    if energies := {k: r.fracture_energy for k, r in results.items() if r.shows_fracture_energy}:
        table["fracture_energy"] = np.array([energies.get(m.name, np.nan) for m in members])
    if any(member.case.geometry for member in members):
        table |= {
            "peak_force": column("peak_force"),
            "work_of_fracture": column("work", "work_of_fracture"),
            "work_per_area": column("per_area", "work_of_fracture"),
            "work_is_lower_bound": column("lower_bound", "work_of_fracture", ""),
        }
    if any(member.case.bars for member in members):
        table |= {key: column(key) for key in FORCES}
        table["failure_mode"] = column("failure_mode", missing="")
    if any(member.case.measured for member in members):
        table |= {key: column(key, "measured") for key in ("peak_error", "area_error", "inside")}
    return table | {
        "error": np.array([str(error or "") for error in errors], object),
        "warnings": np.array(["; ".join(s.get("warnings", ())) for s in summaries], object),
    }


def _state_table(members: Sequence[Member], results: dict[str, Result]) -> Table:
    tables = {name: result.states for name, result in results.items() if result.states}
    counts = [len(tables[m.name]["broken"]) if m.name in tables else 0 for m in members]
    states = {key: np.repeat(column, counts) for key, column in _labels(members).items()}
    # Only beams that soften have the column `step`.
    for key in max(tables.values(), key=len, default={}):
        columns = (one.get(key, np.full(len(one["broken"]), np.nan)) for one in tables.values())
        states[key] = np.concatenate([*columns])
    return states


def _curve_table(groups: dict[str, list[Result]], shapes: dict[str, Scatter]) -> Table:
    """Return a row for each point of each mean curve. `x_name` and `y_name` are the response's."""
    names, bands = list[tuple[str, int, str, str]](), list[Band]()
    for label, runs in groups.items():
        if label in shapes:
            found = {(name, "reaction"): band for name, band in shapes[label].bands.items()}
        else:
            found = {("load", name): band for name, band in stress_bands(runs).items()}
        loaded = {axes: band for axes, band in found.items() if band.x.any()}
        names += [(label, len(runs), *axes) for axes in loaded]
        bands += loaded.values()
    counts = [len(band.x) for band in bands]
    kinds = {"group": object, "seeds": int, "x_name": object, "y_name": object}
    return {
        key: np.repeat(np.array([row[k] for row in names], kind), counts)
        for k, (key, kind) in enumerate(kinds.items())
    } | {
        key: np.concatenate([[], *(getattr(band, key) for band in bands)])
        for key in ("x", "mean", "sd")
    }


def _means(results: Sequence[Result], scatter: Scatter | None) -> Facts:
    if scatter:
        return [*scatter.figures(), *scatter.errors()]
    intact = decompose([result.stiffness[0] for result in results])
    peak = f"{mean_and_spread(r.peak_stress / 1e6 for r in results)} MPa"
    if rising := sum(not r.peak_reached for r in results):
        peak = f"no peak was reached in {rising} of {len(results)}; largest stress {peak}"
    facts = [
        ("Intact E", f"{mean_and_spread(intact.young / 1e9)} GPa"),
        ("Intact ν", mean_and_spread(intact.poisson)),
        ("Peak stress", peak),
        ("Broken beams", mean_and_spread(len(r.cracks) for r in results)),
    ]
    if all(result.shows_fracture_energy for result in results):
        energy = mean_and_spread(result.fracture_energy for result in results)
        facts.append(("Fracture energy", f"{energy} J/m²"))
    return facts


def _warnings(
    label: str, results: Sequence[Result], scatter: Scatter | None
) -> list[tuple[str, str, str]]:
    """Return a group's warnings. On a measured curve, those of the mean stand for the seeds'."""
    counts = Counter(warning for result in results for warning in result.own_warnings)
    rows = [(label, f"{count} of {len(results)}", warning) for warning, count in counts.items()]
    on_mean = scatter.measured["warnings"] if scatter and scatter.measured else []
    return rows + [(label, "the mean", warning) for warning in on_mean]
