"""The main job: crack a specimen, measure it, and store what was found."""

import os
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from twin_damage._types import Comm
from twin_damage.cases.case import Case, CaseLike, blank_file_notes
from twin_damage.errors import SolverError
from twin_damage.particles.fracture.stepped import SteppedTest
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.links.beams import Beams
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.measurement.methods import Measurements, choose_states, measure
from twin_damage.results.particles import Result
from twin_damage.runtime.progress import Phases, Progress, silent
from twin_damage.runtime.stopping import Schedule
from twin_damage.runtime.team import Team, world
from twin_damage.simulation.outputs import collect_result, write_views
from twin_damage.simulation.specimens import build, notes_on, prepare, unresolved_parts
from twin_damage.simulation.testing import Test, crack, create_test, frames
from twin_damage.solvers import Solver
from twin_damage.store.checkpoint import (
    Checkpoint,
    holds_case,
    inspect_checkpoint,
    read_checkpoint,
    write_checkpoint,
)
from twin_damage.store.folder import SUMMARY, check_resume, require_free, writing
from twin_damage.store.run import STORE, load_run, write_store


def run(
    case: CaseLike,
    output: str | os.PathLike[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
    comm: Comm = None,
    overwrite: bool = False,
    resume: bool = False,
    time_limit: float | None = None,
    checkpoint_every: float = 60.0,
    report: bool = True,
    progress: Progress = silent,
) -> Result:
    """Crack a specimen, and measure its elasticity and damage tensors on the way.

    Args:
        case: A preset's name, a case file, a dictionary of the same tables, or a `Case`.
        output: The folder to write the run to. Without one, nothing is written.
        settings: Values that replace those of the case, as in `{"specimen.seed": 3}`.
        model: `gmsh.model`, to stand in for the case's `geometry.file`.
        comm: The MPI ranks that share the run; by default, all that were launched.
        overwrite: Replace a result that is already in `output`, once the new one is whole.
        resume: Continue the run in `output`, or start it if there is none.
        time_limit: Stop after this many seconds of wall time.
        checkpoint_every: Seconds between checkpoints in `output`.
        report: Write `report.html`.
        progress: Called with a phase's name, the share of it that is done, and a few words.

    Raises:
        InputError: The case is wrong or too large, or `output` is taken.
        SolverError: A solve did not converge.
        StoppedError: A signal or the time limit stopped the run, which can be resumed.
    """
    team = Team(world() if comm is None else comm)
    folder = None if output is None else Path(output)
    schedule = Schedule(team, folder, time_limit, checkpoint_every)
    check_resume(output, resume=resume, overwrite=overwrite)
    resolved, geometry = prepare(team, case, settings, model)
    notes = [*team.on_root(lambda: blank_file_notes(case)), *notes_on(resolved, geometry)]
    if folder is None:
        return converged(_Run(team, resolved, None, schedule, progress).execute(geometry, notes))

    continues = partial(holds_case, case=resolved) if resume else None
    with (
        schedule.listening(),
        writing(team, folder, overwrite=overwrite, continues=continues) as place,
    ):
        state, warning = team.on_root(lambda: inspect_checkpoint(place, resolved))
        job = _Run(team, resolved, place, schedule, progress)
        if state == "new":
            team.on_root(lambda: require_free(place))
        if state == "finished":
            result = team.on_root(lambda: load_run(place))
        else:
            notes += [warning] * bool(warning)
            result = job.execute(geometry, notes, resume=state == "unfinished")
        if team.on_root(lambda: not (place / SUMMARY).exists()):
            team.on_root(lambda: write_views(place, result, job.phases, report=report))
        return replace(converged(result), folder=folder)


def converged(result: Result) -> Result:
    """Return a result, or raise a `SolverError` if its last step failed."""
    if result.summary["ended"] == "not_converged":
        kept = f"is in {result.folder}" if result.folder else "is this error's `result`"
        raise SolverError(
            f"the step after {len(result.cracks)} broken beams did not converge, even when cut; "
            f"all that was computed {kept}",
            result,
        )
    return result


class _Run:
    """A run in progress. Each report of progress is a point where it can be saved and stopped."""

    def __init__(
        self, team: Team, case: Case, folder: Path | None, schedule: Schedule, progress: Progress
    ) -> None:
        self.phases = Phases(progress, self._safe_point)
        self._team = team
        self._case = case
        self._folder = folder
        self._schedule = schedule
        self._state = Checkpoint()
        self._test: Test | None = None

    def execute(
        self, geometry: Geometry | None, notes: list[str], *, resume: bool = False
    ) -> Result:
        with self.phases("setup"):
            beams, solver, loading = build(self._team, self._case, geometry)
        # PETSc takes SIGTERM for itself when it starts, so the alarm is set again.
        # Small dense blocks gain nothing from threads, which would fight other ranks for cores.
        with self._schedule.listening(), closing(solver), threadpool_limits(1):
            if resume and self._folder:
                self._state = read_checkpoint(self._folder, beams.specimen)
                self.phases.add(self._state.seconds)
            for note in [*notes, *unresolved_parts(self._case, geometry, beams)]:
                self._state.history.warn(note)
            return self._crack_and_measure(beams, solver, loading)

    def _crack_and_measure(self, beams: Beams, solver: Solver, loading: Loading | None) -> Result:
        case, state, phases = self._case, self._state, self.phases
        history = state.history
        with phases("fracture"):
            if case.loading.kind == "none":
                history.ended = "intact"
            if not history.ended:
                self._test = create_test(case, beams, solver, loading, state, phases)
                crack(case, self._test, phases)
                self._remember()
                self._test = None
        with phases("measure"):
            states = choose_states(len(history.events), case.measure.states)
            if not case.geometry:
                state.measurements = state.measurements or Measurements.of(states)
                measure(
                    beams,
                    solver,
                    history.facets,
                    case.measure.method,
                    state.measurements,
                    phases.report,
                )
            shown = frames(case, beams, solver, loading, state, states) if self._folder else {}
        result = collect_result(
            case, beams, history, state.measurements, solver.name, phases, self._folder
        )
        if self._folder:
            with phases("output"):
                write_store(self._folder / STORE, beams, result, shown)
        return result

    def _safe_point(self) -> None:
        if reason := self._schedule.pause(self._save):
            raise self._schedule.stopped(reason, f"{len(self._state.history.events)} broken beams")

    def _remember(self) -> None:
        if isinstance(self._test, SteppedTest):
            self._state.memory = self._test.memory()

    def _save(self) -> None:
        if self._folder:
            self._remember()
            self._state.seconds = self.phases.elapsed()
            write_checkpoint(self._team, self._folder, self._case, self._state)
