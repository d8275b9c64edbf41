"""The step of one material point, on its own or in a band, and the same for many."""

from typing import Any, NamedTuple

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array
from twin_damage.laws.closure import stress_at
from twin_damage.laws.crushing import Crush, Pressed, crushed, pressed
from twin_damage.laws.evolution import grown, grown_diffusely
from twin_damage.laws.fracture import Cracking, Trial, cracked, left_of, trial_at
from twin_damage.laws.friction import Crack, Faces, foreseen, opened, rubbed
from twin_damage.laws.spectral import Vector, axes_of, plus, row, turned

# The most softening that a point takes from its band: this progress, plus this multiple of its own.
# Without a limit, the faces of a wide crack would break under any small stress, and widen the band.
_MOST_NONLOCAL, _NONLOCAL_RATIO = 0.7, 3.0
_ASKEW = 0.3, 0.7  # the cosines of twice 36° and 23°, between a strain and a point's cracks
_DIFFERENCE = 1e-5  # of the peak strain: the step of a tangent's differences

WHOLE_HISTORY = 17
"""The numbers in a whole `State`. Laws without permanent strain keep only its first 3 or 4."""


class State(NamedTuple):
    """What a point remembers: ω, χ, the permanent strain, the set p, and its crack."""

    density: Vector
    lost: float
    permanent: Vector
    set: float
    crack: Crack


_NONE = 0.0, 0.0, 0.0
_UNCRACKED = Crack(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, _NONE)
INTACT = State(_NONE, 0.0, _NONE, 0.0, _UNCRACKED)
SET, SLIDERS = 7, slice(12, 14)
"""Where a history has p, and the springs of its sliders."""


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
    faces: Faces


@inlined
def _state(histories: Array, i: int) -> State:
    h = histories[i]
    if len(h) < WHOLE_HISTORY:
        return State(row(histories, i), h[3] if len(h) > 3 else 0.0, _NONE, 0.0, _UNCRACKED)
    crack = Crack(h[8], h[9], h[10], h[11], h[12], h[13], (h[14], h[15], h[16]))
    return State(row(histories, i), h[3], (h[4], h[5], h[6]), h[SET], crack)


@inlined
def _keep(stresses: Array, histories: Array, i: int, stress: Vector, state: State) -> None:
    stresses[i, 0], stresses[i, 1], stresses[i, 2] = stress
    overshoot, progress, cos, sin, pull, lock, strain = state.crack
    crushing = (state.lost, *state.permanent, state.set)
    whole = (*state.density, *crushing, overshoot, progress, cos, sin, pull, lock, *strain)
    for k in range(histories.shape[1]):
        histories[i, k] = whole[k]


@inlined
def _elastic(strain: Vector, state: State) -> Vector:
    return plus(strain, -1.0, state.permanent)


@inlined
def _at(rules: Softening, i: int) -> Softening:
    return Softening(rules.start[i], rules.slope[i], rules.alone[i], rules.limit[i])


@inlined
def _progress(rule: Softening, overshoot: float, plateau: float) -> float:
    most = _MOST_NONLOCAL + _NONLOCAL_RATIO * rule.alone * overshoot
    return min(max(rule.start + rule.slope * overshoot - plateau, 0.0), most)


@inlined
def _along(strain: Vector, crack: Crack) -> float:
    """Return the share of a band's softening that a point takes: none if it is strained askew.

    A crack that slides shears its faces, and they must bear that with their whole strength. The
    crack itself, whose bond is gone, needs all of its progress to know its opening.
    """
    _, _, cos, sin = axes_of(strain)
    aligned = cos * crack.cos + sin * crack.sin if 0 < crack.progress < 2 else 1.0
    return min(max((aligned - _ASKEW[0]) / (_ASKEW[1] - _ASKEW[0]), 0.0), 1.0)


@inlined
def _tried(law: Point, strain: Vector, state: State, kept: float) -> tuple[Trial, Pressed]:
    """Return the trial of an elastic strain, and what it does to the crushing."""
    stress = stress_at(law.cracking.closing, strain, state.density)[0]
    return trial_at(law.cracking, strain, stress, kept), pressed(law.crush, stress, state.set)


