"""The steps of a virtual test: set up its loading, crack the specimen, and tabulate it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.cases.case import Case
from twin_damage.errors import SolverError
from twin_damage.particles.fracture.scaled import ProportionalTest, Rules, secant_stiffness
from twin_damage.particles.fracture.stepped import SteppedTest
from twin_damage.particles.links.beams import Beams
from twin_damage.particles.loads.boundaries import Leg, Loading, path_legs, tension, willam_legs
from twin_damage.particles.loads.history import History
from twin_damage.particles.loads.peaks import StrainPath
from twin_damage.particles.measurement.methods import Measurements, choose_states, replay
from twin_damage.runtime.progress import Phases
from twin_damage.solvers import Solver
from twin_damage.store.checkpoint import Checkpoint
from twin_damage.tensors import crack_density
from twin_damage.tensors.summary import describe, describe_kachanov

Test: TypeAlias = ProportionalTest | SteppedTest
_MOST_FRAMES = 50


def create_test(
    case: Case,
    beams: Beams,
    solver: Solver,
    loading: Loading | None,
    start: Checkpoint,
    phases: Phases,
) -> Test:
    """Set up the loading of a case, whose kind is not "none", to continue from `start`."""
    settings, specimen, rules = case.loading, beams.specimen, case.loading.rules()
    if loading and not rules.contact:
        return ProportionalTest(beams, solver, loading, rules, start.history)
    if loading:
        legs = [Leg(loading, np.inf)]
    elif settings.kind == "path":
        legs = path_legs(specimen, settings.strains, settings.boundary)
    else:
        start.turn = start.turn or _tensile_peak(beams, solver, rules, phases)
        legs = willam_legs(specimen, start.turn)
    path = StrainPath(settings.strains) if settings.strains else None
    return SteppedTest(beams, solver, legs, rules, start.history, start.memory, path)


def _tensile_peak(beams: Beams, solver: Solver, rules: Rules, phases: Phases) -> float:
    """Return a strain just short of this specimen's peak in tension, found by a trial."""
    legs = [Leg(tension(beams.specimen), np.inf)]
    trial = SteppedTest(beams, solver, legs, replace(rules, min_stress=0.8), History())
    while not trial.history.ended:
        trial.step()
        phases.report(0.0, "finding the peak in tension")
    if trial.history.ended == "not_converged":
        raise SolverError("the trial in tension, which finds the peak, did not converge")
    return 0.995 * trial.history.peak.load


def crack(case: Case, test: Test, phases: Phases) -> None:
    """Load the specimen until the test ends."""
    history, settings = test.history, case.loading
    corners = np.array(list(settings.strains.values()), ndmin=2)
    length = np.abs(np.diff(corners, prepend=0.0)).max(axis=0).sum() or settings.max_strain
    while not history.ended:
        test.step()
        last = history.steps[-1]
        share = (
            last.load / length
            if settings.kind in ("path", "willam", "shear")
            else 1 - secant_stiffness(history)
        )
        phases.report(
            share, f"{len(history.events):,} beams broken, stress {last.stress / 1e6:.3g} MPa"
        )


def state_table(case: Case, measurements: Measurements, cracks: Array) -> Table:
    """Return the columns of `states.csv`."""
    stiffness, reasons = measurements.stiffness()
    states = measurements.states
    table = {"broken": states, "ratio": states / max(states[-1], 1)}
    area = float(np.prod(case.specimen.size))
    density = np.cumsum([crack_density(new, area) for new in np.split(cracks, states)[:-1]], axis=0)
    table |= describe(stiffness, stiffness[0]) | describe_kachanov(density, stiffness[0])
    return table | {"note": reasons}


def frames(
    case: Case,
    beams: Beams,
    solver: Solver,
    loading: Loading | None,
    state: Checkpoint,
    states: Array,
) -> dict[int, Array]:
    """Return the owned (u_x, u_y, θ) at some of the states, by number of broken beams."""
    specimen, shown = beams.specimen, states[choose_states(len(states) - 1, _MOST_FRAMES)][1:]
    owned, units = len(specimen.partition.owned), [1, 1, specimen.spacing]
    found = {0: np.zeros((owned, 3), np.float32)}
    history = state.history
    fields: Iterable[Array | None]
    if state.memory:
        # Friction cannot be solved for again, so the nearest snapshot stands in.
        kept = np.array(list(state.memory.snapshots))
        fields = (state.memory.snapshots[kept[np.abs(kept - broken).argmin()]] for broken in shown)
    elif loading and len(shown):
        loads = history.event_table()["load"][shown - 1]
        solved = replay(beams, solver, loading, history.facets, shown)
        fields = (
            None if one is None else load * one.u for load, one in zip(loads, solved, strict=True)
        )
    else:
        return found
    for broken, u in zip(shown.tolist(), fields, strict=True):
        if u is not None:
            found[broken] = (u[:owned] / units).astype(np.float32)
    return found
