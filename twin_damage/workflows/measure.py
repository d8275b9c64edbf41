"""Measure a stored run again."""

import os
from contextlib import closing

import numpy as np
from threadpoolctl import threadpool_limits

from twin_damage._types import Array, Comm, Table
from twin_damage.analysis.measurement import methods
from twin_damage.errors import InputError
from twin_damage.results.particles import Result
from twin_damage.runtime.progress import Phases, Progress, silent
from twin_damage.runtime.team import Team
from twin_damage.simulation.outputs import state_table
from twin_damage.simulation.specimens import build, prepare
from twin_damage.store.run import load_run, load_shares


def measure(
    folder: str | os.PathLike[str],
    method: str | None = None,
    states: int | str | None = None,
    *,
    comm: Comm = None,
    progress: Progress = silent,
) -> Table:
    """Measure the states of a stored run, which stays as it is.

    Args:
        folder: The run's folder.
        method: "SIG_D_WoC", "DEF_WoC", "DEF_BT_C", "SIG_F_WoC" or "PERIODIC"; by default the
            run's own.
        states: A number of evenly spaced states, or "all"; by default the run's own.
        comm: The MPI ranks that share the work; by default, all that were launched.
        progress: As for `run`.

    Returns:
        The columns of `states.csv`.
    """
    team = Team.of(comm)
    stored = team.on_root(lambda: load_run(folder))
    chosen = {"measure.method": method, "measure.states": states}
    settings = {key: value for key, value in chosen.items() if value is not None}
    stored.case.require_rectangle("measuring a tensor")
    case = prepare(team, stored.case, settings | {"solver": {}})
    if method and case.given.method != case.given.measure.method:
        raise InputError(
            f"{method} loads a boundary, and a periodic cell has none: use PERIODIC or DEF_BT_C"
        )
    phases, facets = Phases(progress), stored.events["facet"]
    with phases("setup"):
        model, solver, _ = build(team, case)
    with closing(solver), threadpool_limits(1), phases("measure"):
        if not np.allclose(model.specimen.gather_ends(facets), stored.cracks, 1e-9, 1e-12):
            raise InputError(
                f"the cracks stored in {folder} do not belong to the case stored there"
            )
        table, counts = case.given.measure, None
        shares = load_shares(folder, model.specimen.facets) if model.softens else {}
        moments = methods.choose_states(len(facets), table.states)
        if shares:
            moments = _kept_steps(stored, states and table.states)
            counts = stored.response["broken"]
        start, method = methods.Measurements.of(moments), case.given.method
        for measurements in methods.measure(model, solver, shares or facets, method, start):
            phases.report(measurements.done)
    return state_table(measurements, stored.cracks, model.specimen.volume, counts)


def _kept_steps(stored: Result, wanted: int | str | None) -> Array:
    """Choose among the states that a run of softening beams has kept; no others can be replayed."""
    kept, steps = stored.states["step"], len(stored.response["load"]) - 1
    count = steps if isinstance(wanted, str) else min(wanted or len(kept) - 1, steps)
    if count >= len(kept):
        raise InputError(
            f"the run has kept {len(kept) - 1} states of its softening beams, not {wanted}: "
            f"run it again with --set measure.states={wanted}"
        )
    return kept[methods.choose_states(len(kept) - 1, count)]
