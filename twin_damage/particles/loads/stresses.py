"""The mean stresses that a path imposes on a periodic cell, and when it can no longer bear them."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.loads.history import History
from twin_damage.particles.loads.plan import RUNAWAY
from twin_damage.particles.loads.programme import Programme
from twin_damage.particles.system import System


class Stressing(NamedTuple):
    """The forces that impose stresses at one load.

    Attributes:
        forces: (local nodes, 3).
        dead: Weights on a change of the displacements, whose sum passes 1 if the forces run away.
    """

    forces: Array
    dead: Array


def stressing(system: System, programme: Programme[Loading], load: float) -> Stressing | None:
    """Return what the stages have applied up to `load`; None if they impose strains alone."""
    if not system.lattice.torus:  # every step of every rectangle and shape asks
        return None
    spans = np.diff(np.minimum(programme.ends, load), prepend=0.0)
    units = (stage.loading.forces for stage in programme.stages)
    parts = [span * unit for span, unit in zip(spans, units, strict=True) if unit is not None]
    if not parts:
        return None
    forces = np.sum(parts, axis=0)
    size = system.team.norm(forces) or 1.0
    return Stressing(forces, forces / (size * RUNAWAY * np.sqrt(system.lattice.volume)))


def ran_away(history: History, means: Array) -> bool:
    """Tell whether the breaks at the last load have led to `means` whose strain has no end."""
    return bool(np.abs(means[:3] - history.steps[_arrival(history)][:3]).max() > RUNAWAY)


def given_way(history: History) -> History:
    """End a path whose stresses have no equilibrium, where the collapse began.

    The states on its way are no result: a cell that flies apart can have any reactions.
    """
    steps = history.steps[: _arrival(history) + 1]
    kept = History(history.events[: steps[-1].broken], ended="collapsed")
    for step in steps[1:]:
        kept.add_step(step)
    stress = ", ".join(f"{round(value / 1e6, 3) + 0:g}" for value in steps[-1][3:6])
    kept.warnings = [
        *history.warnings,
        f"the path ended early: the cell gave way under its imposed stresses, at σ11, σ22, σ12 = "
        f'{stress} MPa; to pass a peak, impose a strain, or use kind = "stress"',
    ]
    return kept


def _arrival(history: History) -> int:
    """Return the first step at the last load."""
    return bisect_left(history.steps, history.steps[-1].load, key=lambda step: step.load)
