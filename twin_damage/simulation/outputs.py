"""Gather what a run of particles has found: its result, its tensors, and frames to look at."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.cases.resolved import ResolvedCase
from twin_damage.particles.loads.history import ENERGIES
from twin_damage.particles.loads.peaks import NO_PEAK, forces_along, has_peak
from twin_damage.particles.measurement.methods import Measurements, choose_states, replay
from twin_damage.results.particles import Result, with_reactions
from twin_damage.results.summaries import ParticleSummary, run_summary
from twin_damage.simulation.specimens import Model
from twin_damage.store.checkpoint import Checkpoint
from twin_damage.tensors.kachanov import crack_density
from twin_damage.tensors.summary import describe, describe_kachanov

_SECTORS = 36  # of 5° each, for the beams' directions
_FEWEST_BREAKS = 5  # after a peak: a crack of fewer facets is often arrested
_MOST_FRAMES = 50  # each holds every particle's displacement


def collect_result(
    case: ResolvedCase,
    model: Model,
    end: Checkpoint,
    seconds: dict[str, float],
    folder: Path | None,
) -> Result:
    """Return the result of a run that has ended."""
    lattice, team, history = model.system.lattice, model.system.team, end.history
    events, response = history.event_table(), history.step_table()
    angles = np.arctan2(lattice.axes[:, 1], lattice.axes[:, 0]) % np.pi
    orientations = team.sum(np.histogram(angles, _SECTORS, (0, np.pi))[0]).astype(np.int64)
    cracks, outline = lattice.gather_ends(history.facets), np.empty((0, 2, 2))
    states = state_table(end.measurements, cracks, lattice.volume) if end.measurements else {}
    if case.geometry:
        outline, length = case.geometry.outline, max(lattice.size)
        response["displacement"] = response["load"] * length
        response["reaction"] = response["force"] / length
        response = case.apparatus.for_thickness(
            response | history.reading_table(case.apparatus.columns)
        )
    peaked = history.peaked if case.given.staged else has_peak(response, case.given.loading.strains)
    warnings = list(history.warnings)
    if unmeasured := sum(map(bool, states.get("note", ()))):
        warnings.append(f"{unmeasured} states could not be measured")
    warnings += [NO_PEAK] * (not peaked and bool(model.programme.stages))
    summary: ParticleSummary = {
        **run_summary(case.recorded, history.ended, peaked, warnings, team.size, seconds),
        "peak_stress": history.peak.stress,
        "broken_beams": len(history.events),
        "beams": int(orientations.sum()),
        "energy": {name: response[name][-1] for name in ENERGIES},
        "residual": response["residual"].max(),
        "mismatch": response["mismatch"].max(),
        "backend": model.solver.name,
    }
    if case.geometry:
        summary["peak_force"] = forces_along(response).max()
        summary["contact"] = bool(end.contact or case.given.loading.contact)
        summary["ended_because"] = history.overload or summary["ended_because"]
        summary["warnings"] += _brief_fall(response, history.ended)
    tables = with_reactions(events, response), response, states
    return Result(case.recorded, summary, *tables, cracks, orientations, outline, folder)


def _brief_fall(response: Table, ended: str) -> list[str]:
    """Warn of a peak that only a few breaks have followed, as a coarse notch's first ones do."""
    since = response["broken"][-1] - response["broken"][forces_along(response).argmax()]
    doubt = (
        f"under {_FEWEST_BREAKS} beams have broken since the peak, so the load may rise again: "
        "use smaller particles, or end the test later"
    )
    return [doubt] if ended == "softened" and since < _FEWEST_BREAKS else []


def state_table(measurements: Measurements, cracks: Array, area: float) -> Table:
    """Return the columns of `states.csv`."""
    (stiffness, reasons), states = measurements.stiffness(), measurements.states
    table = {"broken": states, "ratio": states / max(states[-1], 1)}
    density = np.cumsum([crack_density(new, area) for new in np.split(cracks, states)[:-1]], axis=0)
    table |= describe(stiffness, stiffness[0]) | describe_kachanov(density, stiffness[0])
    return table | {"note": reasons}


def frames(model: Model, end: Checkpoint, states: Array) -> dict[int, Array]:
    """Return the owned particles' (u_x, u_y, θ) at some of the states, by broken beams."""
    (system, programme, solver), history = model, end.history
    shown = states[choose_states(len(states) - 1, _MOST_FRAMES)][1:]
    owned, units = len(system.lattice.nodes.partition.owned), [1, 1, system.lattice.spacing]
    fields: Iterable[tuple[int, Array]] = ()
    if end.stepped:
        # Friction cannot be solved for again, so the nearest snapshot stands in.
        snapshots, kept = end.stepped.snapshots, np.array(list(end.stepped.snapshots))
        fields = ((n, snapshots[kept[np.abs(kept - n).argmin()]]) for n in shown)
    elif len(shown):
        loads = history.event_table()["load"]
        solved = replay(system, solver, programme.stages[0].loading, history.facets, shown)
        fields = ((n, loads[n - 1] * one.u) for n, one in zip(shown, solved, strict=True) if one)
    found = {int(n): (u[:owned] / units).astype(np.float32) for n, u in fields}
    return {0: np.zeros((owned, 3), np.float32)} | found
