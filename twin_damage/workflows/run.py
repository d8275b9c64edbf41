"""The main job: crack a specimen, measure it, and store what was found."""

import os
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from twin_damage._types import Comm
from twin_damage.errors import SolverError
from twin_damage.io.case import CaseLike
from twin_damage.io.folder import claim
from twin_damage.io.result import Result
from twin_damage.parallel import Team, world
from twin_damage.particles.history import History
from twin_damage.particles.measure import Measurements, choose_states, measure
from twin_damage.workflows.outputs import collect_result, write_outputs
from twin_damage.workflows.progress import Phases, Progress, silent
from twin_damage.workflows.testing import build, crack, create_test, frames, prepare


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
        test, history = None, History(ended="intact")
        with phases("fracture"):
            if resolved.loading.kind != "none":
                test = create_test(resolved, beams, solver)
                history = test.history
                crack(resolved, test, phases)
        measurements = Measurements.of(choose_states(len(history.events), resolved.measure.states))
        with phases("measure"):
            measure(
                beams, solver, history.facets, resolved.measure.method, measurements, phases.report
            )
            shown = (
                frames(resolved, test, beams, solver, history, measurements.states)
                if folder
                else {}
            )
    result = collect_result(resolved, beams, history, measurements, solver.name, phases, folder)
    if folder:
        write_outputs(folder, beams, result, shown, phases)
    if history.ended == "not_converged":
        kept = f"is in {folder}" if folder else "is this error's `result`"
        raise SolverError(
            f"the step after {len(history.events)} broken beams did not converge, even when cut; "
            f"all that was computed {kept}",
            result,
        )
    return result
