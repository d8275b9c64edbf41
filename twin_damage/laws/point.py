"""One material point on its own, whose softening takes the law's own scales of strain."""

from typing import NamedTuple, TypeAlias

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array
from twin_damage.laws.closure import stress_at
from twin_damage.laws.crushing import Crush, crushed, crushing_load
from twin_damage.laws.evolution import grown
from twin_damage.laws.fracture import Cracking, cracked, trial_at
from twin_damage.laws.spectral import Vector, row

State: TypeAlias = tuple[Vector, float]
"""A point's density ω and its crushing χ."""
INTACT = (0.0, 0.0, 0.0), 0.0


class Point(NamedTuple):
    """A whole law, for kernels. Without a `Fracture`, its `cracking` has a strength of zero."""

    cracking: Cracking
    crush: Crush


@kernel
def step_at(law: Point, strain: Vector, state: State) -> tuple[Vector, State]:
    """Return the stress and the state after a step to `strain`."""
    (cracking, crush), (density, lost) = law, state
    if cracking.strength:
        trial = trial_at(cracking, strain, density)
        density = cracked(cracking, strain, density, trial, trial.overshoot / cracking.growth[4])
    else:
        density = grown(cracking.growth, strain, density)
    stress = stress_at(cracking.closing, strain, density)[0]
    if crush[0]:
        load = crushing_load(crush, stress)
        lost = crushed(crush, load, max(load - (2 - crush[2]), 0.0) / crush[3], lost)
    left = 1 - lost
    return (left * stress[0], left * stress[1], left * stress[2]), (density, lost)


@inlined
def _keep(stresses: Array, histories: Array, i: int, stress: Vector, state: State) -> None:
    for k in range(3):
        stresses[i, k], histories[i, k] = stress[k], state[0][k]
    if histories.shape[1] > 3:
        histories[i, 3] = state[1]


@kernel
def steps(law: Point, strains: Array, histories: Array, fresh: Array) -> tuple[Array, Array]:
    """Return the stresses and the histories after each of the strains (n, 3).

    A step that is `fresh` starts from its row of `histories`, and any other from the step before.
    """
    stresses, after, state = np.empty(strains.shape), np.empty(histories.shape), INTACT
    for i in range(len(strains)):
        if fresh[i]:
            state = row(histories, i), histories[i, 3] if histories.shape[1] > 3 else 0.0
        stress, state = step_at(law, row(strains, i), state)
        _keep(stresses, after, i, stress, state)
    return stresses, after
