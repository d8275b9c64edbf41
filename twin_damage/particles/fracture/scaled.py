"""Exact beam-by-beam fracture under a proportional loading, without contact.

The specimen is linear between breaks, so no load step is needed: scale the response to a unit
load until the worst beam reaches its threshold, break that beam, and repeat. The scale may fall
from one break to the next, which is a snap-back.
"""

import math
from dataclasses import dataclass

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.particles.equilibrium.contact import TOLERANCE
from twin_damage.particles.equilibrium.elastic import Elastic
from twin_damage.particles.fracture.overlap import warn_of_overlap
from twin_damage.particles.links.beams import Beams
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.loads.history import History, Step
from twin_damage.particles.measurement.means import Means
from twin_damage.solvers import Solver

# Criteria this close are equal but for rounding, which differs between back ends.
_TIE = 1e-10
_ROUNDING = 1e-14  # of a stiffness, over E_b
_LOOKS = 4  # for overlaps, each time that the number of broken beams doubles


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How beams break, and when a test ends. A lower limit of zero is no limit.

    Attributes:
        contact: Whether broken facets touch.
        window: Beams within this share of the worst one's criterion break with it.
        tolerance: Of the residual of a step, where there are load steps.
        max_strain: End at this nominal strain.
        min_stiffness: End below this share of the intact secant stiffness.
        min_stress: End when cracking leaves less than this share of the peak stress.
    """

    contact: bool = False
    window: float = 0.0
    tolerance: float = TOLERANCE
    max_strain: float = 1.0
    min_stiffness: float = 0.0
    min_stress: float = 0.0


def secant_stiffness(history: History) -> float:
    """Return force over load in the last step, as a share of that in the first."""
    if len(history.steps) < 2:
        return 1.0
    first, last = history.steps[1], history.steps[-1]
    return last.force / last.load / (first.force / first.load)


def worst_beams(beams: Beams, window: float = 0.0, least: float = 0.0) -> tuple[float, Array]:
    """Return the largest P, and the beams to break as rows (p, q, facet) of global ids.

    Without a `window` that is the worst beam, and a tie goes to the lowest particle ids. With
    one, it is all that are within it and whose P is at `least` that, the worst first.
    """
    specimen, criterion = beams.specimen, beams.criterion
    worst = specimen.team.max(criterion.max(initial=0.0))
    threshold = max(worst * (1 - max(window, _TIE)), least)
    local = np.flatnonzero(criterion >= threshold)[: None if window else 1]
    ids = specimen.partition.ids[specimen.pairs[local]]
    rows = specimen.team.concatenate(np.column_stack([ids, local + specimen.facets.start]))
    if not window:
        return worst, rows[:1]
    return worst, rows[np.argsort(-specimen.team.concatenate(criterion[local]), kind="stable")]


def require_chain(beams: Beams, values: Array, force: float) -> None:
    """Refuse imposed `values` that meet no resistance; `force` is their reactions' work."""
    if force <= _ROUNDING * beams.material.young * beams.specimen.team.sum(np.vdot(values, values)):
        raise InputError("no chain of beams joins the supports: use smaller particles")


def _stage(broken: int) -> int:
    return int(_LOOKS * math.log2(1 + broken))


class ProportionalTest:
    """Cracks a specimen, one `step` for each break.

    Attributes:
        history: The breaks so far. Its steps are the states just before each, and the last one.
    """

    def __init__(
        self, beams: Beams, solver: Solver, loading: Loading, rules: Rules, history: History
    ) -> None:
        """Start, or go on from, `history`."""
        self.history = history
        self._rules = rules
        self._means = Means(beams.specimen)
        self._moved = np.flatnonzero(loading.values)
        beams.reset(history.facets)
        self._state = Elastic(beams, solver, loading)
        steps = history.steps
        self._intact_force = steps[1].force / steps[1].load if steps[1:] else self._unit_force()
        require_chain(beams, loading.values, self._intact_force)
        self._reached = max(step.load for step in steps)
        self._strongest = max(step.force for step in steps)

    def step(self) -> None:
        """Break the next beam, or end the history."""
        history, rules, before = self.history, self._rules, self.history.steps[-1]
        worst, breaking = worst_beams(self._state.beams, rules.window)
        force = self._unit_force()
        if force < rules.min_stiffness * self._intact_force:
            history.ended, load = "stiffness_lost", before.load
        elif force * self._reached < rules.min_stress * self._strongest:
            history.ended, load = "softened", self._reached
        elif worst * rules.max_strain < 1:
            history.ended, load = "strain_limit", rules.max_strain
        else:
            load = 1 / worst

        self._reached, self._strongest = (
            max(self._reached, load),
            max(self._strongest, load * force),
        )

        # The last break happened at a fixed load; from there the state moved along its secant.
        after_break, stored = force * before.load**2 / 2, force * load**2 / 2
        peak = history.peak
        history.add_step(
            Step(*(load * self._means(self._state.u, self._state.forces)).tolist())._replace(
                load=load,
                force=load * force,
                broken=len(history.events),
                residual=self._state.residual,
                work=before.work + stored - after_break,
                stored=stored,
                released=before.released + before.stored - after_break,
            )
        )
        # Overlaps grow slowly, so only some of the steps, and some of the new peaks, are looked at.
        last_of_its_kind = before if history.peak is peak else peak
        if history.ended or _stage(len(history.events)) > _stage(last_of_its_kind.broken):
            warn_of_overlap(history, self._state.beams, load * self._state.u)
        if not history.ended:
            history.add_breaks(breaking, history.steps[-1])
            self._state.sever(breaking[:, 2])

    def _unit_force(self) -> float:
        state = self._state
        mine = state.forces.take(self._moved) @ state.loading.values.take(self._moved)
        return float(state.beams.specimen.team.sum(mine))
