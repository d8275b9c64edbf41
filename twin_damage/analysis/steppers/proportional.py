"""The event-driven stepper of a model that is linear between breaks, under a proportional load.

This is the sequentially linear analysis of lattice models. It needs no load step: scale the
response to a unit load until the worst beam reaches its threshold, break that beam, and repeat. The
scale may fall from one break to the next, which is a snap-back. If beams break together, a step is
a round of those that a slightly higher load would break too.
"""

import math

import numpy as np

from twin_damage._types import Array
from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.analysis.equilibrium.elastic import Elastic
from twin_damage.analysis.measurement.means import Means
from twin_damage.analysis.stepper import Stepper
from twin_damage.analysis.steppers.breaks import breaking_beams, require_chain, worst_criterion
from twin_damage.analysis.steppers.overlap import note_overlaps
from twin_damage.analysis.steppers.tips import Tips
from twin_damage.errors import InputError
from twin_damage.loading.boundaries import Loading
from twin_damage.loading.history import History, Step
from twin_damage.loading.path import LoadPath, Stage
from twin_damage.loading.rig import Rig
from twin_damage.loading.rules import RISE, Rules
from twin_damage.models.particles import Beams
from twin_damage.solvers import Solver

# The last rounds of breaks, whose largest load counts as reached. Past the peak the load falls, and
# an older load would drive side cracks that the main crack relieves first.
_RECENT = 10
_RUNNING = 0.97  # of the largest load: once less is reached, a crack is running
_OVERLAP_CHECKS = 4  # for overlapping cracks, each time that the number of broken beams doubles


class ProportionalTest(Stepper):
    """Cracks brittle beams without contact, one `step` for each break, or each round of them.

    Args:
        beams: The model, whose beams break.
        solver: One for its `modes`.
        loading: What is imposed at a unit load.
        rules: How beams break, and what ends the test.
        history: It is filled in, and may be an earlier test's. Its steps are the states just before
            each break, and the last one.
        by_force: Whether `min_stress` is a share of the peak force, or else of the mean stress.
        rig: What reads each step, if anything does.

    Examples:
        >>> from twin_damage.particles import Beams, Material, create_specimen, strained_sides
        >>> from twin_damage.solvers import create_solver
        >>> beams = Beams(create_specimen(None, (0.1, 0.1), (8, 8)), Material())
        >>> pull, history = strained_sides(beams.specimen, eps22=1.0), History()
        >>> rules = Rules(min_stiffness=0.01)
        >>> test = ProportionalTest(beams, create_solver(beams.modes()), pull, rules, history)
        >>> while not history.ended:
        ...     test.step()
        >>> history.ended
        'stiffness_lost'
    """

    model: Beams
    plan: LoadPath

    def __init__(
        self,
        beams: Beams,
        solver: Solver,
        loading: Loading,
        rules: Rules,
        history: History,
        *,
        by_force: bool = True,
        rig: Rig | None = None,
    ) -> None:
        if rules.contact or beams.inelastic:
            raise InputError(
                "a ProportionalTest needs brittle beams and no contact: use twin_damage.run"
            )
        plan = LoadPath(beams, [Stage(loading)], rules, by_force=by_force, rig=rig)
        self.model, self.plan, self.history = beams, plan.following(history, 0.0), history
        self._means, self._moved = Means(beams), np.flatnonzero(loading.values)
        self._values = loading.values.take(self._moved)
        self._elastic, self._tips = Elastic(solver, loading), Tips(beams, solver, rules)
        # The last break is made again, for the energy that it releases.
        earlier, last = np.split(history.facets, [history.steps[-1].broken])
        beams.reset(earlier)
        self.state = self._elastic.solve(beams.with_parts())
        if len(last):
            self._weaken(last)
        if len(history.steps) < 2:
            require_chain(beams, loading.values, self._unit_sums()[0])

    def checkpoint(self) -> Checkpoint:
        """Return the history alone, since all else follows from it."""
        return Checkpoint(self.history.copy())

    def step(self) -> None:
        """Break the next beam, or end the history."""
        history, plan, state = self.history, self.plan, self.state
        before, peak, reached = history.steps[-1], history.peak, history.largest_load
        worst = worst_criterion(state)
        means, (force, released) = self._means(state.u, state.forces), self._unit_sums()
        now = Step(*np.multiply(reached, [*means, 1.0, force]).tolist())
        if failure := plan.failure(now):
            history.ended, load = failure, reached if failure == "softened" else before.load
        elif worst * plan.last_load < 1:
            history.ended, load = plan.completed, plan.last_load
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
        if plan.rig:
            history.readings.append((load * plan.rig.read(state.u, state.forces)).tolist())
        # Overlaps grow slowly, so only some of the steps, and some of the new peaks, are looked at.
        last_of_its_kind = before if history.peak is peak else peak
        if history.ended or _looks(step.broken) > _looks(last_of_its_kind.broken):
            by_itself = plan.rules.contact is None and now.force
            borne = now.force / history.largest_force if by_itself else 1.0
            note_overlaps(history, state.model, load * state.u, borne)
        if not history.ended:
            history.add_breaks(breaking := self._breaking(worst), step)
            self._weaken(breaking[:, 2])

    def _weaken(self, facets: Array) -> None:
        self.state = self._elastic.weaken(self.state, facets)
        self.model.adopt(self.state.model)

    def _breaking(self, worst: float) -> Array:
        """Return the rows of the beams that break in the last step, whose largest P is `worst`."""
        history, rules, limit = self.history, self.plan.rules, self.plan.last_load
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
        return self.state.model.team.sum(np.array([force, self.state.released])).tolist()


def _looks(broken: int) -> int:
    return int(_OVERLAP_CHECKS * math.log2(1 + broken))
