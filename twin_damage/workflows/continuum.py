"""Run a case with a geometry as a continuum, in DOLFINx."""

import json
import os
import time
from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from twin_damage import __version__
from twin_damage._types import Array, Comm, Table
from twin_damage.cases.case import Case, CaseLike
from twin_damage.errors import InputError, SolverError
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.loads.history import ENDINGS
from twin_damage.particles.loads.peaks import NO_PEAK, peak_reached
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.stopping import Schedule
from twin_damage.runtime.team import Team, world
from twin_damage.simulation.elements import build_problem, coarse_mesh, law_for, other_material
from twin_damage.simulation.specimens import notes_on, prepare
from twin_damage.store.continuum import (
    COLUMNS,
    StepRecord,
    holds_case,
    law_digest,
    stored_result,
    stored_steps,
)
from twin_damage.store.files import write_csv, write_text
from twin_damage.store.folder import (
    STEPS,
    SUMMARY,
    check_resume,
    clear_steps,
    require_free,
    step_file,
    writing,
)
from twin_damage.store.run import FORMAT_VERSION
from twin_damage.tensors import eigenvalues

if TYPE_CHECKING:
    from twin_damage.fem.restart import Snapshot

_TRIAL = 1e-4  # of the peak strain: an elastic step, which shows the most strained point
_FIRST_STEP = 0.25  # of the displacement at which that point would reach its peak
_STEP = 0.05  # of the displacement so far
_SOFTENED = 0.05  # of the peak force


@dataclass(frozen=True, repr=False)
class ContinuumResult:
    """What a finite-element run found, in SI units and for a thickness of 1 m.

    Attributes:
        summary: The content of `summary.json`.
        response: `displacement`, `reaction`, `dissipated` and `residual` at each step.
        geometry: The mesh.
        damage: D1 in each of its triangles, at the end.
    """

    summary: dict[str, Any]
    response: Table
    geometry: Geometry
    damage: Array


def continuum(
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
    progress: Progress = silent,
) -> ContinuumResult:
    """Load a case's geometry through its peak, with the law of its table `[continuum]`.

    The arguments are those of `run`.

    Raises:
        SolverError: A step did not converge; the steps before it are written, and its `result`.
        StoppedError: A signal or the time limit stopped the run, which can be resumed.
    """
    team = Team(world() if comm is None else comm)
    folder = None if output is None else Path(output)
    schedule = Schedule(team, folder, time_limit, checkpoint_every)
    check_resume(output, resume=resume, overwrite=overwrite)
    resolved, geometry = prepare(team, case, settings, model, particles=False)
    if geometry is None:
        raise InputError("a continuum needs a case with a [geometry] and [supports]")
    if resolved.continuum.internal_length is None:
        raise InputError("continuum.internal_length is missing: `twin-damage twin` identifies it")
    if folder is None:
        return _checked(_Run(team, resolved, geometry, None, schedule).execute([], "", progress))

    continues = partial(holds_case, case=resolved) if resume else None
    with (
        schedule.listening(),
        writing(team, folder, overwrite=overwrite, continues=continues) as place,
    ):
        if resume and (
            stored := team.on_root(
                lambda: stored_result(place, resolved, geometry, law_for(resolved))
            )
        ):
            summary, response, damage = stored
            result = ContinuumResult(summary, response, geometry, damage)
        else:
            steps, warning = team.on_root(lambda: _steps_to_resume(place, resolved))
            job = _Run(team, resolved, geometry, place, schedule)
            result = job.execute(steps, warning, progress)
            team.on_root(lambda: _write(place, result))
        team.on_root(lambda: clear_steps(place))
        return _checked(result)


def _checked(result: ContinuumResult) -> ContinuumResult:
    if result.summary["ended"] == "not_converged":
        raise SolverError(result.summary["ended_because"], result)
    return result


def _steps_to_resume(folder: Path, case: Case) -> tuple[list[StepRecord], str]:
    if not (folder / STEPS).exists():
        require_free(folder)
    return stored_steps(folder, case)


