"""The states of a run that are stored to be looked at, with the openings of their cracks."""

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.fracture.openings import crack_widths
from twin_damage.particles.loads.history import History
from twin_damage.particles.loads.laboratory import LaboratoryProgramme
from twin_damage.particles.measurement.methods import choose_states, replay
from twin_damage.simulation.specimens import Model
from twin_damage.store.checkpoint import Checkpoint
from twin_damage.store.run import Frame

_MOST_FRAMES = 50  # each holds every particle's displacement


def brittle_frames(model: Model, end: Checkpoint, states: Array) -> dict[int, Frame]:
    """Return some of the states, by their numbers of broken beams."""
    (system, programme, solver), history = model, end.history
    shown, facets = states[choose_states(len(states) - 1, _MOST_FRAMES)][1:], history.facets
    frames = {0: _frame(model, np.zeros((len(system.nodes.places), 3)), facets[:0], history, 0)}
    if end.stepped:
        # Friction cannot be solved for again, so the nearest snapshot stands in.
        snapshots, kept = end.stepped.snapshots, np.array(list(end.stepped.snapshots))
        steps = {step.broken: number for number, step in enumerate(history.steps)}
        for n in shown.tolist():
            near = kept[np.abs(kept - n).argmin()]
            frames[n] = _frame(model, snapshots[near], facets[:n], history, steps.get(near, 0))
    elif len(shown):
        loads = history.event_table()["load"]
        solved = replay(system, solver, programme.stages[0].loading, facets, shown)
        for n, one in zip(shown.tolist(), solved, strict=True):
            if one:
                frames[n] = _frame(model, loads[n - 1] * one.u, facets[:n], history, 0)
    return frames


def softened_frames(model: Model, end: Checkpoint, *, measurable: bool) -> dict[int, Frame]:
    """Return the states that were kept, by their steps; `measurable` ones with their shares."""
    steps, facets, frames = end.history.steps, end.history.facets, {}
    for step, (u, shares) in end.traced.snapshots.items() if end.traced else ():
        frame = _frame(model, u, facets[: steps[step].broken], end.history, step)
        frames[step] = frame._replace(shares=shares) if measurable else frame
    return frames


def _frame(model: Model, u: Array, cracks: Array, history: History, step: int) -> Frame:
    system, programme, _ = model
    lattice, partition = system.lattice, system.lattice.nodes.partition
    owned, local = u[: len(partition.owned)], np.zeros((len(partition.ids), 3))
    local[: len(owned)] = owned
    partition.update_ghosts(local)
    order = np.argsort(cracks)
    links = lattice.local(cracks[order])
    beams = system.beams if lattice.torus else system.beams._replace(pairs=lattice.pairs)
    modes = beams.deformations(links, local)
    if step and isinstance(programme, LaboratoryProgramme) and len((rig := programme.rig).dials):
        imposed = rig.imposed(rig.amounts_in(np.array(history.readings[step - 1])))
        dials = np.zeros(imposed.shape)  # particles that shrink open their cracks further
        dials[rig.dials] = imposed[rig.dials]
        modes += system.beams.deformations(links, dials)
    openings = system.team.concatenate(crack_widths(lattice, links, modes))[np.argsort(order)]
    motion = owned[: lattice.owned_particles] / [1, 1, lattice.spacing]
    return Frame(motion.astype(np.float32), openings.astype(np.float32))
