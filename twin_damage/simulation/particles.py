"""Run a case as particles. After each step or solve, it can be saved and stopped."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from twin_damage.cases.resolved import ResolvedCase
from twin_damage.particles.fracture.pace import share_saved, suggestion
from twin_damage.particles.loads.history import History
from twin_damage.particles.measurement.methods import Measurements, choose_states, measure
from twin_damage.results.particles import Result
from twin_damage.runtime.progress import Phases, TimeLeft, roughly
from twin_damage.runtime.stopping import Schedule
from twin_damage.runtime.team import Team
from twin_damage.simulation.cracking import crack
from twin_damage.simulation.frames import brittle_frames, softened_frames
from twin_damage.simulation.outputs import collect_result
from twin_damage.simulation.specimens import Model, build, unresolved_parts
from twin_damage.store.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from twin_damage.store.run import STORE, write_store


def run_particles(
    team: Team,
    case: ResolvedCase,
    folder: Path | None,
    schedule: Schedule,
    phases: Phases,
    *,
    resume: bool = False,
    draft: Callable[[Result], None] | None = None,
) -> Result:
    """Crack and measure a case. With a `folder`, keep checkpoints there, and then `run.h5`.

    `draft` is shown the result as soon as the specimen has cracked, and again with its tensors.
    """

    def save() -> None:
        if folder:
            write_checkpoint(team, folder, case.recorded, now._replace(seconds=phases.elapsed()))

    def pause(share: float, words: str = "") -> None:
        schedule.begun()
        phases.report(share, words)
        schedule.pause(save, f"{len(now.history.events)} broken beams")

    def result_so_far(measurements: Measurements | None) -> Result:
        end = now._replace(measurements=measurements)
        return collect_result(case, model, end, phases.elapsed(), folder, openings)

    with phases("setup"):
        system, _, solver = model = build(team, case)
    # PETSc takes SIGTERM for itself when it starts, so the alarm is set again.
    # Small dense blocks gain nothing from threads, which would fight other ranks for cores.
    with schedule.listening(), closing(solver), threadpool_limits(1):
        now = Checkpoint(History(), {})
        if resume and folder:
            now = read_checkpoint(folder, system, mirrored=bool(case.mirrors))
        phases.add(now.seconds)
        for note in [*case.notes, *unresolved_parts(case, system)]:
            now.history.warn(note)
        settings = case.given.measure
        with phases("fracture"):
            steps = () if now.history.ended else crack(model, now, settings.states)
            advice = _advice(model)
            for now, share, words in steps:
                pause(share, words + advice(len(now.history.events), share))
        with phases("measure"):
            shown = softened_frames(model, now, measurable=not case.geometry)
            shares = {
                step: frame.shares for step, frame in shown.items() if frame.shares is not None
            }
            openings = {step: frame.openings for step, frame in shown.items()}
            facets = now.history.facets
            states = np.array([*shown]) if shown else choose_states(len(facets), settings.states)
            if draft:
                draft(result_so_far(None))
            if not case.geometry:
                start = now.measurements or Measurements.of(states)
                for done in measure(system, solver, shares or facets, case.given.method, start):
                    now = now._replace(measurements=done)
                    pause(done.done)
            result = result_so_far(now.measurements)
            if draft:
                draft(result)
            if folder and not shown:
                shown = brittle_frames(model, now, states)
        result.summary["seconds"] = phases.elapsed()  # now with the frames' time
    if folder:
        with phases("output"):
            write_store(folder / STORE, system, result, shown)
    return result


def _advice(model: Model) -> Callable[[int, float], str]:
    """Return what suggests breaking together, from the beams broken at a share of the run."""
    system, left = model.system, TimeLeft()
    beams = 0 if system.cohesion else int(system.team.sum(len(system.lattice.pairs)))

    def advise(broken: int, share: float) -> str:
        if not (seconds := left("", share)):
            return ""
        saved = share_saved(model.programme.rules, beams, broken / max(share, 0.01))
        return f"; {suggestion(roughly(saved * seconds / (1 - min(share, 0.99))))}" if saved else ""

    return advise
