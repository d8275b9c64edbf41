"""What the steppers share: which beams break next, and whether the supports are joined at all."""

import numpy as np
from scipy.spatial import KDTree

from twin_damage._types import Array
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.errors import InputError
from twin_damage.lattice.core import Specimen
from twin_damage.loading.rules import Rules
from twin_damage.models.particles import Beams

TIE = 1e-10  # criteria this close are equal but for rounding, which differs between back ends
_ROUNDING = 1e-14  # of a stiffness, over E_b
_CANDIDATE_MARGIN = 0.3  # of the worst P: a beam with less might be relieved before its turn comes
_APART = 3.0  # particles, beyond which one break hardly changes the load on another beam


def worst_criterion(state: Equilibrium) -> float:
    """Return the largest P of all ranks."""
    return state.model.team.max(state.criterion.max(initial=0.0))


def breaking_beams(
    state: Equilibrium, rules: Rules, worst: float, least: float = 0.0, due: float | None = None
) -> Array:
    """Return the beams to break as rows of ids (p, q, link), the worst first.

    The worst beam breaks, and a tie goes to the lowest id. So do all within the rules' window.
    If beams break together, so does each that is not far behind, and has no worse one near it.

    Args:
        state: An equilibrium.
        rules: How beams break.
        worst: The state's largest P.
        least: No beam with a smaller P breaks.
        due: The same for those that break together, if it differs.
    """
    specimen, team, criterion = state.model.specimen, state.model.team, state.criterion
    lowest = sure = max(worst * (1 - max(rules.window, TIE)), least)
    if rules.together:
        lowest = min(sure, max(worst * (1 - _CANDIDATE_MARGIN), least if due is None else due))
    over = (criterion >= lowest).nonzero()[0][: None if rules.many else 1]
    ends = specimen.nodes.partition.ids.take(specimen.pairs.take(over, axis=0))
    rows = np.concatenate([ends, over[:, None] + specimen.facets.start], axis=1)
    if not rules.many:
        return team.concatenate(rows)[:1]
    table = team.concatenate(np.column_stack([rows, criterion[over], specimen.middles(over)]))
    table = table[_falling(table[:, 3], TIE * worst)]
    chosen = table[:, 3] >= (sure if rules.window else np.inf)
    if rules.together:
        chosen |= _first_around(table[:, 4:], specimen)
    return table[chosen, :3].astype(np.int64)


def _falling(values: Array, tie: float) -> Array:
    """Return the order from the largest value, in which those that tie keep their own."""
    order = np.argsort(-values)
    levels = np.cumsum(-np.diff(values[order], prepend=np.inf) > tie)
    return order[np.lexsort((order, levels))]


def _first_around(places: Array, specimen: Specimen) -> Array:
    """Return the mask of the `places` that no earlier one is near to."""
    tree, first = search_tree(places, specimen), np.ones(len(places), bool)
    first[tree.query_pairs(_APART * specimen.spacing, output_type="ndarray")[:, 1]] = False
    return first


def search_tree(places: Array, specimen: Specimen) -> KDTree:
    """Return a tree of places in a specimen, which finds neighbours across a periodic edge too."""
    period = specimen.size if specimen.torus else None
    # `middles` takes one remainder, which for a tiny negative number is the period itself.
    return KDTree(places % period if period else places, boxsize=period, balanced_tree=False)


def require_chain(model: Beams, values: Array, force: float) -> None:
    """Refuse imposed `values` that meet no resistance; `force` is their reactions' work."""
    if force <= _ROUNDING * model.material.young * model.team.norm(values) ** 2:
        raise InputError("no chain of beams joins the supports: use smaller particles")
