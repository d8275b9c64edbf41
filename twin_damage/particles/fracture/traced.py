"""What the drivers of softening beams share: the record of their steps, and their checkpoint."""

from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.equilibrium.softening import Balance, Descent
from twin_damage.particles.fracture.losses import energies
from twin_damage.particles.fracture.openings import crack_widths
from twin_damage.particles.fracture.steps import SLIDE, SLIDING
from twin_damage.particles.fracture.tracing import Stride, Tracer
from twin_damage.particles.links.cohesion import CONFINED, PHI, PSI, integrity_of
from twin_damage.particles.loads.history import History, Step
from twin_damage.particles.loads.programme import Rules
from twin_damage.particles.measurement.means import Means
from twin_damage.particles.system import System
from twin_damage.solvers import Solver

BROKEN = 0.1
"""The share of its stiffness below which a beam that softens counts as broken."""
_LARGE_JUMP = 0.4  # of the peak: more than any step loses that is no jump
_JUMPED = (
    "the load fell in a jump, so the area under the curve holds more energy than the cracks took: "
    "a stage that a gauge drives can follow the snap-back"
)


class Snapshot(NamedTuple):
    """A state that is kept, to be measured and shown.

    Attributes:
        u: (owned particles, 3) the displacements.
        shares: (beams, 2) φ and ψ.
    """

    u: Array
    shares: Array


class TracedCheckpoint(NamedTuple):
    """What a rank's part of a driver of softening beams needs, beside the history, to go on.

    Attributes:
        numbers: The residual's scale, the widest that a crack has been, and any stride's
            amount and whether it is elastic.
        nodes: By name, arrays over the owned nodes.
        beams: By name, arrays over the rank's beams.
        snapshots: By step.
        keys: The `Nodes.keys` of a system that has more nodes than particles.
    """

    numbers: dict[str, float]
    nodes: dict[str, Array]
    beams: dict[str, Array]
    snapshots: dict[int, Snapshot]
    keys: Array | None = None


