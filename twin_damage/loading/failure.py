"""When and how a reinforced member fails, from its force and its `Readings` at each step.

docs/model/reinforcement.md states these rules, and gives the reasons.
"""

from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.loading.survey import VISIBLE, Readings

DIAGONAL = 1.5e-4
"""The opening in m across a member from which a crack is a diagonal one. It is fitted."""
_ASLANT = 0.7  # of the widest crack: a bending crack that leans opens across the member by less
_PULLING_OUT = 1e-4  # m: the slip of a free end that design codes take for the failure of its bond
_FALLEN = 0.7  # of the peak: a member that stays under this has failed
_PATIENCE = 0.2  # of its displacement: for so long it must have stayed there, and not have risen
_RISING = 1.05  # a force that has grown by this factor within that time may recover
_COLLAPSED = 0.5  # of the peak: under this, a member that has broken apart is not waited for
_APART = 10 * DIAGONAL


class Verdict(NamedTuple):
    """The forces at which things happened to a member, or None where they did not.

    Attributes:
        mode: "shear", "yield", "bond" or "crushing", if the member has failed.
        step: The one at which it bore most, up to its failure.
    """

    cracking: float | None
    diagonal: float | None
    yielding: float | None
    failure: float
    mode: str
    step: int


def verdict(forces: Array, readings: Array) -> Verdict:
    """Judge a test so far, from its `forces` and its rows of `Readings`, as if it ended here."""
    read, last = Readings(*readings.T), len(forces)

    def first(over: Array) -> int:
        return int(np.append(over, True).argmax())

    def borne(step: int, values: Array, limit: float) -> float | None:
        """Return the largest force before some values passed a limit, which they did in a step."""
        if step == last:
            return None
        passing = np.interp(limit, values[step - 1 : step + 1], forces[step - 1 : step + 1])
        return float(max(forces[:step].max(), passing))

    # The concrete of a column swells too, but no crack crosses its bars.
    cracked = np.maximum.accumulate(read.crack_width) >= VISIBLE
    web, bare = (
        first(cracked & (opening > DIAGONAL) & (opening > _ASLANT * read.crack_width))
        for opening in (read.web_opening, read.bare_opening)
    )
    yields, pulled = first(read.bar_strain > 1), first(read.end_slip > _PULLING_OUT)
    peak = int(forces.argmax())
    if bare <= yields and bare < last and bare <= pulled:
        step, mode = int(forces[:bare].argmax()), "shear"
        failure = borne(bare, read.bare_opening, DIAGONAL)
    else:
        # Bars that yield only past the peak are too few to bear the force that cracked the member.
        yielded = yields <= peak or yields < min(web, pulled)
        step = yields + int(forces[yields:].argmax()) if yielded else peak
        shortly = min(step + 2, last - 1)
        causes = {
            "yield": yielded,
            "bond": pulled <= shortly,
            "shear": web <= shortly and read.stirrup_strain[: shortly + 1].max() > 1,
            "crushing": True,
        }
        failure, mode = forces[step], next(name for name, applies in causes.items() if applies)
    return Verdict(
        borne(first(cracked), read.crack_width, VISIBLE),
        borne(web if web <= yields else last, read.web_opening, DIAGONAL),
        borne(yields if mode == "yield" or yields <= peak else last, read.bar_strain, 1.0),
        float(failure or 0.0),
        mode,
        step,
    )


def is_spent(displacements: Array, forces: Array, now: Readings) -> bool:
    """Tell whether a member that is driven on has failed for good.

    Each new crack lowers its force, and so does a diagonal one, after which an arch may rise again.
    """
    peak, late = forces.max(), forces[displacements >= (1 - _PATIENCE) * displacements[-1]]
    broken = now.bare_opening > _APART or now.rupture_strain > 1
    if broken and forces[-1] < _COLLAPSED * peak:
        return True
    return bool(late.max() < _FALLEN * peak and forces[-1] <= _RISING * abs(late.min()))
