"""Run a case as particles. After each step or solve, it can be saved and stopped."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.analysis.cracking import crack
from twin_damage.analysis.measurement.methods import Measurements, choose_states, measure
from twin_damage.analysis.stepper import Stepper
from twin_damage.cases.resolved import ResolvedCase
from twin_damage.loading.pace import share_saved, suggestion
from twin_damage.results.particles import Result
from twin_damage.runtime.progress import Phases, TimeLeft, roughly
from twin_damage.runtime.stopping import Schedule
from twin_damage.runtime.team import Team
from twin_damage.simulation.frames import brittle_frames, softened_frames
from twin_damage.simulation.outputs import collect_result
from twin_damage.simulation.specimens import Setup, build, unresolved_regions
from twin_damage.store.resuming import load_progress, save_progress
from twin_damage.store.run import STORE, write_store


def run_particles(
    team: Team,
    case: ResolvedCase,
    folder: Path | None,
    schedule: Schedule,
    phases: Phases,
    *,
    resume: bool = False,
) -> Result:
    """Crack and measure a case. With a `folder`, keep checkpoints there, and then `run.h5`."""

    def save(checkpoint: Checkpoint) -> None:
        if folder:
            save_progress(team, folder, case.recorded, checkpoint.noting(seconds=phases.elapsed()))

    with phases("setup"):
        model, solver, _ = setup = build(team, case)
    # PETSc takes SIGTERM for itself when it starts, so the alarm is set again.
    # Small dense blocks gain nothing from threads, which would fight other ranks for cores.
    with schedule.listening(), closing(solver), threadpool_limits(1):
        now, wanted = Checkpoint(), case.given.measure.states
        if resume and folder:
            now = load_progress(folder, model.ids(), mirrored=bool(case.mirrors))
        phases.add(now.record.get("seconds", {}))
        for note in [*case.notes, *unresolved_regions(case, model)]:
            now.history.warn(note)
        with phases("fracture"):
            if not now.history.ended:
                report = _advising(setup, phases.report)
                now = crack(*setup, now, states=wanted, schedule=schedule, save=save, report=report)
        with phases("measure"):
            shown = (
                softened_frames(setup, now, measurable=not case.geometry) if model.softens else {}
            )
            facets = now.history.facets
            states = np.array([*shown]) if shown else choose_states(len(facets), wanted)
            if not case.geometry:
                shares = {k: one.shares for k, one in shown.items() if one.shares is not None}
                start = Measurements(**now.common) if now.common else Measurements.of(states)
                for done in measure(model, solver, shares or facets, case.given.method, start):
                    now = replace(now, common=done._asdict())
                    schedule.begun()
                    phases.report(done.done)
                    schedule.pause(partial(save, now), f"{len(facets):,} broken beams")
            openings = {step: frame.openings for step, frame in shown.items()}
            result = collect_result(case, setup, now, phases.elapsed(), folder, openings)
            if folder and not shown:
                shown = brittle_frames(setup, now, states)
        result.summary["seconds"] = phases.elapsed()  # now with the frames' time
    if folder:
        with phases("output"):
            write_store(folder / STORE, model, result, shown)
    return result


def _advising(
    setup: Setup, report: Callable[[float, str], None]
) -> Callable[[Stepper, float, str], None]:
    """Return a `report` that suggests breaking together, where that would save much time."""
    model, left = setup.model, TimeLeft()
    beams = 0 if model.softens else int(model.team.sum(len(model.specimen.pairs)))

    def advise(stepper: Stepper, share: float, words: str) -> None:
        breaks = len(stepper.history.events) / max(share, 0.01)
        if (seconds := left("", share)) and (saved := share_saved(setup.plan.rules, beams, breaks)):
            words += f"; {suggestion(roughly(saved * seconds / (1 - min(share, 0.99))))}"
        report(share, words)

    return advise
