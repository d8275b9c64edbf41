"""Exact beam-by-beam fracture under a proportional loading, without contact.

The specimen is linear between breaks, so no load step is needed: scale the response to a unit
load until the worst beam reaches its threshold, break that beam, and repeat. The scale may fall
from one break to the next, which is a snap-back. If beams break together, a step is a round of
those that a slightly higher load would break too.
"""

import math

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.equilibrium.elastic import Elastic
from twin_damage.particles.fracture.breaks import breaking_beams, require_chain, worst_criterion
from twin_damage.particles.fracture.overlap import note_overlaps
from twin_damage.particles.fracture.tips import Tips
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.loads.history import History, Step
from twin_damage.particles.loads.programme import RISE, Programme
from twin_damage.particles.measurement.means import Means
from twin_damage.particles.system import System
from twin_damage.solvers import Solver

# Rounds, whose largest load counts as reached. Past the peak the load falls, and an older one
# would drive side cracks that the main crack relieves first.
_RECENT = 10
_RUNNING = 0.97  # of the largest load: once less is reached, a crack is running
_LOOKS = 4  # for overlaps, each time that the number of broken beams doubles


class ScaledDriver:
    """Cracks a system, one `step` for each break, or each round of them.

    Attributes:
        history: The breaks so far. Its steps are the states just before each, and the last one.
        state: The equilibrium at a unit load.
    """

    def __init__(
        self, system: System, solver: Solver, programme: Programme[Loading], history: History
    ) -> None:
        """Go on from `history`, which may be empty. The `system` is the intact one."""
        loading, self.history = programme.stages[0].loading, history.copy()
        self._programme, self._means = programme, Means(system)
        self._moved = np.flatnonzero(loading.values)
        self._values = loading.values.take(self._moved)
        self._elastic, self._tips = Elastic(solver, loading), Tips(system, solver, programme.rules)
        # The last break is made again, for the energy that it releases.
        earlier, last = np.split(history.facets, [history.steps[-1].broken])
        self.state = self._elastic.solve(system.weakened(earlier))
        if len(last):
            self.state = self._elastic.weaken(self.state, last)
        if len(history.steps) < 2:
            require_chain(system, loading.values, self._unit_sums()[0])

    def step(self) -> None:
        """Break the next beam, or end the history."""
        history, programme, state = self.history, self._programme, self.state
        before, peak, reached = history.steps[-1], history.peak, history.largest_load
        worst = worst_criterion(state)
        means, (force, released) = self._means(state.u, state.forces), self._unit_sums()
        now = Step(*np.multiply(reached, [*means, 1.0, force]).tolist())
        if failure := programme.failure(history, now):
            history.ended, load = failure, reached if failure == "softened" else before.load
        elif worst * programme.ends[-1] < 1:
            history.ended, load = programme.completed, programme.ends[-1]
        else:
            load = 1 / worst

        # The last break happened at a fixed load; from there the state moved along its secant.
        after_break, stored = force * before.load**2 / 2, force * load**2 / 2
        step = Step(*(load * means).tolist())._replace(
            load=load,
            force=load * force,
            broken=len(history.events),
            residual=state.residual,
            work=before.work + stored - after_break,
            stored=stored,
            released=before.released + released * before.load**2,
        )
        history.add_step(step)
        history.add_readings(load * programme.read(state.u, state.forces))
        # Overlaps grow slowly, so only some of the steps, and some of the new peaks, are looked at.
        last_of_its_kind = before if history.peak is peak else peak
        if history.ended or _looks(step.broken) > _looks(last_of_its_kind.broken):
            by_itself = programme.rules.contact is None and now.force
            borne = now.force / history.largest_force if by_itself else 1.0
            note_overlaps(history, state.system, load * state.u, borne)
        if not history.ended:
            history.add_breaks(breaking := self._breaking(worst), step)
            self.state = self._elastic.weaken(state, breaking[:, 2])

    def _breaking(self, worst: float) -> Array:
        """Return the rows of the beams that break in the last step, whose largest P is `worst`."""
        history, rules, limit = self.history, self._programme.rules, self._programme.ends[-1]
        if not rules.together:
            return breaking_beams(self.state, rules, worst)
        reached = max(step.load for step in history.steps[-_RECENT:])
        due = 1 / min((1 + RISE) * reached, limit)
        breaking = breaking_beams(self.state, rules, worst, due=due)
        if reached > _RUNNING * history.largest_load:
            return breaking
        return self._tips.follow(self.state, breaking, due, 1 / limit)

    def _unit_sums(self) -> list[float]:
        """Return the force, and the energy that the last break has released, at a unit load."""
        force = self.state.forces.take(self._moved) @ self._values
        return self.state.system.team.sum(np.array([force, self.state.released])).tolist()


def _looks(broken: int) -> int:
    return int(_LOOKS * math.log2(1 + broken))