@kernel
def _softened(
    law: Point, total: Vector, state: State, cracks: Softening, crush: Softening
) -> tuple[Vector, State]:
    (density, lost, permanent, set_, crack), strain = state, _elastic(total, state)
    trial, load = _tried(law, strain, state, cracks.limit)
    around = cracks.start
    if law.faces.strength and around > 0:
        cracks = Softening(around * _along(strain, crack), cracks.slope, cracks.alone, cracks.limit)
    progress, beside, pulled = _progress(cracks, trial.overshoot, trial.plateau), _NONE, 0.0
    if law.faces.strength:
        crack = opened(law.faces, crack, strain, trial.overshoot, progress, around)
        envelope = min(trial.strength, law.faces.strength) * left_of(law.cracking, crack.progress)
        rubbing, crack = rubbed(law.faces, crack, total, envelope)
        _, _, cos, sin = axes_of(strain)
        beside, pulled = (
            rubbing.stress,
            rubbing.pulled * (1 + cos * crack.cos + sin * crack.sin) / 2,
        )
    if cracks.limit < np.inf:
        density = cracked(law.cracking, strain, density, trial, progress, pulled)
    stress, kept = stress_at(law.cracking.closing, strain, density)[0], 1.0
    if law.crush.strength:
        progress = _progress(crush, max(min(load.load, crush.limit) - law.crush.peak, 0.0), 0.0)
        load = pressed(law.crush, stress, set_)
        lost, set_ = crushed(law.crush, load, crush.limit, progress, lost, set_)
        if set_ > state.set:  # σ* is in proportion to the elastic strain, so that returns radially
            kept = 1 - (set_ - state.set) / load.z
            permanent = plus(permanent, 1 - kept, strain)
    stress = plus(_NONE, 1 - lost, plus(beside, kept, stress))
    return stress, State(density, lost, permanent, set_, crack)


@kernel
def step_at(law: Point, strain: Vector, state: State) -> tuple[Vector, State]:
    """Return the stress and the state after a step to `strain`, with the law's own softening."""
    if not law.cracking.strength:
        density = grown(law.cracking.growth, strain, state.density)
        stress = stress_at(law.cracking.closing, strain, density)[0]
        return stress, State(density, 0.0, _NONE, 0.0, _UNCRACKED)
    cracks, crush = 1 / law.cracking.growth[4], 1 / law.crush.fall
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
        state = _state(histories, i)
        strain = _elastic(row(strains, i), state)
        if not _well_below(law, strain, kept[i]):
            trial, load = _tried(law, strain, state, kept[i])
            found[0, i], found[1, i] = trial.overshoot, load.load
    return found


@kernel
def band_steps(
    law: Point, strains: Array, histories: Array, cracks: Softening, crush: Softening
) -> Array:
    """Return the histories of points that each soften in their own way."""
    stresses, after = np.empty(strains.shape), histories.copy()
    for i in range(len(strains)):
        left = cracks.limit[i] * (1 - min(max(cracks.start[i], 0.0), _MOST_NONLOCAL))
        state, strain = _state(histories, i), row(strains, i)
        if not (state.crack.progress or state.set) and _well_below(law, strain, left):
            density = grown_diffusely(law.cracking.growth, strain, state.density)
            crack = Crack(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, strain)
            _keep(stresses, after, i, _NONE, State(density, state.lost, _NONE, 0.0, crack))
        else:
            rules = _at(cracks, i), _at(crush, i)
            stress, state = _softened(law, strain, state, *rules)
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


@kernel
def add_faces(
    law: Faces, strains: Array, histories: Array, stresses: Array, matrices: Array, stored: Array
) -> None:
    """Add what the faces of cracks bear, stiffen and store, while no crack grows."""
    for i in range(len(strains)):
        crack = _state(histories, i).crack
        if not crack.progress:
            continue
        rubbing = rubbed(law, crack, row(strains, i), np.inf)[0]
        stored[i] += rubbing.stored
        for k in range(3):
            stresses[i, k] += rubbing.stress[k]
        _stiffen(matrices[i], crack, rubbing.matrix)


@kernel
def add_foreseen(law: Faces, histories: Array, tangents: Array) -> None:
    """Add what is `foreseen` of the interlock."""
    for i in range(len(histories)):
        crack = _state(histories, i).crack
        if crack.progress:
            _stiffen(tangents[i], crack, (0.0, 0.0, foreseen(law, crack)))


@inlined
def _stiffen(matrix: Array, crack: Crack, entries: Vector) -> None:
    """Add a matrix that has the entries 11, 13 and 33 in the axes of a crack."""
    nn, nt, tt = entries
    for k in range(3):
        n, _, t = turned((1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)), crack.cos, crack.sin)
        column = turned((nn * n + nt * t, 0.0, nt * n + tt * t), crack.cos, -crack.sin)
        for j in range(3):
            matrix[j, k] += column[j]
