"""Exact beam-by-beam fracture under a proportional loading, without contact.

The specimen is linear between breaks, so no load step is needed: scale the response to a unit
load until the worst beam reaches its threshold, break that beam, and repeat. The scale may fall
from one break to the next, which is a snap-back.
"""

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.beams import Beams
from twin_damage.particles.elastic import Elastic
from twin_damage.particles.history import History
from twin_damage.particles.loadings import Loading
from twin_damage.particles.means import Means
from twin_damage.solvers import Solver

# Criteria this close are equal but for rounding, which differs between back ends.
_TIE = 1e-10


def worst_beams(beams: Beams) -> tuple[float, Array]:
    """Return the largest P, and the next beam as a row (p, q, facet) of global ids.

    A tie goes to the lowest particle ids.
    """
    specimen, criterion = beams.specimen, beams.criterion
    worst = specimen.team.max(criterion.max(initial=0.0))
    local = np.flatnonzero(criterion >= worst * (1 - _TIE))[:1]
    ids = specimen.partition.ids[specimen.pairs[local]]
    return worst, specimen.team.concatenate(np.column_stack([ids, local + specimen.facets.start]))[
        :1
    ]


class ProportionalTest:
    """Cracks a specimen, one `step` for each beam.

    Attributes:
        history: The breaks so far.
        stiffness: The specimen's stiffness under the loading, over the intact one.
    """

    def __init__(
        self,
        beams: Beams,
        solver: Solver,
        loading: Loading,
        *,
        max_strain: float,
        min_stiffness: float,
    ) -> None:
        """Start on the intact specimen; the test ends at either limit."""
        self.history = History()
        self.stiffness = 1.0
        self._max_strain = max_strain
        self._min_stiffness = min_stiffness
        self._means = Means(beams.specimen)
        self._moved = np.flatnonzero(loading.values)
        beams.mend()
        self._state = Elastic(beams, solver, loading)
        self._intact_work = self._work()

    def step(self) -> None:
        """Break the next beam, or end the history."""
        state, history = self._state, self.history
        worst, breaking = worst_beams(state.beams)
        if self.stiffness < self._min_stiffness:
            history.ended = "stiffness_lost"
        elif worst * self._max_strain < 1:
            history.ended = "strain_limit"
        else:
            means = (self._means(state.u, state.forces) / worst).tolist()
            history.events += [
                (p, q, *means, 1 / worst, facet) for p, q, facet in breaking.tolist()
            ]
            state.sever(breaking[:, 2])
            self.stiffness = self._work() / self._intact_work

    def _work(self) -> float:
        state = self._state
        mine = state.forces.take(self._moved) @ state.loading.values.take(self._moved)
        return float(state.beams.specimen.team.sum(mine))
