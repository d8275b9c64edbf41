"""The states of a run that are stored to be looked at, with the openings of their cracks."""

import numpy as np

from twin_damage._types import Array
from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.analysis.measurement.methods import choose_states, replay
from twin_damage.loading.history import History
from twin_damage.loading.path import LoadPath
from twin_damage.loading.staged import StagedPlan
from twin_damage.simulation.specimens import Setup
from twin_damage.store.run import Frame

_MOST_FRAMES = 50  # each holds every particle's displacement


def brittle_frames(setup: Setup, end: Checkpoint, states: Array) -> dict[int, Frame]:
    """Return some of the states, by their numbers of broken beams."""
    (model, solver, plan), history = setup, end.history
    shown, facets = states[choose_states(len(states) - 1, _MOST_FRAMES)][1:], history.facets
    frames = {0: _frame(setup, model.rest(), facets[:0], history, 0)}
    if snapshots := end.series("particles", "u", model.ids()["particles"]):
        # Friction cannot be solved for again, so the nearest snapshot stands in.
        kept = np.array(list(snapshots))
        steps = {step.broken: number for number, step in enumerate(history.steps)}
        for n in shown.tolist():
            near = kept[np.abs(kept - n).argmin()]
            frames[n] = _frame(setup, snapshots[near], facets[:n], history, steps.get(near, 0))
    elif len(shown) and isinstance(plan, LoadPath):
        loads = history.event_table()["load"]
        solved = replay(model, solver, plan.stages[0].loading, facets, shown)
        for n, one in zip(shown.tolist(), solved, strict=True):
            if one:
                frames[n] = _frame(setup, loads[n - 1] * one.u, facets[:n], history, 0)
    return frames


def softened_frames(setup: Setup, end: Checkpoint, *, measurable: bool) -> dict[int, Frame]:
    """Return the states that were kept, by their steps; `measurable` ones with their shares."""
    steps, facets, ids, frames = end.history.steps, end.history.facets, setup.model.ids(), {}
    shares = end.series("beams", "shares", ids["beams"])
    for step, u in end.series("particles", "u", ids["particles"]).items():
        frame = _frame(setup, u, facets[: steps[step].broken], end.history, step)
        frames[step] = frame._replace(shares=shares[step]) if measurable else frame
    return frames


def _frame(setup: Setup, u: Array, cracks: Array, history: History, step: int) -> Frame:
    model, _, plan = setup
    specimen, partition = model.specimen, model.specimen.nodes.partition
    owned, local = u[: len(partition.owned)], np.zeros((len(partition.ids), 3))
    local[: len(owned)] = owned
    partition.update_ghosts(local)
    order = np.argsort(cracks)
    links = specimen.local_facets(cracks[order])
    beams = model.beams if specimen.torus else model.beams.changed(pairs=specimen.pairs)
    modes = beams.deformations(links, local)
    if step and isinstance(plan, StagedPlan) and len((rig := plan.rig).dials):
        imposed = rig.imposed(rig.amounts_in(np.array(history.readings[step - 1])))
        dials = np.zeros(imposed.shape)  # particles that shrink open their cracks further
        dials[rig.dials] = imposed[rig.dials]
        modes += model.beams.deformations(links, dials)
    openings = model.team.concatenate(specimen.crack_widths(links, modes))[np.argsort(order)]
    motion = owned[: specimen.owned_particles] / [1, 1, specimen.spacing]
    return Frame(motion.astype(np.float32), openings.astype(np.float32))