class _Run:
    """A continuum in progress. It can be saved and stopped at the end of each load step."""

    def __init__(
        self, team: Team, case: Case, geometry: Geometry, folder: Path | None, schedule: Schedule
    ) -> None:
        self._team, self._case, self._geometry = team, case, geometry
        self._folder, self._schedule = folder, schedule
        self._start = time.perf_counter()
        self._law = team.on_root(lambda: law_for(case))
        self._problem, self._supports = build_problem(team, case, geometry, self._law)
        self._limit = case.loading.max_strain * max(geometry.size)
        self._steps: list[StepRecord] = []
        self._unsaved: list[Snapshot] = []
        self._first_load = 0.0
        self._files = ExitStack()
        self._damage_file: Any = None

    def execute(
        self, stored: list[StepRecord], warning: str, progress: Progress
    ) -> ContinuumResult:
        """Go on from the `stored` steps to the end of the test."""
        problem, ended, failure = self._problem, "", ""
        # PETSc has taken SIGTERM for itself as it started, so the alarm is set again.
        with (
            self._schedule.listening(),
            self._files,
            closing(problem),
            closing(problem.material),
            threadpool_limits(1),
        ):
            self._recall(stored)
            try:
                while not (ended := self._load_step(progress)):
                    self._safe_point()
            except SolverError as error:
                if not self._steps:
                    raise
                ended, failure = "not_converged", f": {error}"
        return self._result(ended, ENDINGS[ended] + failure, [warning] * bool(warning))

    def _load_step(self, progress: Progress) -> str:
        """Raise the load once, and return why the test ends, if it does."""
        from twin_damage.fem.restart import take_snapshot

        problem, target = self._problem, min(self._next_load(), self._limit)
        for load in problem.steps([target]):
            force = float(self._team.sum(problem.forces @ self._supports.unit))
            row = [load, force, problem.material.dissipated, problem.residual]
            self._steps.append(
                StepRecord({}, row, self._first_load, bool(load == target), self._seconds())
            )
            peak = self._response()["reaction"].max()
            progress("continuum", 1 - force / peak, f"{1e3 * load:.3g} mm, {force / 1e3:.3g} kN/m")
            if self._folder:
                self._unsaved.append(take_snapshot(problem))
                if len(self._steps) == 1:
                    self._save()
                self._show()
            if force < (self._case.loading.min_stress or _SOFTENED) * peak:
                return "softened"
        return "strain_limit" if target == self._limit else ""

    def _next_load(self) -> float:
        load, peak_strain = self._problem.load, self._law.require_evolution().peak_strain
        if not self._steps:
            return _TRIAL * peak_strain * min(self._geometry.size)
        if self._first_load:
            return load + max(_STEP * load, self._first_load / 2)
        strain = self._problem.material.largest_strain()  # zero if nothing can break
        self._first_load = load * _FIRST_STEP * peak_strain / strain if strain else self._limit
        return self._first_load

    def _safe_point(self) -> None:
        if reason := self._schedule.pause(self._save):
            raise self._schedule.stopped(reason, f"{1e3 * self._problem.load:.3g} mm")

    def _save(self) -> None:
        """Write a restart file for each step since the last time, and the curve so far."""
        if folder := self._folder:
            self._team.on_root(lambda: (folder / STEPS).mkdir(exist_ok=True))
            first = len(self._steps) - len(self._unsaved)
            for k, snapshot in enumerate(self._unsaved, first):
                record = self._steps[k]._replace(case=self._case.resolved())
                snapshot.write(
                    self._team, step_file(folder, k + 1), step=json.dumps(record._asdict())
                )
            self._unsaved = []
            self._team.on_root(lambda: write_csv(folder / "response.csv", self._response()))

    def _recall(self, stored: list[StepRecord]) -> None:
        """Pass through the stored steps. A kill may ruin the fields' file, so it is made anew."""
        from twin_damage.fem import read_restart

        if folder := self._folder:
            for number, record in enumerate(stored, 1):
                read_restart(step_file(folder, number), self._problem)
                self._steps.append(record)
                self._show()
            self._team.on_root(lambda: clear_steps(folder, keep=max(len(stored), 1)))
        if stored:
            self._first_load = stored[-1].first_load
            self._start -= stored[-1].seconds

    def _show(self) -> None:
        """Add the present state to the fields' file."""
        from twin_damage.fem import DamageFile

        assert self._folder
        problem = self._problem
        self._damage_file = self._damage_file or self._files.enter_context(
            DamageFile(self._folder / "damage.xdmf", problem.material, problem.u)
        )
        self._damage_file.write(problem.load)

    def _seconds(self) -> float:
        return time.perf_counter() - self._start

    def _response(self) -> Table:
        rows = np.array([[0.0] * len(COLUMNS), *(step.row for step in self._steps)])
        return dict(zip(COLUMNS, rows.T, strict=True))

    def _result(self, ended: str, because: str, warnings: list[str]) -> ContinuumResult:
        team, case, geometry, material = (
            self._team,
            self._case,
            self._geometry,
            self._problem.material,
        )
        quadrature, response = material.quadrature, self._response()
        means = quadrature.cell_means(material.damage.reshape(-1, 4)).reshape(-1, 2, 2)
        cells = team.concatenate(quadrature.mesh.topology.original_cell_index[: quadrature.cells])
        damage = team.concatenate(eigenvalues(means)[:, 0])[np.argsort(cells)]
        peaked = peak_reached(response["reaction"])
        summary = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "case": case.resolved(),
            "law": law_digest(self._law),
            "ended": ended,
            "ended_because": because,
            "peak_force": response["reaction"].max(),
            "peak_reached": peaked,
            "dissipated": response["dissipated"][-1],
            "warnings": [
                *warnings,
                *notes_on(case, geometry),
                *other_material(case, self._law),
                *coarse_mesh(geometry, damage, material.internal_length),
                *[NO_PEAK] * (not peaked),
            ],
            "linear_solves": self._problem.iterations,
            "ranks": team.size,
            "seconds": {"continuum": self._seconds()},
        }
        return ContinuumResult(summary, response, geometry, damage)


def _write(folder: Path, result: ContinuumResult) -> None:
    from twin_damage.report.structures import continuum_report

    write_csv(folder / "response.csv", result.response)
    write_text(
        folder / "report.html",
        continuum_report(result.summary, result.response, result.geometry, result.damage),
    )
    write_text(folder / SUMMARY, json.dumps(result.summary, indent=2) + "\n")
