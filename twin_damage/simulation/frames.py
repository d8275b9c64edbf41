"""The states of a run that are stored to be looked at, with the openings of their cracks."""

from collections.abc import Iterable

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.measurement.methods import choose_states, replay
from twin_damage.particles.system import System
from twin_damage.simulation.specimens import Model
from twin_damage.store.checkpoint import Checkpoint
from twin_damage.store.run import Frame

_MOST_FRAMES = 50  # each holds every particle's displacement


def brittle_frames(model: Model, end: Checkpoint, states: Array) -> dict[int, Frame]:
    """Return some of the states, by their numbers of broken beams."""
    (system, programme, solver), history = model, end.history
    shown, facets = states[choose_states(len(states) - 1, _MOST_FRAMES)][1:], history.facets
    fields: Iterable[tuple[int, Array]] = ()
    if end.stepped:
        # Friction cannot be solved for again, so the nearest snapshot stands in.
        snapshots, kept = end.stepped.snapshots, np.array(list(end.stepped.snapshots))
        fields = ((n, snapshots[kept[np.abs(kept - n).argmin()]]) for n in shown)
    elif len(shown):
        loads = history.event_table()["load"]
        solved = replay(system, solver, programme.stages[0].loading, facets, shown)
        fields = ((n, loads[n - 1] * one.u) for n, one in zip(shown, solved, strict=True) if one)
    rest = _frame(system, np.zeros((len(system.nodes.places), 3)), facets[:0])
    return {0: rest} | {int(n): _frame(system, u, facets[:n]) for n, u in fields}


def softened_frames(system: System, end: Checkpoint, *, measurable: bool) -> dict[int, Frame]:
    """Return the states that were kept, by their steps; `measurable` ones with their shares."""
    steps, facets, frames = end.history.steps, end.history.facets, {}
    for step, (u, shares) in end.traced.snapshots.items() if end.traced else ():
        frame = _frame(system, u, facets[: steps[step].broken])
        frames[step] = frame._replace(shares=shares) if measurable else frame
    return frames


def _frame(system: System, u: Array, cracks: Array) -> Frame:
    lattice, partition = system.lattice, system.lattice.nodes.partition
    owned, local = u[: len(partition.owned)], np.zeros((len(partition.ids), 3))
    local[: len(owned)] = owned
    partition.update_ghosts(local)
    order = np.argsort(cracks)
    links = lattice.local(cracks[order])
    beams = system.beams if lattice.torus else system.beams._replace(pairs=lattice.pairs)
    stretch, _, bend = beams.deformations(links, local).T
    gaps = stretch - bend * lattice.extent[links].mean(axis=1) / lattice.spacing
    openings = system.team.concatenate(np.maximum(gaps, 0.0))[np.argsort(order)]
    motion = owned[: lattice.owned_particles] / [1, 1, lattice.spacing]
    return Frame(motion.astype(np.float32), openings.astype(np.float32))
