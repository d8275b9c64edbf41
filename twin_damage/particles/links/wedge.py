"""The contact law of a broken facet, in the three modes of its beam.

With e, s and b the stretch, shear and bend, and γ the place along the facet in particle sizes,
the gap is e − γ b. Where it is negative the particles overlap in a thin wedge, which pushes with
E_b × area / l at its centroid. A tangential spring acts on s less the slip, up to Coulomb's limit.

The helpers work per unit of the facet's normal stiffness k = E_b A / l. Tension is positive.
"""

import math

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array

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
    if first >= 0.0 and last >= 0.0:
        return 0.0, 0.0, 0.0
    low = e / b if first > 0.0 else start
    high = e / b if last > 0.0 else end
    return (high - low) / (end - start), (low + high) / 2, (high - low) ** 2 / 12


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


@kernel
def facet_forces(modes: Array, extent: Array, slip: Array, friction: float, k: Array) -> Array:
    """Return the normal force, tangential force and moment (facets, 3), for stiffnesses `k`."""
    out = np.empty(modes.shape)
    for i in range(len(modes)):
        normal, moment = wedge_forces(modes[i, 0], modes[i, 2], extent[i, 0], extent[i, 1])
        tangential = _friction(modes[i, 1] - slip[i], -friction * normal)
        out[i, 0], out[i, 1], out[i, 2] = k[i] * normal, k[i] * tangential, k[i] * moment
    return out


@kernel
def facet_work(
    modes: Array, extent: Array, slip: Array, friction: float, k: Array, step: Array, size: float
) -> float:
    """Return the work along `step` of the forces at `modes + size × step`, for stiffnesses `k`."""
    work = 0.0
    for i in range(len(modes)):
        de, ds, db = step[i, 0], step[i, 1], step[i, 2]
        e, s, b = modes[i, 0] + size * de, modes[i, 1] + size * ds, modes[i, 2] + size * db
        normal, moment = wedge_forces(e, b, extent[i, 0], extent[i, 1])
        work += k[i] * (normal * de + _friction(s - slip[i], -friction * normal) * ds + moment * db)
    return work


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
    docs/contact.md.
    """
    facets, revised, count = np.empty(len(modes), np.int64), np.empty(tangents.shape), 0
    reach = max(size, 1.0)
    for i in range(len(modes)):
        e, s, b = modes[i, 0], modes[i, 1] - slip[i], modes[i, 2]
        de, ds, db = reach * step[i, 0], reach * step[i, 1], reach * step[i, 2]
        start, end, allowed = extent[i, 0], extent[i, 1], threshold * reach**2 / k[i]
        ee, eb, bb, ss = tangents[i, 0], tangents[i, 1], tangents[i, 2], tangents[i, 3]

        normal, moment = wedge_forces(e, b, start, end)
        then = wedge_forces(e + de, b + db, start, end)
        actual = (then[0] - normal) * de + (then[1] - moment) * db
        predicted = ee * de**2 + 2 * eb * de * db + bb * db**2
        wrong = abs(actual - predicted) > allowed + _MISFIT * min(actual, predicted)
        if wrong:
            if actual < predicted:  # It opens: move most of the way to the tangent where it lands.
                aim = wedge_tangent(e + size * step[i, 0], b + size * step[i, 2], start, end)
                old, new = _KEPT, 1.0 - _KEPT
            else:  # It closes: take the tangent at the step's end, scaled to do the actual work.
                aim = wedge_tangent(e + de, b + db, start, end)
                stiff = aim[0] * de**2 + 2 * aim[1] * de * db + aim[2] * db**2
                old, new = 0.0, 1.0
                if actual < 2 * stiff:
                    new = min(1.0, rounded(actual / stiff))
                else:  # The end is too soft to explain that work, so it was done at the start.
                    aim = wedge_tangent(e, b, start, end)
            ee, eb, bb = old * ee + new * aim[0], old * eb + new * aim[1], old * bb + new * aim[2]

        limit = -friction * normal
        actual, predicted = (_friction(s + ds, limit) - _friction(s, limit)) * ds, ss * ds**2
        if abs(actual - predicted) > allowed + _MISFIT * min(actual, predicted):
            wrong, ss = True, max(rounded(actual / ds**2), _KEPT * ss)
        if wrong:
            facets[count], revised[count] = i, (ee, eb, bb, ss)
            count += 1
    return facets[:count], revised[:count]
