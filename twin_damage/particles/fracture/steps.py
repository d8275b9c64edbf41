"""What the drivers with load steps share: the state, its record, and its checkpoint."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.equilibrium.contact import Newton
from twin_damage.particles.equilibrium.state import State
from twin_damage.particles.fracture.overlap import note_overlaps
from twin_damage.particles.loads.history import History, Step
from twin_damage.particles.loads.programme import Rules
from twin_damage.particles.measurement.means import Means
from twin_damage.particles.system import System
from twin_damage.solvers import Solver

CUTS = 5
"""Halvings, down to a 32nd, before a failed step is tried in another way."""
SLIDE = 0.1  # of a particle's size: beyond it, a facet would meet other neighbours
SLIDING = "closed facets slid by over a tenth of a particle; the model keeps first neighbours"
JAMMED = (
    "the largest stress came after facets had slid that far, so it may be that of jammed "
    "fragments, and no strength: use more particles"
)
_MOST_SNAPSHOTS = 64  # a few more than a run shows, so that each frame has one near it


class SteppedCheckpoint(NamedTuple):
    """What a rank's part of a driver with load steps needs, beside the history, to go on.

    Attributes:
        scale: That of the residual.
        snapshots: Displacements of the owned particles, by number of broken beams.
        u: The present displacements of the owned nodes.
        facets: The ids of the rank's contacts, whose `slip` and `tangents` follow.
        keys: The `Nodes.keys` of a system that has more nodes than particles.
    """

    scale: float
    snapshots: dict[int, Array]
    u: Array
    facets: Array
    slip: Array
    tangents: Array
    keys: Array | None = None


class Steps:
    """Keeps the equilibria that a driver accepts.

    Attributes:
        history: The breaks and steps so far.
        state: The present equilibrium.
    """

    def __init__(
        self,
        system: System,
        solver: Solver,
        rules: Rules,
        history: History,
        saved: SteppedCheckpoint | None,
    ) -> None:
        """Go on from `history` and what was `saved` with it. The `system` is the intact one."""
        self._rules, self.history = rules, history.copy()
        self._newton, self._borne = Newton(solver, rules), 1.0  # see `note_overlaps`
        self._means, self._team = Means(system), system.team
        self._owned = len(system.nodes.partition.owned)
        self._particles = len(system.lattice.nodes.partition.owned)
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
        state, system, contacts = self.state, self.state.system, self.state.system.contacts
        nodes = dict(self._snapshots), state.u[: self._owned]
        facets = contacts.links + system.lattice.ids.start
        touching = facets, contacts.slip, contacts.tangents
        return SteppedCheckpoint(state.scale, *nodes, *touching, system.nodes.keys)

    def _after_break(
        self, before: State, ids: Array, slack: float = 1.0
    ) -> tuple[State, float] | None:
        """Return the equilibrium once the beams `ids` break, and the energy that they release."""
        weakened = self._newton.weaken(before, ids)
        return self._settled(weakened, _lost(before, weakened.system, ids), slack)

    def _settled(self, start: State, lost: float, slack: float = 1.0) -> tuple[State, float] | None:
        """Return the next equilibrium, and the energy released with what this rank has `lost`."""
        for cut in range(CUTS):
            if state := self._newton.settle(start, 2**cut, slack):
                return state, self._team.sum(lost + state.released)
            if self._newton.ran_away:
                break
        return None

    def _observe(self, state: State) -> Step:
        """Return the step of a state, with the work and the released energy of the last one."""
        contacts, before = state.system.contacts, self.history.steps[-1]
        modes = state.system.contact_modes(state.u)
        excess = contacts.mismatch(modes, forces := contacts.forces(modes))
        # The outer forces work on the slip too, which stores nothing.
        stored = (np.vdot(state.forces, state.u) - forces[:, 1] @ contacts.slip) / 2
        friction, stored = self._team.sum(np.array([state.friction, stored]))
        return Step(*self._means(state.u, state.forces).tolist())._replace(
            broken=len(self.history.events),
            residual=state.residual,
            mismatch=self._team.norm(excess) / (state.scale or 1.0),
            work=before.work,
            stored=stored,
            released=before.released,
            friction=friction,
        )

    def _accept(self, state: State, step: Step) -> None:
        self.state, history, snapshots = state, self.history, self._snapshots
        history.add_step(step)
        self._look_for_overlaps(state)
        modes = state.system.contact_modes(state.u)
        slides = np.abs(modes[state.system.contacts.forces(modes)[:, 0] < 0, 1])
        if self._team.max(slides.max(initial=0.0)) > SLIDE * state.system.lattice.spacing:
            history.warn(SLIDING)
        if history.peak is step and SLIDING in history.warnings:
            history.warn(JAMMED)

        # The newest snapshot is always kept, and stays only if it is far enough from the last.
        counts = list(snapshots)
        if len(counts) > 1 and counts[-1] - counts[-2] < step.broken / _MOST_SNAPSHOTS:
            del snapshots[counts[-1]]
        snapshots[step.broken] = self._snapshot(state.u)
        if len(snapshots) > _MOST_SNAPSHOTS:
            counts = list(snapshots)
            del snapshots[counts[1 + np.argmin(np.subtract(counts[2:], counts[:-2]))]]

    def _look_for_overlaps(self, state: State) -> None:
        if not self._rules.contact:
            note_overlaps(self.history, state.system, state.u, self._borne)

    def _snapshot(self, u: Array) -> Array:
        return u[: self._particles].astype(np.float32)


def _lost(before: State, after: System, ids: Array) -> float:
    """Return the energy that this rank's beams among `ids` stored, less that of their contacts."""
    links, earlier = after.lattice.distinct(ids), before.system
    stiffness = (earlier.beam_weights(links) - after.beam_weights(links)).diagonal(0, 1, 2)
    own = np.vdot(stiffness, after.beams.deformations(links, before.u) ** 2) / 2
    new = after.contacts.after(len(earlier.contacts.links))
    modes = after.beams.deformations(new.links, before.u)
    return float(own) - new.energy(modes, new.forces(modes))
