"""The contact law of a broken facet, in the three modes of its beam.

With e, s and b the stretch, shear and bend, and γ the place along the facet in particle sizes,
the gap is e − γ b. Where it is negative the particles overlap in a thin wedge, which pushes with
E_b × area / l at its centroid. A tangential spring acts on s less the slip, up to Coulomb's limit.

The helpers work per unit of the facet's normal stiffness k = E_b A / l. Tension is positive.
The loops over all facets have no branch, and index flat arrays, so that they are vectorised.
"""

import math

import numpy as np

from twin_damage._jit import inlined, kernel, summing
from twin_damage._types import Array, Triple

TANGENTIAL = 0.3
"""The tangential spring's stiffness, over the normal one."""
_KEPT = 0.1  # of a tangent that proves too stiff, so that a loose fragment's steps stay bounded
_MISFIT = 0.3  # of a facet's work: a smaller error slows the iterations less than an update costs


@inlined
def rounded(value: float) -> float:
    """Round to six bits.

    What steers the iterations is rounded, so that it does not amplify the rounding errors by
    which back ends and rank counts differ.
    """
    mantissa, exponent = math.frexp(value)
    return math.ldexp(np.rint(64 * mantissa), exponent - 6)


@inlined
def _closed_part(e: float, b: float, start: float, end: float) -> tuple[float, float, float]:
    """Return the closed share of a facet, and the mean and variance of γ over it."""
    first, last = e - start * b, e - end * b
    edge = 0.0 if (first >= 0.0) & (last >= 0.0) else e / b
    closed = (first < 0.0) | (last < 0.0)
    low = start if closed & (first <= 0.0) else edge
    high = end if closed & (last <= 0.0) else edge
    return (high - low) / (end - start), (low + high) * 0.5, (high - low) * (high - low) * (1 / 12)


@inlined
def wedge_forces(e: float, b: float, start: float, end: float) -> tuple[float, float]:
    """Return the normal force and the moment."""
    share, centre, variance = _closed_part(e, b, start, end)
    normal = share * (e - centre * b)
    return normal, share * variance * b - centre * normal


@inlined
def wedge_tangent(e: float, b: float, start: float, end: float) -> tuple[float, float, float]:
    """Return the derivatives (ee, eb, bb) of `wedge_forces`, roughly."""
    share, centre, variance = _closed_part(e, b, start, end)
    share, centre, variance = rounded(share), np.rint(128 * centre) / 128, rounded(variance)
    return share, -share * centre, share * (variance + centre**2)


@inlined
def _friction(stretch: float, limit: float) -> float:
    return min(max(TANGENTIAL * stretch, -limit), limit)


@inlined
def _row(flat: Array, i: int) -> Triple:
    return flat[3 * i], flat[3 * i + 1], flat[3 * i + 2]


@kernel
def facet_forces(modes: Array, extent: Array, slip: Array, friction: float, k: Array) -> Array:
    """Return the normal force, tangential force and moment (facets, 3), for stiffnesses `k`."""
    flat, ends, out = modes.ravel(), extent.ravel(), np.empty(modes.size)
    for i in range(len(modes)):
        e, s, b = _row(flat, i)
        normal, moment = wedge_forces(e, b, ends[2 * i], ends[2 * i + 1])
        tangential, stiffness = _friction(s - slip[i], -friction * normal), k[i]
        out[3 * i], out[3 * i + 1] = stiffness * normal, stiffness * tangential
        out[3 * i + 2] = stiffness * moment
    return out.reshape(-1, 3)


@summing
def facet_work(
    modes: Array, extent: Array, slip: Array, friction: float, k: Array, step: Array, size: float
) -> float:
    """Return the work along `step` of the forces at `modes + size × step`, for stiffnesses `k`."""
    flat, ends, moves, work = modes.ravel(), extent.ravel(), step.ravel(), 0.0
    for i in range(len(modes)):
        (e, s, b), (de, ds, db) = _row(flat, i), _row(moves, i)
        normal, moment = wedge_forces(e + size * de, b + size * db, ends[2 * i], ends[2 * i + 1])
        tangential = _friction(s + size * ds - slip[i], -friction * normal)
        work += k[i] * (normal * de + tangential * ds + moment * db)
    return work


@summing
def slip_under(
    modes: Array, slip: Array, k: Array, forces: Array, before: Array
) -> tuple[Array, float]:
    """Return the slip that leaves the springs `forces`, and the energy that it dissipates.

    That is the work on the slip of the mean of the `forces` and of those `before` it.
    """
    flat, now, then = modes.ravel(), forces.ravel(), before.ravel()
    after, work = np.empty(len(slip)), 0.0
    for i in range(len(slip)):
        after[i] = moved = flat[3 * i + 1] - now[3 * i + 1] / (TANGENTIAL * k[i])
        work += max((now[3 * i + 1] + then[3 * i + 1]) * (moved - slip[i]), 0.0)
    return after, work / 2


