"""Fracture under stages of imposed displacements, with or without contact.

The load rises until beams reach their thresholds. They break, and the specimen settles at the
same load; further beams break one after the other until none is over its threshold.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.equilibrium.contact import Newton
from twin_damage.particles.equilibrium.state import State
from twin_damage.particles.fracture.breaks import require_chain, worst_beams
from twin_damage.particles.fracture.overlap import OVERLAPPING, overlaps_matter
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.loads.history import History, Step
from twin_damage.particles.loads.programme import Programme
from twin_damage.particles.measurement.means import Means
from twin_damage.particles.system import System
from twin_damage.solvers import Solver

_STEP = 0.01  # of the largest strain so far: friction depends on the path, so steps are short
_CUTS = 5  # halvings, down to a 32nd, before a failed step is tried in another way
_SLIDE = 0.1  # of a particle's size: beyond it, a facet would meet other neighbours
_SLIDING = "closed facets slid by over a tenth of a particle; the model keeps first neighbours"
_MOST_SNAPSHOTS = 64  # a few more than a run shows, so that each frame has one near it


class SteppedCheckpoint(NamedTuple):
    """What a rank's part of a `SteppedDriver` needs, beside the history, to go on.

    Attributes:
        scale: That of the residual.
        snapshots: Displacements of the owned nodes, by number of broken beams.
        u: Their present displacements.
        facets: The ids of the rank's contacts, whose `slip` and `tangents` follow.
    """

    scale: float
    snapshots: dict[int, Array]
    u: Array
    facets: Array
    slip: Array
    tangents: Array


class SteppedDriver:
    """Cracks a system along any programme, one accepted equilibrium for each `step`.

    Attributes:
        history: The breaks and steps so far.
        state: The present equilibrium.
    """

    def __init__(
        self,
        system: System,
        solver: Solver,
        programme: Programme[Loading],
        history: History,
        saved: SteppedCheckpoint | None = None,
    ) -> None:
        """Go on from `history` and what was `saved` with it. The `system` is the intact one."""
        rules, self._programme, self.history = programme.rules, programme, history.copy()
        self._newton = Newton(solver, rules)
        self._means, self._team = Means(system), system.team
        self._owned = len(system.nodes.partition.owned)
        self._held: Array | None = None
        # How near to P = 1 a step must land. Friction leaves the criterion no more digits.
        self._aim = 10 * rules.tolerance if rules.contact else 1e-9
        system, u = system.weakened(history.facets), np.zeros((len(system.nodes.places), 3))
        self._snapshots = dict(saved.snapshots) if saved else {0: self._snapshot(u)}
        if saved:
            u[: self._owned] = saved.u
            system.nodes.partition.update_ghosts(u)
            links = system.lattice.local(saved.facets)
            contacts = system.contacts.joined_by(links, system.lattice, system.beams, u)
            contacts = contacts._replace(slip=saved.slip, tangents=saved.tangents)
            system = replace(system, contacts=contacts)
        scale, friction = saved.scale if saved else 0.0, history.steps[-1].friction
        self.state = State(system, u, *system.respond(u), scale, 0.0, friction / self._team.size)

    def checkpoint(self) -> SteppedCheckpoint:
        """Return what is needed to go on from here."""
        state, contacts = self.state, self.state.system.contacts
        nodes = dict(self._snapshots), state.u[: self._owned]
        facets = contacts.links + state.system.lattice.ids.start
        return SteppedCheckpoint(state.scale, *nodes, facets, contacts.slip, contacts.tangents)

    def step(self) -> None:
        """Break beams or raise the load, or else end the history."""
        history, programme, now = self.history, self._programme, self.history.steps[-1]
        loading, end = programme.stage_at(now.load)
        if self._held is None or self._team.max(float((self._held != loading.held).any())):
            self._held = loading.held
            self._newton.hold(self.state.system, loading.held)

        worst, breaking = worst_beams(self.state, programme.rules.window, 1 - self._aim)
        if failure := programme.failure(history, now):
            history.ended = failure
        elif worst >= 1 - self._aim:
            self._break(breaking, loading.values)
        elif now.load < end:
            self._load(worst, end, loading.values)
        else:
            history.ended = programme.completed

    def _break(self, breaking: Array, values: Array) -> None:
        before = self.history.steps[-1]
        self.history.add_breaks(breaking, before)
        weakened = self._newton.weaken(self.state, breaking[:, 2])
        for cut in range(_CUTS):
            if state := self._newton.settle(weakened, parts=2**cut):
                after = self._observe(state, before.load, values)
                # At a fixed load nothing does work: what friction did not take was released.
                lost = before.stored + before.friction - after.stored - after.friction
                self._accept(state, after._replace(released=before.released + lost))
                return
        self.history.ended = "not_converged"

    def _load(self, worst: float, end: float, values: Array) -> None:
        start, before, window = self.state, self.history.steps[-1], self._programme.rules.window
        system, team = start.system, self._team
        rate = self._newton.rate(system, values)
        if not before.load:
            require_chain(system, values, team.sum(np.vdot(system.elastic_forces(rate), rate)))
        reached = max(self.history.largest_strain, system.material.strain_scale / 2)
        size = -team.max(-system.beams.step_to_next_break(start.u, rate, 1 + window / 2))
        size = min(max(size, 1e-12 * reached), _STEP * reached)
        for cut in range(2 * _CUTS + 1):
            load = min(before.load + size, end)
            size, parts = load - before.load, 2 ** max(0, cut - _CUTS - 1)
            if not (state := self._newton.settle(start._replace(u=start.u + size * rate), parts)):
                size /= 2
                continue
            new_worst = team.max(state.criterion.max(initial=0.0))
            # An overshoot that shorter steps do not remove is a jump of the friction.
            if new_worst * (1 - window) <= 1 + self._aim or cut >= _CUTS:
                work = team.sum(np.vdot(start.forces + state.forces, size * values)) / 2
                after = self._observe(state, load, values)
                self._accept(state, after._replace(work=before.work + work))
                return
            size *= max(0.1, (1 - worst) / (new_worst - worst))
            start = start._replace(scale=state.scale)
        self.history.ended = "not_converged"

    def _observe(self, state: State, load: float, values: Array) -> Step:
        system, contacts, before = state.system, state.system.contacts, self.history.steps[-1]
        modes = system.contact_modes(state.u)
        in_contacts = contacts.energy(modes, forces := contacts.forces(modes))
        in_beams = np.vdot(system.elastic_forces(state.u), state.u) / 2
        mine = np.array([np.vdot(state.forces, values), state.friction, in_beams + in_contacts])
        force, friction, stored = self._team.sum(mine)
        return Step(*self._means(state.u, state.forces).tolist())._replace(
            load=load,
            force=force,
            broken=len(self.history.events),
            residual=state.residual,
            mismatch=self._team.norm(contacts.mismatch(modes, forces)) / (state.scale or 1.0),
            work=before.work,
            stored=stored,
            released=before.released,
            friction=friction,
        )

    def _accept(self, state: State, step: Step) -> None:
        self.state, history, snapshots = state, self.history, self._snapshots
        history.add_step(step)
        if not self._programme.rules.contact and overlaps_matter(history, state.system, state.u):
            history.warn(OVERLAPPING)
        modes = state.system.contact_modes(state.u)
        slides = np.abs(modes[state.system.contacts.forces(modes)[:, 0] < 0, 1])
        if self._team.max(slides.max(initial=0.0)) > _SLIDE * state.system.lattice.spacing:
            history.warn(_SLIDING)

        # The newest snapshot is always kept, and stays only if it is far enough from the last.
        counts = list(snapshots)
        if len(counts) > 1 and counts[-1] - counts[-2] < step.broken / _MOST_SNAPSHOTS:
            del snapshots[counts[-1]]
        snapshots[step.broken] = self._snapshot(state.u)
        if len(snapshots) > _MOST_SNAPSHOTS:
            counts = list(snapshots)
            del snapshots[counts[1 + np.argmin(np.subtract(counts[2:], counts[:-2]))]]

    def _snapshot(self, u: Array) -> Array:
        return u[: self._owned].astype(np.float32)
