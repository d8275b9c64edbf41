"""The step of one material point, on its own or in a band, and the same for many."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array
from twin_damage.laws.closure import stress_at
from twin_damage.laws.crushing import Crush, crushed, crushing_load
from twin_damage.laws.evolution import grown, grown_diffusely
from twin_damage.laws.fracture import Cracking, Trial, cracked, trial_at
from twin_damage.laws.spectral import Vector, axes_of, row

# The most softening that a point takes from its band: this progress, plus this multiple of its own.
# Without a limit, the faces of a wide crack would break under any small stress, and widen the band.
_MOST_NONLOCAL, _NONLOCAL_RATIO = 0.7, 3.0
_DIFFERENCE = 1e-5  # of the peak strain: the step of a tangent's differences

State: TypeAlias = tuple[Vector, float]
"""A point's density ω and its crushing χ."""
INTACT = (0.0, 0.0, 0.0), 0.0


class Softening(NamedTuple):
    """How a point's overshoot y gives its progress. Each is a number, or has one for each point.

    Attributes:
        start: The progress at y = 0.
        slope: Its rise with y.
        alone: The same if all neighbours had that y.
        limit: For cracks, the share of their strength that they start with. For crushing, the most
            of its load z that counts.
    """

    start: Any
    slope: Any
    alone: Any
    limit: Any


class Point(NamedTuple):
    """A whole law, for kernels. Without a `Fracture`, its `cracking` has a strength of zero."""

    cracking: Cracking
    crush: Crush


@inlined
def _state(histories: Array, i: int) -> State:
    return row(histories, i), histories[i, 3] if histories.shape[1] > 3 else 0.0


@inlined
def _keep(stresses: Array, histories: Array, i: int, stress: Vector, state: State) -> None:
    for k in range(3):
        stresses[i, k], histories[i, k] = stress[k], state[0][k]
    if histories.shape[1] > 3:
        histories[i, 3] = state[1]


@inlined
def _at(rules: Softening, i: int) -> Softening:
    return Softening(rules.start[i], rules.slope[i], rules.alone[i], rules.limit[i])


@inlined
def _progress(rule: Softening, overshoot: float, plateau: float) -> float:
    most = _MOST_NONLOCAL + _NONLOCAL_RATIO * rule.alone * overshoot
    return min(max(rule.start + rule.slope * overshoot - plateau, 0.0), most)


@inlined
def _tried(law: Point, strain: Vector, density: Vector, kept: float) -> tuple[Trial, float]:
    """Return the trial of a strain, and its crushing's load."""
    stress = stress_at(law.cracking.closing, strain, density)[0]
    load = crushing_load(law.crush, stress) if law.crush[0] else 0.0
    return trial_at(law.cracking, strain, stress, kept), load


@kernel
def _softened(
    law: Point, strain: Vector, state: State, cracks: Softening, crush: Softening
) -> tuple[Vector, State]:
    density, lost = state
    trial, load = _tried(law, strain, density, cracks.limit)
    progress = _progress(cracks, trial.overshoot, trial.plateau)
    if cracks.limit < np.inf:
        density = cracked(law.cracking, strain, density, trial, progress)
    stress = stress_at(law.cracking.closing, strain, density)[0]
    if law.crush[0]:
        progress = _progress(crush, max(min(load, crush.limit) - (2 - law.crush[2]), 0.0), 0.0)
        load = min(crushing_load(law.crush, stress), crush.limit)
        lost = crushed(law.crush, load, progress, lost)
    left = 1 - lost
    return (left * stress[0], left * stress[1], left * stress[2]), (density, lost)


@kernel
def step_at(law: Point, strain: Vector, state: State) -> tuple[Vector, State]:
    """Return the stress and the state after a step to `strain`, with the law's own softening."""
    if not law.cracking.strength:
        density = grown(law.cracking.growth, strain, state[0])
        return stress_at(law.cracking.closing, strain, density)[0], (density, 0.0)
    cracks, crush = 1 / law.cracking.growth[4], 1 / law.crush[3]
    rules = Softening(0.0, cracks, cracks, 1.0), Softening(0.0, crush, crush, np.inf)
    return _softened(law, strain, state, *rules)


@kernel
def steps(law: Point, strains: Array, histories: Array, fresh: Array) -> tuple[Array, Array]:
    """Return the stresses and the histories after each of the strains (n, 3).

    A step that is `fresh` starts from its row of `histories`, and any other from the step before.
    """
    stresses, after, state = np.empty(strains.shape), np.empty(histories.shape), INTACT
    for i in range(len(strains)):
        stress, state = step_at(law, row(strains, i), _state(histories, i) if fresh[i] else state)
        _keep(stresses, after, i, stress, state)
    return stresses, after


@inlined
def _well_below(law: Point, strain: Vector, share: float) -> bool:
    """Tell at little cost that a strain's stress is under this `share` of any strength."""
    (young, poisson), cracking = law.cracking.closing[:2], law.cracking
    one, two, _, _ = axes_of(strain)
    # Cracks only lower the tension. Their widening may double the effect of the strain along them.
    stretch = one + 2 * abs(poisson) * max(two, 0.0)
    least = share * min(cracking.shares[0], 1.0) * cracking.strength * (1 - poisson**2) / young
    return stretch < least and -two < 0.5 * cracking.strength / young


@kernel
def overshoots(law: Point, strains: Array, histories: Array, kept: Array) -> Array:
    """Return the overshoots of the cracks, and the loads of the crushing: (2, points)."""
    found = np.zeros((2, len(strains)))
    for i in range(len(strains)):
        if not _well_below(law, row(strains, i), kept[i]):
            trial, found[1, i] = _tried(law, row(strains, i), row(histories, i), kept[i])
            found[0, i] = trial.overshoot
    return found


@kernel
def band_steps(
    law: Point, strains: Array, histories: Array, cracks: Softening, crush: Softening
) -> Array:
    """Return the histories of points that each soften in their own way."""
    stresses, after = np.empty(strains.shape), histories.copy()
    for i in range(len(strains)):
        left = cracks.limit[i] * (1 - min(max(cracks.start[i], 0.0), _MOST_NONLOCAL))
        if _well_below(law, row(strains, i), left):
            density = grown_diffusely(law.cracking.growth, row(strains, i), row(histories, i))
            after[i, 0], after[i, 1], after[i, 2] = density
        else:
            rules = _at(cracks, i), _at(crush, i)
            stress, state = _softened(law, row(strains, i), _state(histories, i), *rules)
            _keep(stresses, after, i, stress, state)
    return after


@kernel
def band_tangents(
    law: Point, points: Array, strains: Array, histories: Array, cracks: Softening, crush: Softening
) -> Array:
    """Return ∂σ/∂ε (n, 3, 3) of those steps at some `points`, while the others stay as they are."""
    tangents, step = np.empty((len(points), 3, 3)), _DIFFERENCE * law.cracking.growth[0]
    for n, i in enumerate(points):
        (x, y, z), rest = row(strains, i), (_state(histories, i), _at(cracks, i), _at(crush, i))
        here = _softened(law, (x, y, z), *rest)[0]
        for k, nudged in enumerate(((x + step, y, z), (x, y + step, z), (x, y, z + step))):
            there = _softened(law, nudged, *rest)[0]
            for j in range(3):
                tangents[n, j, k] = (there[j] - here[j]) / step
    return tangents
