"""The path-following stepper of beams that soften, along any plan.

A stage that a displacement drives jumps over a snap-back. One that a gauge drives holds the gauge's
opening in each step. One that a force drives, or a proportional one, follows the cracks.
"""

import numpy as np

from twin_damage._types import Array
from twin_damage.analysis.checkpoint import Checkpoint, numbered
from twin_damage.analysis.equilibrium.softening import Descent
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.analysis.steppers.continuation import Continuation, Predictor
from twin_damage.analysis.steppers.incremental import Incremental
from twin_damage.loading.history import Step
from twin_damage.loading.plan import Plan, Point, Rate
from twin_damage.materials.softening import integrity_of
from twin_damage.models.particles import Beams
from twin_damage.parts.part import Named
from twin_damage.solvers import Solver

BROKEN = 0.1
"""The share of its stiffness below which a beam that softens counts as broken."""
_LARGE_JUMP = 0.4  # of the peak: more than any step loses that is no jump
_JUMPED = (
    "the load fell in a jump, so the area under the curve holds more energy than the cracks took: "
    "a stage that a gauge drives can follow the snap-back"
)


class PathFollowing(Incremental):
    """Cracks beams that soften. A step is as long as its `Continuation` finds right."""

    def __init__(
        self, model: Beams, solver: Solver, plan: Plan, start: Checkpoint, states: int | str = 1
    ) -> None:
        """Go on from `start`, and keep `states` beside the first, to measure and to show."""
        super().__init__(model, plan, start, 10 * plan.rules.tolerance)
        self._descent = Descent(model, solver, plan.rules.tolerance)
        self._continuation = Continuation(self._descent, self.plan)
        self._most = np.inf if isinstance(states, str) else states + 1
        self._widest = start.record.get("widest", 0.0)
        intact = np.ones((len(model.beams.ids), 2), np.float32)
        self._shares = start.series("beams", "shares", model.beams.ids) or {0: intact}
        u = self._restore(start) if start.groups else model.rest()
        self.state = self._descent.state(model, u, scale=start.record.get("scale", 0.0))

    def checkpoint(self, **fields: Array) -> Checkpoint:
        ahead, record = self._continuation.predictor, {"widest": self._widest}
        factored = self._descent.weights
        own = {k.name: {"factored": factored[k.name] / k.per_metre} for k in self.model.inelastic}
        own["beams"] |= numbered("shares", self._shares)
        if ahead:
            fields |= {"stride": ahead.u, "stride_forces": ahead.forces}
            record |= {"amount": ahead.amount, "elastic": ahead.elastic}
            own["beams"]["growth"] = ahead.growth
        checkpoint = super().checkpoint(**fields)
        for name, arrays in own.items():
            ids, state = self.model.parts[name].saved()
            more = {key: array[: len(ids)] for key, array in arrays.items()}
            checkpoint.groups[name] = Named(ids, {**state, **more})
        return checkpoint.noting(**record)

    def _restore(self, start: Checkpoint) -> Array:
        fields, record = self.model.restore(start.groups), start.record
        for part in self.model.inelastic:
            # They only steer the iterations, so a checkpoint of format 2 does without them.
            factored = start.groups[part.name].at(part.ids).get("factored", part.last.matrix)
            self._descent.weights[part.name] = part.per_metre * factored
        if "stride" in fields:
            self.model.nodes.partition.update_ghosts(fields["stride"])
            growth = start.groups["beams"].at(self.model.beams.ids)["growth"]
            increments = fields["stride"], fields["stride_forces"], record["amount"]
            self._continuation.predictor = Predictor(*increments, growth, bool(record["elastic"]))
        return fields["u"]

    def _hold(self, held: Array) -> None:
        self._descent.hold(held)

    def _rate(self, state: Equilibrium, row: Array) -> Rate:
        self._descent.load(self.plan.loading, self.plan.loads(row))
        return Rate(self.plan, self._descent.unit_motion, self._descent.predicted_forces)

    def _advance(self, rate: Rate) -> None:
        plan, start = self.plan, self.state
        if plan.review(rate):
            return
        if plan.fresh:
            self._continuation.predictor = None
        if state := self._continuation.advance(start, rate, self._least_span, self._least_force):
            point, means = self._point(plan.row, state, state.amount), self._means(*state.place[:2])
            if not plan.runs_away(point.row, means):
                work = plan.work(Point(start.u, start.forces, plan.row), point)
                self._record(state, point, means, work)
                return
        if state or self._descent.ran_away:
            plan.give_way()
        else:
            self.history.ended = "not_converged"

    def _record(self, state: Equilibrium, point: Point, means: Array, work: float) -> None:
        history, before, model = self.history, self.history.steps[-1], state.model
        start, beams = self.model.softening, model.softening
        then, now = integrity_of(start.shares), integrity_of(beams.shares)
        history.add_breaks(self._newly_broken(then, now), before)
        energies = model.energies_since(self.model)
        stored, lost = energies.pop("beams")
        in_parts, inelastic = sum(energies.values(), np.zeros(2))
        elastic = sum(np.vdot(k.forces(state.u), state.u) for k in model.links if k.linear) / 2
        softened = np.count_nonzero(beams.reached.max(axis=1) > 1)
        sums = self._team.sum(np.array([elastic, beams.rubbed_since(start), softened]))
        step = self._step_of(state, means, work)._replace(
            softened=int(sums[2]),
            stored=stored + in_parts + sums[0],
            released=before.released + lost - sums[1],
            friction=before.friction + sums[1],
            inelastic=before.inelastic + inelastic,
        )
        pressed = (beams.last.stress[:, 0] < 0) & beams.confined
        self._accept(state, point, step, beams.strain[pressed, 1])
        step = history.steps[-1]
        fell = before.force - step.force > _LARGE_JUMP * history.largest_force > 0
        if fell and step.load > before.load and not self._inspector:
            history.warn(_JUMPED)
        cracks = np.flatnonzero(now < BROKEN)
        widths = model.specimen.crack_widths(cracks, beams.strain[cracks])
        self._widest = self._team.max(widths.max(initial=self._widest))
        self._keep(state.u)

    def _newly_broken(self, before: Array, after: Array) -> Array:
        """Return the rows (p, q, link) of the beams that broke in a step, about in their order."""
        specimen = self.model.specimen
        links = np.flatnonzero((after < BROKEN) & (before >= BROKEN))
        particles = specimen.partition.ids[specimen.pairs[links]]
        rows = self._team.concatenate(np.column_stack([particles, links + specimen.facets.start]))
        when = np.log(BROKEN / before[links]) / np.log(after[links] / before[links])
        return rows[np.argsort(self._team.concatenate(when), kind="stable")]

    def _keep(self, u: Array) -> None:
        """Keep the newest state, the first, the peak, and others about evenly between them."""
        steps = self.history.steps
        self._snapshots[len(steps) - 1] = self._snapshot(u)
        self._shares[len(steps) - 1] = self.model.softening.shares.astype(np.float32)
        if len(self._snapshots) > self._most:
            kept = np.array(list(self._snapshots))
            gaps = (kept[2:] - kept[:-2]).astype(float)
            gaps[[self._is_peak(steps[k]) for k in kept[1:-1]]] = np.inf
            dropped = kept[1 + gaps.argmin()]
            del self._snapshots[dropped], self._shares[dropped]

    def _is_peak(self, step: Step) -> bool:
        if self.history.readings:
            return step.force == self.history.largest_force
        return step.stress == self.history.peak.stress
