"""What the steppers of particles with load steps share: stages, records and checkpoints."""

from abc import abstractmethod
from typing import Any

import numpy as np

from twin_damage._types import Array
from twin_damage.analysis.checkpoint import Checkpoint, numbered
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.analysis.inspector import Inspector
from twin_damage.analysis.measurement.means import Means
from twin_damage.analysis.stepper import Stepper
from twin_damage.analysis.steppers.breaks import require_chain
from twin_damage.loading.boundaries import Loading
from twin_damage.loading.history import Step
from twin_damage.loading.plan import Plan, Point, Rate
from twin_damage.models.particles import Beams
from twin_damage.parts.connectors import summaries
from twin_damage.parts.part import Named

_SLIDE = 0.1  # of a particle's size: a facet that slides farther would meet other neighbours
SLIDING = "closed facets slid by over a tenth of a particle; the model keeps first neighbours"


class Incremental(Stepper):
    """Follows a plan in steps of its loading.

    Attributes:
        state: The last equilibrium.
    """

    model: Beams
    state: Equilibrium

    def __init__(self, model: Beams, plan: Plan, start: Checkpoint, aim: float) -> None:
        """Go on from the history of `start`. Stages end within the share `aim` of their way."""
        self.model, self.history = model, start.history.copy()
        self.plan, self._aim = plan.following(self.history, aim), aim
        self._rules, self._team, self._means = plan.rules, model.team, Means(model)
        self._loading: Loading | None = None
        self._inspector = Inspector.of(self.plan, start.record.get("inspected"))
        self._least_force, self._particles = 0.0, model.ids()["particles"]
        rest = np.zeros((len(self._particles), 3), np.float32)
        self._snapshots = start.series("particles", "u", self._particles) or {0: rest}

    def step(self) -> None:
        plan, history = self.plan, self.history
        if plan.loading is not self._loading:
            self._begin(plan.loading)
        rate = self._rate(self.state, plan.row)
        whole = not (history.events or history.steps[-1].softened)
        if plan.fresh and plan.moves_supports and whole:
            values = plan.loading.values
            require_chain(self.model, values, self._team.sum(np.vdot(rate.forces, values)))
        self._advance(rate)
        if history.ended:
            plan.conclude()

    @abstractmethod
    def _hold(self, held: Array) -> None:
        """Factorise anew, with the unknowns that are imposed from now on."""

    @abstractmethod
    def _rate(self, state: Equilibrium, row: Array) -> Rate:
        """Apply the loads of the readings `row`, and return the rates in their `state`."""

    @abstractmethod
    def _advance(self, rate: Rate) -> None:
        """Find the next equilibrium, unless the plan has something else to do."""

    def _begin(self, loading: Loading) -> None:
        """Take up another actuator."""
        before, self._loading = self._loading, loading
        if before is None or self._team.max(float((before.held != loading.held).any())):
            self._hold(loading.held)
        model, plan = self.model, self.plan
        scale, self._least_force = plan.restraint(lambda u: model.as_brittle().elastic_forces(u))
        self.state = self.state._replace(scale=max(self.state.scale, scale))

    @property
    def _least_span(self) -> float:
        """The displacement that the first steps are measured by: half that of the first crack."""
        return self.model.material.strain_scale * self.plan.length / 2

    def _point(self, start: Array, state: Equilibrium, amount: float) -> Point:
        return Point(state.u, state.forces, self.plan.read(start, state.u, state.forces, amount))

    def _step_of(self, state: Equilibrium, means: Array, work: float) -> Step:
        """Return the record of a state, with the energies that the last step had spent."""
        before = self.history.steps[-1]
        return before._replace(
            **dict(zip(Step._fields, means.tolist(), strict=False)),
            broken=len(self.history.events),
            residual=state.residual,
            work=before.work + work,
        )

    def _accept(self, state: Equilibrium, point: Point, step: Step, slides: Array) -> None:
        """Go on from a state, whose closed facets have slid by `slides`."""
        self.state = state
        self.model.adopt(state.model)
        self.plan.record(point, step)
        if self._inspector:
            self._inspector.note(self.model, state.u)
            return  # its facets slide only once it has failed
        if self._team.max(np.abs(slides).max(initial=0.0)) > _SLIDE * self.model.specimen.spacing:
            self.history.warn(SLIDING)

    def _snapshot(self, u: Array) -> Array:
        return u[: len(self._particles)].astype(np.float32)

    def checkpoint(self, **fields: Array) -> Checkpoint:
        """Return the model's state and the snapshots, with more `fields` on the nodes."""
        groups = self.model.saved(u=self.state.u, **fields)
        groups["particles"] = Named(self._particles, numbered("u", self._snapshots))
        record: dict[str, Any] = {"scale": self.state.scale, "parts": summaries(self.model.links)}
        if inspector := self._inspector:
            ended = {"member": inspector.summary()} if self.history.ended else {}
            record |= {"inspected": dict(inspector.kept)} | ended
        return Checkpoint(self.history.copy(), record, groups)
