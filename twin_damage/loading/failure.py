"""When and how a reinforced member fails, from its force and its `Readings` at each step.

docs/model/reinforcement.md states these rules, and gives the reasons.
"""

from typing import Any, NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.loading.survey import VISIBLE, Readings

_DEEPER, _WIDEST = 1e-3, 4e-4  # a share of the depth, and m: those of `diagonal_of`, both fitted
_ASLANT = 0.7  # of the widest crack: a bending crack that leans opens across the member by less
_PULLING_OUT = 1e-4  # m: the slip of a free end that design codes take for the failure of its bond
_CRUSHING = 3.5e-3  # the strain at which design codes take a face for crushed
_FALLEN = 0.7  # of the peak: a member that stays under this has failed
_PATIENCE = 0.2  # of its displacement: for so long it must have stayed there, and not have risen
_GONE = 0.4  # of the peak: under this, it has failed once bars that have yielded unload
_RISING = 1.05  # a force that has grown by this factor within that time may recover
# A member under this share of its peak is not waited for once a bar has ruptured, or a face has the
# strain of rubble.
_COLLAPSED, _RUBBLE = 0.85, 0.1
# The same for a crack without stirrups that no aggregate can bridge, in m. A narrower one lowers
# the share in proportion.
_PARTED, _APART = 0.95, 3.3e-3


class Verdict(NamedTuple):
    """The forces at which things happened to a member, or None where they did not.

    Attributes:
        mode: "shear", "yield", "bond", "crushing" or "concrete", if the member has failed.
        step: The one at which it bore most, up to its failure.
    """

    cracking: float | None
    diagonal: float | None
    yielding: float | None
    failure: float
    mode: str
    step: int


def diagonal_of(depth: float) -> float:
    """Return the opening across a member of some depth from which a crack is a diagonal one."""
    return min(_DEEPER * depth, _WIDEST)


def columns_of(readings: Array) -> Any:
    """Return rows of `Readings` as one, which holds an array for each."""
    return Readings(*readings.T)


def verdict(forces: Array, readings: Array, depth: float) -> Verdict:
    """Judge a test so far, from its `forces` and its rows of `Readings`, as if it ended here."""
    read, last, diagonal = columns_of(readings), len(forces), diagonal_of(depth)

    def first(over: Array) -> int:
        return int(np.append(over, True).argmax())

    def passing(step: int, values: Array, limit: float) -> float:
        """Return the force at which some values passed a limit, which they did in a step."""
        return float(np.interp(limit, values[step - 1 : step + 1], forces[step - 1 : step + 1]))

    def unloaded(step: int) -> int:
        """Return the last step without a force before a step: what came earlier may be reversed."""
        return int(np.flatnonzero(forces[:step] <= 0).max(initial=0))

    def strongest(start: int, end: int = last) -> int:
        return start + int(forces[start:end].argmax())

    def borne(step: int, values: Array, limit: float) -> float:
        """Return the largest force of the loading that leads there."""
        return max(float(forces[strongest(unloaded(step), step)]), passing(step, values, limit))

    # The concrete of a column swells too, but no crack crosses its bars.
    cracked = np.maximum.accumulate(read.crack_width) >= VISIBLE
    web, bare = (
        first(cracked & (opening > diagonal) & (opening > _ASLANT * read.crack_width))
        for opening in (read.web_opening, read.bare_opening)
    )
    yields, pulled = first(read.bar_strain > 1), first(read.end_slip > _PULLING_OUT)
    peak = int(forces.argmax())
    if bare <= yields and bare < last and bare <= pulled:
        step, mode = strongest(unloaded(bare), bare), "shear"
        failure = borne(bare, read.bare_opening, diagonal)
    else:
        # Bars that yield only past the peak are too few to bear the force that cracked the member.
        yielded = yields <= strongest(unloaded(yields)) or yields < min(web, pulled)
        step = strongest(yields) if yielded else peak
        shortly = min(step + 2, last - 1)
        causes = {
            "yield": yielded,
            "bond": pulled <= shortly,
            "shear": web <= shortly and read.stirrup_strain[: shortly + 1].max() > 1,
            "crushing": read.face_strain[: shortly + 1].max() > _CRUSHING,
            "concrete": True,
        }
        failure, mode = float(forces[step]), next(name for name, found in causes.items() if found)
    yielding = None
    if mode == "yield":
        # Bars may yield within the jump of a new crack, whose forces the member never bears again.
        yielding = min(passing(yields, read.bar_strain, 1.0), failure)
    elif yields <= peak:
        yielding = passing(yields, read.bar_strain, 1.0)
    return Verdict(
        borne(first(cracked), read.crack_width, VISIBLE) if cracked.any() else None,
        borne(web, read.web_opening, diagonal) if web < last and web <= yields else None,
        yielding,
        failure,
        mode,
        step,
    )


def is_spent(displacements: Array, forces: Array, readings: Array) -> bool:
    """Tell whether a member that is driven on has failed for good, from its steps so far.

    Each new crack lowers its force, and so does a diagonal one, after which an arch may rise again.
    """
    peak, late = forces.max(), forces[displacements >= (1 - _PATIENCE) * displacements[-1]]
    now, read = Readings(*readings[-1]), columns_of(readings)
    broken = now.rupture_strain > 1 or now.face_strain > _RUBBLE
    parted = _PARTED * min(read.bare_opening.max() / _APART, 1.0)
    if abs(forces[-1]) < max(parted, _COLLAPSED * broken) * peak:
        return True
    if max(now.bar_strain, 1) < read.bar_strain.max() and abs(forces[-1]) < _GONE * peak:
        return True
    taking_over = now.crack_width > VISIBLE and read.bar_strain[:-1].max() < now.bar_strain < 1
    recovering = taking_over or forces[-1] > _RISING * abs(late.min())
    return bool(late.max() < _FALLEN * peak and not recovering)
