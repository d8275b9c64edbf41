"""Run a case as a continuum. At the end of each load step, it can be saved and stopped."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from twin_damage.cases.resolved import ResolvedCase
from twin_damage.errors import SolverError
from twin_damage.fem import LoadStepping, Supported
from twin_damage.laws import Law
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.loads.history import ENDINGS, History, Step
from twin_damage.particles.loads.peaks import NO_PEAK, peak_reached
from twin_damage.particles.loads.programme import Programme, Stage
from twin_damage.results.continuum import ContinuumResult
from twin_damage.results.summaries import ContinuumSummary, run_summary
from twin_damage.runtime.progress import Progress
from twin_damage.runtime.stopping import Schedule
from twin_damage.runtime.team import Team
from twin_damage.simulation.elements import build_problem, damage_by_triangle, doubts
from twin_damage.simulation.journal import Journal
from twin_damage.store.continuum import StepRecord, law_digest, response_of, stored_steps

_TRIAL = 1e-4  # of the peak strain: an elastic step, which shows the most strained point
_FIRST_STEP = 0.25  # of the displacement at which that point would reach its peak
_STEP = 0.05  # of the displacement so far
_SOFTENED = 0.05  # the default `min_stress`: a damaged band never quite lets go


class ContinuumDriver:
    """Moves a problem's supports until its programme ends.

    Attributes:
        history: The steps so far, in the terms of every other driver.
        records: The same steps, as their restart files hold them.
    """

    def __init__(
        self, problem: LoadStepping, programme: Programme[Supported], geometry: Geometry, law: Law
    ) -> None:
        self.history, self.records = History(), list[StepRecord]()
        self._problem, self._programme, self._size = problem, programme, geometry.size
        self._peak_strain = law.require_evolution().peak_strain

    def add(self, record: StepRecord) -> Step:
        """Record a step that was taken, now or before a stop."""
        (displacement, reaction, _, residual), length = record.row, max(self._size)
        step = Step(load=displacement / length, force=reaction * length, residual=residual)
        self.records.append(record)
        self.history.add_step(step)
        return step

    def step(self, seconds: Callable[[], float]) -> Iterator[StepRecord]:
        """Raise the load once, and yield each of the parts that the step is cut into."""
        problem, history, programme = self._problem, self.history, self._programme
        supports, end = programme.stage_at(history.largest_load)
        limit = end * max(self._size)
        target, first_load = self._next_load(limit)
        for load in problem.steps([min(target, limit)]):
            force = float(problem.material.quadrature.team.sum(problem.forces @ supports.unit))
            row = [load, force, problem.material.dissipated, problem.residual]
            record = StepRecord({}, row, first_load, bool(load == min(target, limit)), seconds())
            history.ended = programme.failure(history, self.add(record))
            yield record
            if history.ended:
                return
        history.ended = programme.completed if target >= limit else ""

    def _next_load(self, limit: float) -> tuple[float, float]:
        """Return the next displacement, and the one that sets the least size of the steps."""
        if not self.records:
            return _TRIAL * self._peak_strain * min(self._size), 0.0
        load, first = self._problem.load, self.records[-1].first_load
        if first:
            return load + max(_STEP * load, first / 2), first
        strain = self._problem.material.largest_strain()  # zero if nothing can break
        first = load * _FIRST_STEP * self._peak_strain / strain if strain else limit
        return first, first


def run_continuum(
    team: Team,
    case: ResolvedCase,
    law: Law,
    folder: Path | None,
    schedule: Schedule,
    progress: Progress,
) -> ContinuumResult:
    """Load a case to the end of its test, going on from the steps that `folder` holds."""
    recorded, rules = case.recorded, case.given.loading.rules()
    stored, warning = team.on_root(lambda: stored_steps(folder, recorded)) if folder else ([], "")
    start = time.perf_counter() - (stored[-1].seconds if stored else 0.0)
    problem, supports = build_problem(team, case, law)
    rules = replace(rules, min_stress=rules.min_stress or _SOFTENED)
    programme = Programme([Stage(supports)], rules, by_force=True)
    driver = ContinuumDriver(problem, programme, case.shape[0], law)
    history, journal, failure = driver.history, Journal(folder, recorded, problem), ""
    # PETSc has taken SIGTERM for itself as it started, so the alarm is set again.
    with (
        schedule.listening(),
        closing(journal),
        closing(problem),
        closing(problem.material),
        threadpool_limits(1),
    ):
        journal.replay(stored)
        for record in stored:
            driver.add(record)
        try:
            while not history.ended:
                for record in driver.step(lambda: time.perf_counter() - start):
                    words = f"{1e3 * record.row[0]:.3g} mm, {record.row[1] / 1e3:.3g} kN/m"
                    progress("continuum", programme.progress(history), words)
                    journal.add(record)
                if not history.ended:
                    schedule.pause(journal.save, f"{1e3 * problem.load:.3g} mm")
        except SolverError as error:
            if not driver.records:
                raise
            history.ended, failure = "not_converged", f": {error}"

    response, damage = response_of(driver.records), damage_by_triangle(problem.material)
    peaked, seconds = peak_reached(response["reaction"]), {"continuum": time.perf_counter() - start}
    warnings = [warning, *case.notes, *doubts(case, law, damage), NO_PEAK * (not peaked)]
    warnings = list(filter(None, warnings))
    summary: ContinuumSummary = {
        **run_summary(recorded, history.ended, peaked, warnings, team.size, seconds),
        "ended_because": ENDINGS[history.ended] + failure,
        "law": law_digest(law),
        "peak_force": response["reaction"].max(),
        "dissipated": response["dissipated"][-1],
        "linear_solves": problem.iterations,
    }
    return ContinuumResult(summary, response, case.shape[0], damage)
