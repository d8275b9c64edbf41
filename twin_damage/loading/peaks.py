"""Whether a response has passed its peak. Unloading lowers the stress too, and is no softening."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.lattice.torus import CONTRACTION
from twin_damage.loading.history import MEANS, smoothed

FALL = 0.05
"""How far below its largest value a curve must end to have a peak. Each break makes a rising curve
dip too, but seldom by this much."""
NO_PEAK = (
    f"no peak was reached: further straining has not left the load {100 * FALL:g} % below its "
    "largest value, which is therefore no strength"
)

Strains: TypeAlias = Mapping[str, Sequence[float]]
"""The corners of a path, by strain component; empty for any other loading."""


def peak_reached(force: Array) -> bool:
    """Tell whether a curve of forces, under a displacement that never falls, ends past a peak."""
    return bool(force[-1] < (1 - FALL) * force.max())


def sense_of(displacement: Array) -> int:
    """Return −1 if a test went only against the direction of its case, and else +1."""
    return -1 if displacement.max() < -FALL * displacement.min() else 1


def forces_along(response: Table) -> Array:
    """Return a shape's forces, positive in the sense that its test went."""
    return sense_of(response["displacement"]) * response["reaction"]


def has_peak(response: Table, strains: Strains) -> bool:
    """Tell whether the largest stress of a run, or a shape's largest force, is a peak."""
    curve = smoothed(response)
    if "reaction" in curve:
        return peak_reached(curve["reaction"])
    states, stress = np.column_stack([curve[name] for name in (*MEANS, "load")]), stress_of(curve)
    if not strains:
        return peak_reached(stress)
    top = stress.argmax()
    shares = StrainPath(strains).shares_borne(states[top], states[top:])
    return peak_reached(np.append(1.0, shares[np.isfinite(shares)]))


class StrainPath:
    """The nominal strains of a path. A *state* is a row of `MEANS`, then the load."""

    def __init__(self, strains: Strains) -> None:
        absent = np.zeros(max(map(len, strains.values())))
        corners = np.column_stack([strains.get(name, absent) for name in MEANS[:3]])
        self._corners = np.vstack([np.zeros(3), corners])
        lengths = np.abs(np.diff(self._corners, axis=0)).max(axis=1)
        self._loads = np.append(0.0, np.cumsum(lengths))

    def shares_borne(self, earlier: Array, later: Array) -> Array:
        """Return the stresses of `later` states as shares of those of `earlier` ones.

        A share is infinite if unloading may explain it: if the specimen is less strained along the
        earlier stress than it has been since the stage of that state began. It is at least 1 if no
        stiffness was lost, however the path has turned.
        """
        earlier, later = np.broadcast_arrays(np.atleast_2d(earlier), later)
        stress, then, now = CONTRACTION * earlier[:, 3:6], *map(self._strain, (earlier, later))
        work = np.vecdot(stress, then)
        loaded = work > 0
        first = np.searchsorted(self._loads, earlier[:, 6]) - 1
        for k in range(first.min(initial=len(self._loads)), len(self._loads)):
            passed = (first <= k) & (self._loads[k] <= later[:, 6])
            loaded &= ~passed | (np.vecdot(stress, now - self._corners[k]) >= 0)

        earlier, later, shares = earlier[loaded], later[loaded], np.full(len(loaded), np.inf)
        # By reciprocity, elasticity alone cannot lower the stress's work on the earlier strain.
        along = np.vecdot(CONTRACTION * later[:, 3:6], then[loaded]) / work[loaded]
        shares[loaded] = np.maximum(along, _magnitude(*later.T[3:6]) / _magnitude(*earlier.T[3:6]))
        return shares

    def _strain(self, states: Array) -> Array:
        return np.column_stack([np.interp(states[:, 6], self._loads, c) for c in self._corners.T])


def stress_of(steps: Table) -> Array:
    """Return the `Step.stress` of each step."""
    return _magnitude(*(steps[name] for name in MEANS[3:]))


def _magnitude(sig11: Array, sig22: Array, sig12: Array) -> Array:
    return np.abs(sig11 + sig22) / 2 + np.hypot((sig11 - sig22) / 2, sig12)
