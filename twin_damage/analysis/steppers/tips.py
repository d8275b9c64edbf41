"""Foresee the next breaks of a running crack, from the displacements near its tips alone.

Past the peak, only a few beams are far enough apart to break together, so a crack across a large
specimen takes thousands of rounds. Their solves need only the paths from the tips to the root of
the factor. They choose beams, and record nothing: the round's equilibrium is solved in full.
"""

import math
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from twin_damage._types import Array
from twin_damage.analysis.equilibrium.elastic import release
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.analysis.steppers.breaks import TIE, breaking_beams, search_tree, worst_criterion
from twin_damage.loading.rules import Rules
from twin_damage.models.particles import Beams
from twin_damage.solvers.protocol import Solver, solve_near

_SIDE = 100  # particles, for each round within one: a crack then has as many steps at any size
_TIPS = 8  # beams that may be tips. A round that breaks more is worth its full solve
_STRAINED = 0.5  # of the worst P: a beam with less is no tip
_REACH = 4  # particles around a tip that are watched, and one more for each round
_ARRESTED = 0.5  # of the P that is due: with less, the next beam to break may well be elsewhere


class Tips:
    """Extends the rounds of beams that break together. Collective."""

    def __init__(self, model: Beams, solver: Solver, rules: Rules) -> None:
        self._specimen, self._solver, self._rules = model.specimen, solver, rules
        self._rounds = math.isqrt(model.specimen.nodes.partition.count) // _SIDE

    def follow(self, state: Equilibrium, breaking: Array, due: float, least: float) -> Array:
        """Return the rows `breaking`, and those of the beams that would break next.

        `due` is as in `breaking_beams`, and no beam breaks whose P is under `least`. The solver is
        left with some of these beams broken, so the caller must break them all.
        """
        if self._rounds < 2 or len(breaking) > _TIPS:
            return breaking
        watched, rounds = self._watched(state), [breaking]
        nodes = np.unique(state.model.beams.pairs[watched]).astype(np.int64)
        state = state._replace(u=state.u.copy(), criterion=np.zeros(len(state.criterion)))
        while len(rounds) < self._rounds:
            model, local, loads = release(self._solver, state, rounds[-1][:, 2])
            state.u[nodes] += solve_near(self._solver, model.spread(local, loads), nodes)
            state.criterion[watched] = model.brittle.among(watched).respond(state.u)[1]
            state = state._replace(model=model)
            if not (worst := worst_criterion(state)) >= max(_ARRESTED * due, least):
                break
            rounds.append(breaking_beams(state, self._rules, worst, due=due))
        return np.concatenate(rounds)

    @cached_property
    def _tree(self) -> KDTree:
        specimen = self._specimen
        return search_tree(specimen.middles(np.arange(len(specimen.pairs))), specimen)

    def _watched(self, state: Equilibrium) -> Array:
        """Return this rank's beams that are near the most strained ones."""
        criterion, team = state.criterion, state.model.team
        strained = np.flatnonzero(criterion >= _STRAINED * worst_criterion(state))
        least = np.sort(team.concatenate(criterion[strained]))[-_TIPS:][0] * (1 - TIE)
        tips = team.concatenate(self._specimen.middles(strained[criterion[strained] >= least]))
        watched, reach = np.zeros(len(criterion), bool), _REACH + self._rounds
        for near in self._tree.query_ball_point(tips, reach * self._specimen.spacing):
            watched[near] = True
        return np.flatnonzero(watched)
