"""What the drivers share: which beams break next, and whether the supports are joined at all."""

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.particles.equilibrium.state import State
from twin_damage.particles.system import System

_TIE = 1e-10  # criteria this close are equal but for rounding, which differs between back ends
_ROUNDING = 1e-14  # of a stiffness, over E_b


def worst_beams(state: State, window: float = 0.0, least: float = 0.0) -> tuple[float, Array]:
    """Return the largest P, and the beams to break as rows of ids: (p, q, link).

    Without a `window` that is the worst beam, and a tie goes to the lowest id. With one, it is
    all that are within it and whose P is at `least` that, the worst first.
    """
    lattice, team, criterion = state.system.lattice, state.system.team, state.criterion
    worst = team.max(criterion.max(initial=0.0))
    threshold = max(worst * (1 - max(window, _TIE)), least)
    over = (criterion >= threshold).nonzero()[0][: None if window else 1]
    particles = lattice.nodes.partition.ids.take(lattice.pairs.take(over, axis=0))
    rows = team.concatenate(np.concatenate([particles, over[:, None] + lattice.ids.start], axis=1))
    if not window:
        return worst, rows[:1]
    return worst, rows[np.argsort(-team.concatenate(criterion[over]), kind="stable")]


def require_chain(system: System, values: Array, force: float) -> None:
    """Refuse imposed `values` that meet no resistance; `force` is their reactions' work."""
    if force <= _ROUNDING * system.material.young * system.team.norm(values) ** 2:
        raise InputError("no chain of beams joins the supports: use smaller particles")
