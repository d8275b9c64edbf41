"""The main job: crack a specimen, measure it, and store what was found."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from twin_damage._types import Comm
from twin_damage.cases.reading import CaseLike
from twin_damage.parts.connectors import Connectors
from twin_damage.results.particles import Result
from twin_damage.results.summaries import ParticleSummary
from twin_damage.runtime.progress import Phases, Progress, silent
from twin_damage.runtime.stopping import Schedule
from twin_damage.runtime.team import Team
from twin_damage.simulation.particles import run_particles
from twin_damage.simulation.specimens import prepare
from twin_damage.store.folder import SUMMARY, check_resume, require_free, write_result, writing
from twin_damage.store.renamed import EARLIER_CONCRETE, as_begun
from twin_damage.store.resuming import PREVIOUS, holds_case, inspect_checkpoint, readable_case
from twin_damage.store.run import amend_store, load_run
from twin_damage.store.xdmf import write_xdmf
from twin_damage.workflows.measured import appraised, read_measured


def run(
    case: CaseLike,
    output: str | os.PathLike[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    model: object = None,
    parts: Sequence[Connectors] = (),
    comm: Comm = None,
    overwrite: bool = False,
    resume: bool = False,
    time_limit: float | None = None,
    checkpoint_every: float = 60.0,
    report: bool | Callable[[Result], str] = True,
    progress: Progress = silent,
) -> Result:
    """Crack a specimen, and measure its elasticity and damage tensors on the way.

    Args:
        case: A preset's name, a case file, a dictionary of the same tables, or a `Case`.
        output: The folder to write the run to. Without one, nothing is written.
        settings: Values that replace those of the case, as in `{"specimen.seed": 3}`.
        model: `gmsh.model`, to stand in for the case's `geometry.file`.
        parts: Connectors of your own, to add to the case's shape.
        comm: The MPI ranks that share the run; by default, all that were launched.
        overwrite: Replace a result that is already in `output`, once the new one is whole.
        resume: Continue the run in `output`, or start it if there is none.
        time_limit: Stop after this many seconds of wall time.
        checkpoint_every: Seconds between checkpoints in `output`.
        report: Write `report.html`; a function of the result gives its text.
        progress: Called with a phase's name, the share of it that is done, and a few words.

    Raises:
        InputError: The case is wrong or too large, `output` is taken, or the specimen cannot
            bear a held load.
        SolverError: A solve did not converge.
        StoppedError: A signal or the time limit stopped the run, which can be resumed.

    Examples:
        >>> result = run("tension", settings={"specimen.particles": [8, 8]})
        >>> result.summary["ended"], result.damage.shape[1:]
        ('stiffness_lost', (2, 2))
    """
    team = Team.of(comm)
    folder = None if output is None else Path(output)
    schedule = Schedule(team, folder, time_limit, checkpoint_every)
    check_resume(output, resume=resume, overwrite=overwrite)
    resolved, phases = prepare(team, case, settings, model, parts), Phases(progress)
    measured = team.on_root(lambda: read_measured(resolved.given))
    if folder is None:
        result = run_particles(team, resolved, None, schedule, phases)
        return appraised(result, resolved.given, measured).require_complete(None)

    if resume:
        given = team.on_root(lambda: as_begun(resolved.given, readable_case(folder)))
        if given != resolved.given:
            resolved = replace(resolved, given=given, notes=(*resolved.notes, EARLIER_CONCRETE))
    continues = partial(holds_case, case=resolved.recorded) if resume else None
    with (
        schedule.listening(),
        writing(team, folder, overwrite=overwrite, continues=continues) as place,
    ):
        state, warnings = team.on_root(lambda: inspect_checkpoint(place, resolved.recorded))
        if state == "new":
            team.on_root(lambda: require_free(place))
        if state == "finished":
            result = team.on_root(lambda: load_run(place))
        else:
            resolved = replace(resolved, notes=(*resolved.notes, *warnings))
            result = run_particles(team, resolved, place, schedule, phases, resume=state != "new")
        stored, result = result, appraised(result, resolved.given, measured)
        # A finished run is written again only if its measured curve has changed.
        if result.measured != stored.measured:
            team.on_root(lambda: (place / SUMMARY).unlink(missing_ok=True))
        if team.on_root(lambda: not (place / SUMMARY).exists()):
            summary = team.on_root(lambda: _write(place, result, phases, report=report))
            result = replace(result, summary=summary)
        return replace(result.require_complete(place), folder=folder)


def _write(
    folder: Path, result: Result, phases: Phases, *, report: bool | Callable[[Result], str]
) -> ParticleSummary:
    """Write the files that follow from `run.h5`, and return the summary with their time."""
    with phases("output"):
        if result.case.geometry:
            amend_store(folder, result)
        write_xdmf(folder / "cracks.xdmf")
        page = None
        if callable(report):
            page = report(result)
        elif report:
            from twin_damage.report.run import report as draw

            page = draw(result)
    summary = result.summary.copy()
    summary["seconds"] = summary["seconds"] | phases.seconds
    write_result(folder, replace(result, summary=summary), page)
    (folder / PREVIOUS).unlink(missing_ok=True)
    return summary
