"""Gather a run's result from the ranks, and write its folder."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from twin_damage import __version__
from twin_damage._types import Array
from twin_damage.io.case import Case
from twin_damage.io.files import write_csv, write_text
from twin_damage.io.result import Result
from twin_damage.io.store import FORMAT_VERSION, STORE, write_store
from twin_damage.io.xdmf import write_xdmf
from twin_damage.particles.beams import Beams
from twin_damage.particles.history import ENDINGS, History, stress_magnitude
from twin_damage.particles.specimen import Specimen
from twin_damage.tensors.summary import describe
from twin_damage.workflows.progress import Phases

_SECTORS = 36


def collect_result(
    case: Case,
    beams: Beams,
    history: History,
    states: Array,
    stiffness: Array,
    backend: str,
    phases: Phases,
    folder: Path | None,
) -> Result:
    """Return the result of a history whose `states` were measured."""
    specimen, team = beams.specimen, beams.specimen.team
    events = history.event_table()
    angles = np.arctan2(specimen.axes[:, 1], specimen.axes[:, 0]) % np.pi
    orientations = team.sum(np.histogram(angles, _SECTORS, (0, np.pi))[0]).astype(np.int64)
    summary = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "case": case.model_dump(mode="json"),
        "ended": history.ended,
        "ended_because": ENDINGS[history.ended],
        "peak_stress": float(stress_magnitude(events).max(initial=0.0)),
        "broken_beams": len(history.events),
        "beams": int(orientations.sum()),
        "ranks": team.size,
        "backend": backend,
        "seconds": phases.seconds,
    }
    table = {"broken": states, "ratio": states / max(states[-1], 1)}
    table |= describe(stiffness, stiffness[0])
    return Result(
        case, summary, events, table, _cracks(specimen, history.facets), orientations, folder
    )


def _cracks(specimen: Specimen, facets: Array) -> Array:
    order = np.argsort(facets)
    ends = np.empty((len(facets), 2, 2))
    ends[order] = specimen.team.concatenate(specimen.ends(specimen.local_facets(facets[order])))
    return ends


def write_outputs(
    folder: Path, beams: Beams, result: Result, frames: Mapping[int, Array], phases: Phases
) -> None:
    """Write a run's folder. `summary.json` comes last: it marks the run as whole."""
    team, summary = beams.specimen.team, folder / "summary.json"

    def write_views() -> None:
        from twin_damage.report.run import run_report

        write_csv(folder / "events.csv", result.events)
        write_csv(folder / "states.csv", result.states)
        write_xdmf(folder / "cracks.xdmf")
        write_text(folder / "report.html", run_report(result))

    with phases("output"):
        write_store(folder / STORE, beams, result, frames)
        team.on_root(lambda: summary.unlink(missing_ok=True))
        team.on_root(write_views)
    team.on_root(lambda: write_text(summary, json.dumps(result.summary, indent=2) + "\n"))
