"""The main job: crack a specimen, measure it, and store what was found."""

import os
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from twin_damage._types import Array, Comm
from twin_damage.io.case import Case, CaseLike, load_case
from twin_damage.io.folder import claim
from twin_damage.io.result import Result
from twin_damage.parallel import Team, world
from twin_damage.particles.beams import Beams
from twin_damage.particles.fracture import ProportionalTest
from twin_damage.particles.history import History
from twin_damage.particles.loadings import PROPORTIONAL
from twin_damage.particles.measure import choose_states, measure, replay
from twin_damage.particles.specimen import create_specimen
from twin_damage.solvers import Solver, create_solver
from twin_damage.solvers.factory import choose_backend
from twin_damage.workflows.memory import check_memory
from twin_damage.workflows.outputs import collect_result, write_outputs
from twin_damage.workflows.progress import Phases, Progress, silent

_MOST_FRAMES = 50


def run(
    case: CaseLike,
    output: str | os.PathLike[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    comm: Comm = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Result:
    """Crack a specimen, and measure its elasticity and damage tensors on the way.

    Args:
        case: A preset's name, a case file, a dictionary of the same tables, or a `Case`.
        output: The folder to write the run to. Without one, nothing is written.
        settings: Values that replace those of the case, as in `{"specimen.seed": 3}`.
        comm: The MPI ranks that share the run; by default, all that were launched.
        overwrite: Replace a result that is already in `output`.
        progress: Called with a phase's name, the share of it that is done, and a few words.

    Raises:
        InputError: The case is wrong or too large, or `output` is taken.
        SolverError: A solve did not converge.
    """
    team = Team(world() if comm is None else comm)
    resolved = prepare(team, case, settings)
    folder = None if output is None else Path(output)
    if folder:
        team.on_root(lambda: claim(folder, overwrite=overwrite))

    phases = Phases(progress)
    with phases("setup"):
        beams, solver = build(team, resolved)
    # Small dense blocks gain nothing from threads, which would fight other ranks for cores.
    with closing(solver), threadpool_limits(1):
        with phases("fracture"):
            history = crack(resolved, beams, solver, phases)
        states = choose_states(len(history.events), resolved.measure.states)
        with phases("measure"):
            method = resolved.measure.method
            stiffness = measure(beams, solver, history.facets, states, method, phases.report)
            frames = _frames(resolved, beams, solver, history, states) if folder else {}
    result = collect_result(
        resolved, beams, history, states, stiffness, solver.name, phases, folder
    )
    if folder:
        write_outputs(folder, beams, result, frames, phases)
    return result


def prepare(team: Team, source: CaseLike, settings: Mapping[str, Any] | None) -> Case:
    """Read a case on rank 0, and check that these ranks can run it."""
    case = team.on_root(lambda: load_case(source, settings))
    check_memory(
        team, case, choose_backend(case.solver.backend, team.size, case.solver.petsc_options)
    )
    return case


def build(team: Team, case: Case) -> tuple[Beams, Solver]:
    """Build this rank's beams, and a solver for them, which the caller closes."""
    specimen = create_specimen(team.comm, **case.specimen.model_dump())
    beams = Beams(specimen, case.material.create())
    return beams, create_solver(beams.modes(), **case.solver.model_dump())


def crack(case: Case, beams: Beams, solver: Solver, phases: Phases) -> History:
    """Load the specimen until the test ends."""
    settings = case.loading
    if settings.kind == "none":
        return History(ended="intact")
    test = ProportionalTest(
        beams,
        solver,
        PROPORTIONAL[settings.kind](beams.specimen),
        max_strain=settings.max_strain,
        min_stiffness=settings.min_stiffness,
    )
    while not test.history.ended:
        test.step()
        words = f"{len(test.history.events):,} beams broken, stiffness {test.stiffness:.1%}"
        phases.report(1 - test.stiffness, words)
    return test.history


def _frames(
    case: Case, beams: Beams, solver: Solver, history: History, states: Array
) -> dict[int, Array]:
    """Return (u_x, u_y, θ) at the states, each under the load that broke its last beam."""
    specimen = beams.specimen
    owned = len(specimen.partition.owned)
    frames = {0: np.zeros((owned, 3), np.float32)}
    if history.events:
        shown = states[choose_states(len(states) - 1, _MOST_FRAMES)][1:]
        loads = history.event_table()["load"][shown - 1]
        loading = PROPORTIONAL[case.loading.kind](specimen)
        solved = replay(beams, solver, loading, history.facets, shown)
        for broken, load, state in zip(shown.tolist(), loads, solved, strict=True):
            frames[broken] = (load * state.u[:owned] / [1, 1, specimen.spacing]).astype(np.float32)
    return frames