@kernel
def sticking_tangents(modes: Array, extent: Array) -> Array:
    """Return the tangents (ee, eb, bb, ss) of facets that stick where they are closed."""
    out = np.empty((len(modes), 4))
    for i in range(len(modes)):
        tangent = wedge_tangent(modes[i, 0], modes[i, 2], extent[i, 0], extent[i, 1])
        out[i, 0], out[i, 1], out[i, 2] = tangent
        out[i, 3] = TANGENTIAL if tangent[0] > 0.0 else 0.0
    return out


@kernel
def weights(tangents: Array, diagonal: Array) -> Array:
    """Return the matrices (facets, 3, 3) of `tangents`, each added to its `diagonal`."""
    out = np.zeros((len(tangents), 3, 3))
    for i, (ee, eb, bb, ss) in enumerate(tangents):
        out[i, 0, 0], out[i, 1, 1] = diagonal[i, 0] + ee, diagonal[i, 1] + ss
        out[i, 0, 2], out[i, 2, 0], out[i, 2, 2] = eb, eb, diagonal[i, 2] + bb
    return out


@inlined
def _works(
    at: Triple, step: Triple, start: float, end: float, friction: float, tangent: tuple[float, ...]
) -> tuple[float, float, float, float]:
    """Return the wedge's actual and predicted work along a step, and then the spring's."""
    (e, s, b), (de, ds, db), (ee, eb, bb, ss) = at, step, tangent
    normal, moment = wedge_forces(e, b, start, end)
    then, limit = wedge_forces(e + de, b + db, start, end), -friction * normal
    actual = (then[0] - normal) * de + (then[1] - moment) * db
    predicted = ee * de * de + 2 * eb * de * db + bb * db * db
    return actual, predicted, (_friction(s + ds, limit) - _friction(s, limit)) * ds, ss * ds * ds


@inlined
def _misfit(actual: float, predicted: float) -> float:
    return abs(actual - predicted) - _MISFIT * min(actual, predicted)


@kernel
def revised_tangents(
    modes: Array,
    extent: Array,
    slip: Array,
    friction: float,
    k: Array,
    step: Array,
    size: float,
    threshold: float,
    tangents: Array,
) -> tuple[Array, Array]:
    """Return the facets whose `tangents` mispredicted the work along `step`, and better ones.

    `size` of the step was taken, and only errors above `threshold` count. The rule is derived in
    docs/model/solvers.md.
    """
    flat, ends, moves, old = modes.ravel(), extent.ravel(), step.ravel(), tangents.ravel()
    errors = np.empty(len(modes))
    for i in range(len(modes)):
        e, s, b = _row(flat, i)
        tangent = old[4 * i], old[4 * i + 1], old[4 * i + 2], old[4 * i + 3]
        start, end = ends[2 * i], ends[2 * i + 1]
        works = _works((e, s - slip[i], b), _row(moves, i), start, end, friction, tangent)
        errors[i] = k[i] * max(_misfit(works[0], works[1]), _misfit(works[2], works[3]))

    facets = np.flatnonzero(errors > threshold)
    revised = np.empty((len(facets), 4))
    for row in range(len(facets)):
        i = facets[row]
        (e, s, b), move, start, end = _row(flat, i), _row(moves, i), ends[2 * i], ends[2 * i + 1]
        ee, eb, bb, ss = old[4 * i], old[4 * i + 1], old[4 * i + 2], old[4 * i + 3]
        works = _works((e, s - slip[i], b), move, start, end, friction, (ee, eb, bb, ss))
        (actual, predicted, rubbed, foreseen), (de, ds, db) = works, move
        if k[i] * _misfit(actual, predicted) > threshold:
            if actual < predicted:  # It opens: move most of the way to the tangent where it lands.
                aim = wedge_tangent(e + size * de, b + size * db, start, end)
                kept, new = _KEPT, 1.0 - _KEPT
            else:  # It closes: take the tangent at the step's end, scaled to do the actual work.
                aim = wedge_tangent(e + de, b + db, start, end)
                stiff = aim[0] * de**2 + 2 * aim[1] * de * db + aim[2] * db**2
                kept, new = 0.0, 1.0
                if actual < 2 * stiff:
                    new = min(1.0, rounded(actual / stiff))
                else:  # The end is too soft to explain that work, so it was done at the start.
                    aim = wedge_tangent(e, b, start, end)
            ee, eb = kept * ee + new * aim[0], kept * eb + new * aim[1]
            bb = kept * bb + new * aim[2]
        if k[i] * _misfit(rubbed, foreseen) > threshold:
            ss = max(rounded(rubbed / ds**2), _KEPT * ss)
        revised[row] = ee, eb, bb, ss
    return facets, revised
