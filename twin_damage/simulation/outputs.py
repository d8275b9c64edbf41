"""Gather a run's result from the ranks, and write its folder."""

import json
from pathlib import Path

import numpy as np

from twin_damage import __version__
from twin_damage._types import Table
from twin_damage.cases.case import Case
from twin_damage.particles.fracture.overlap import OVERLAPPING
from twin_damage.particles.lattice.shape import ShapedSpecimen
from twin_damage.particles.links.beams import Beams
from twin_damage.particles.loads.history import ENDINGS, ENERGIES, History
from twin_damage.particles.loads.peaks import NO_PEAK, has_peak
from twin_damage.particles.measurement.methods import Measurements
from twin_damage.results.particles import Result
from twin_damage.runtime.progress import Phases
from twin_damage.simulation.testing import state_table
from twin_damage.store.checkpoint import PREVIOUS
from twin_damage.store.files import write_csv, write_text
from twin_damage.store.folder import SUMMARY
from twin_damage.store.run import FORMAT_VERSION
from twin_damage.store.xdmf import write_xdmf

_SECTORS = 36


def collect_result(
    case: Case,
    beams: Beams,
    history: History,
    measurements: Measurements | None,
    backend: str,
    phases: Phases,
    folder: Path | None,
) -> Result:
    """Return the result of a history and its measurements."""
    specimen, team = beams.specimen, beams.specimen.team
    events, response = history.event_table(), history.step_table()
    angles = np.arctan2(specimen.axes[:, 1], specimen.axes[:, 0]) % np.pi
    orientations = team.sum(np.histogram(angles, _SECTORS, (0, np.pi))[0]).astype(np.int64)
    cracks = specimen.gather_ends(history.facets)
    states = state_table(case, measurements, cracks) if measurements else {}
    outline = np.empty((0, 2, 2))
    if isinstance(specimen, ShapedSpecimen):
        outline, length = specimen.geometry.outline, max(specimen.size)
        response |= {
            "displacement": response["load"] * length,
            "reaction": response["force"] / length,
        }
    peaked = has_peak(response, case.loading.strains)
    summary = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "case": case.resolved(),
        "ended": history.ended,
        "ended_because": ENDINGS[history.ended],
        "peak_stress": history.peak.stress,
        "peak_reached": peaked,
        "broken_beams": len(history.events),
        "beams": int(orientations.sum()),
        "energy": {name: getattr(history.steps[-1], name) for name in ENERGIES},
        "residual": response["residual"].max(),
        "mismatch": response["mismatch"].max(),
        "warnings": _warnings(case, history, states, peaked=peaked),
        "ranks": team.size,
        "backend": backend,
        "seconds": phases.seconds,
    }
    if "reaction" in response:
        summary["peak_force"] = response["reaction"].max()
    return Result(case, summary, events, response, states, cracks, orientations, outline, folder)


def _warnings(case: Case, history: History, states: Table, *, peaked: bool) -> list[str]:
    warnings = list(history.warnings)
    if OVERLAPPING in warnings and case.geometry and case.geometry.zone:
        warnings[warnings.index(OVERLAPPING)] += ", and remove geometry.zone, which excludes it"
    if unmeasured := sum(map(bool, states.get("note", ()))):
        warnings.append(f"{unmeasured} states could not be measured")
    if not peaked and case.loading.kind != "none":
        warnings.append(NO_PEAK)
    return warnings


def write_views(folder: Path, result: Result, phases: Phases, *, report: bool) -> None:
    """Write the files that follow from `run.h5`. The summary comes last, and marks them whole."""
    with phases("output"):
        write_csv(folder / "events.csv", result.events)
        write_csv(folder / "response.csv", result.response)
        if result.states:
            write_csv(folder / "states.csv", result.states)
        write_xdmf(folder / "cracks.xdmf")
        if report:
            from twin_damage.report.run import run_report

            write_text(folder / "report.html", run_report(result))
    write_text(folder / SUMMARY, json.dumps(result.summary, indent=2) + "\n")
    (folder / PREVIOUS).unlink(missing_ok=True)