class Traced:
    """Keeps the equilibria that a tracer finds.

    Attributes:
        history: The breaks and steps so far.
    """

    def __init__(
        self,
        system: System,
        solver: Solver,
        rules: Rules,
        history: History,
        saved: TracedCheckpoint | None,
        states: int | str,
    ) -> None:
        """Go on from `history` and what was `saved` with it, and keep `states` beside the first."""
        assert system.cohesion
        self._system, self._team, self._means = system, system.team, Means(system)
        self._descent, self.history = Descent(system, solver, rules.tolerance), history.copy()
        self._most = np.inf if isinstance(states, str) else states + 1
        rest = np.zeros((len(system.nodes.places), 3))
        state = self._descent.state(system.cohesion.intact(), rest)
        self._tracer = Tracer(system, self._descent, rules.step, state)
        self._snapshots, self._widest = {0: self._snapshot(state)}, 0.0
        if saved:
            self._restore(saved)

    def checkpoint(self) -> TracedCheckpoint:
        """Return what is needed to go on from here."""
        state, stride, nodes = self._tracer.state, self._tracer.stride, self._system.nodes
        numbers, fields = {"scale": state.scale, "widest": self._widest}, {"u": state.u}
        beams = {"damage": state.damage, "secants": self._descent.secants}
        if stride:
            numbers |= {"amount": stride.amount, "elastic": stride.elastic}
            fields |= {"stride": stride.u, "stride_forces": stride.forces}
            beams |= {"growth": stride.growth}
        owned = {name: field[: len(nodes.partition.owned)] for name, field in fields.items()}
        return TracedCheckpoint(numbers, owned, beams, dict(self._snapshots), nodes.keys)

    def _restore(self, saved: TracedCheckpoint) -> None:
        numbers, beams, partition = saved.numbers, saved.beams, self._system.nodes.partition
        ghosts = ((0, len(partition.ids) - len(partition.owned)), (0, 0))
        fields = {name: np.pad(owned, ghosts) for name, owned in saved.nodes.items()}
        partition.update_ghosts(fields["u"])
        self._descent.secants, self._snapshots = beams["secants"], dict(saved.snapshots)
        self._tracer.state = self._descent.state(beams["damage"], fields["u"], 0, numbers["scale"])
        self._widest = numbers.get("widest", 0.0)
        if "stride" in fields:
            partition.update_ghosts(fields["stride"])
            increments = fields["stride"], fields["stride_forces"], numbers["amount"]
            self._tracer.stride = Stride(*increments, beams["growth"], bool(numbers["elastic"]))

    def _least_span(self) -> float:
        """Return the displacement that the first steps are measured by."""
        return self._system.material.strain_scale * max(self._system.lattice.size) / 2

    def _record(self, start: Balance, load: float, force: float, work: float) -> None:
        """Add the step from `start` to the tracer's state, which took this `work`."""
        history, state, before = self.history, self._tracer.state, self.history.steps[-1]
        history.add_breaks(self._newly_broken(start, state), before)
        stored, released, friction = energies(self._system, start, state).tolist()
        softened = self._team.sum(np.count_nonzero(state.damage[:, :PHI].max(axis=1) > 1))
        step = Step(*self._means(state.u, state.forces).tolist())._replace(
            load=load,
            force=force,
            broken=len(history.events),
            softened=int(softened),
            residual=state.residual,
            work=before.work + work,
            stored=stored,
            released=before.released + released,
            friction=before.friction + friction,
        )
        history.add_step(step)
        if before.force - force > _LARGE_JUMP * history.largest_force > 0 and load > before.load:
            history.warn(_JUMPED)
        pressed = (state.loads[:, 0] < 0) & (state.damage[:, CONFINED] > 0.5)
        slide = self._team.max(np.abs(state.modes[pressed, 1]).max(initial=0.0))
        if slide > SLIDE * self._system.lattice.spacing:
            history.warn(SLIDING)
        cracks = np.flatnonzero(integrity_of(state.damage[:, [PHI, PSI]]) < BROKEN)
        widths = crack_widths(self._system.lattice, cracks, state.modes[cracks])
        self._widest = self._team.max(widths.max(initial=self._widest))
        self._keep(state)

    def _newly_broken(self, start: Balance, end: Balance) -> Array:
        """Return the rows (p, q, link) of the beams that broke in a step, about in their order."""
        lattice = self._system.lattice
        before, after = (integrity_of(one.damage[:, [PHI, PSI]]) for one in (start, end))
        links = np.flatnonzero((after < BROKEN) & (before >= BROKEN))
        particles = lattice.nodes.partition.ids[lattice.pairs[links]]
        rows = self._team.concatenate(np.column_stack([particles, links + lattice.ids.start]))
        when = np.log(BROKEN / before[links]) / np.log(after[links] / before[links])
        return rows[np.argsort(self._team.concatenate(when), kind="stable")]

    def _keep(self, state: Balance) -> None:
        """Keep the newest state, the first, the peak, and others about evenly between them."""
        snapshots, steps = self._snapshots, self.history.steps
        snapshots[len(steps) - 1] = self._snapshot(state)
        if len(snapshots) > self._most:
            kept = np.array(list(snapshots))
            gaps = (kept[2:] - kept[:-2]).astype(float)
            gaps[[self._is_peak(steps[k]) for k in kept[1:-1]]] = np.inf
            del snapshots[kept[1 + gaps.argmin()]]

    def _is_peak(self, step: Step) -> bool:
        if self.history.readings:
            return step.force == self.history.largest_force
        return step.stress == self.history.peak.stress

    def _snapshot(self, state: Balance) -> Snapshot:
        u = state.u[: len(self._system.lattice.nodes.partition.owned)]
        return Snapshot(u.astype(np.float32), state.damage[:, [PHI, PSI]].astype(np.float32))
