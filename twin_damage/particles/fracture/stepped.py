"""Fracture under a history of imposed displacements, with or without contact.

The load rises until beams reach their thresholds. They break, and the specimen settles at the
same load; further beams break one after the other until none is over its threshold.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.equilibrium.contact import Equilibrium
from twin_damage.particles.fracture.overlap import warn_of_overlap
from twin_damage.particles.fracture.scaled import (
    Rules,
    require_chain,
    secant_stiffness,
    worst_beams,
)
from twin_damage.particles.links.beams import Beams
from twin_damage.particles.loads.boundaries import Leg
from twin_damage.particles.loads.history import EVENTS, History, Step
from twin_damage.particles.loads.peaks import StrainPath
from twin_damage.particles.measurement.means import Means
from twin_damage.solvers import Solver

_STEP = 0.01  # of the largest nominal strain so far
_CUTS = 5
_SLIDE = 0.1  # of a particle's size
_SLIDING = "closed facets slid by over a tenth of a particle; the model keeps first neighbours"
_MOST_SNAPSHOTS = 64


class Memory(NamedTuple):
    """What a rank's part of a `SteppedTest` needs, beside the history, to go on.

    Attributes:
        scale: That of the residual.
        snapshots: Displacements of the owned particles, by number of broken beams.
        u: Their present displacements.
        facets: The global ids of the rank's contacts, whose `slip` and `models` follow.
    """

    scale: float
    snapshots: dict[int, Array]
    u: Array
    facets: Array
    slip: Array
    models: Array


class SteppedTest:
    """Cracks a specimen along `legs`, one accepted equilibrium for each `step`.

    Attributes:
        history: The breaks and steps so far.
        state: The present equilibrium.
        snapshots: Displacements by number of broken beams, thinned evenly as they grow.
    """

    def __init__(
        self,
        beams: Beams,
        solver: Solver,
        legs: Sequence[Leg],
        rules: Rules,
        history: History,
        memory: Memory | None = None,
        path: StrainPath | None = None,
    ) -> None:
        """Start, or go on from, `history` and its `memory`. Legs that unload need their `path`."""
        beams.reset(history.facets)
        self.history = history
        self._owned = len(beams.specimen.partition.owned)
        self.state = Equilibrium(
            beams, solver, contact=rules.contact, tolerance=rules.tolerance, exact=not rules.window
        )
        self.snapshots = {0: self.state.u[: self._owned].astype(np.float32)}
        self._legs = legs
        self._ends = np.minimum(np.cumsum([leg.length for leg in legs]), rules.max_strain)
        self._rules = rules
        self._path = path
        self._means = Means(beams.specimen)
        self._team = beams.specimen.team
        self._held: Array | None = None
        # How near to P = 1 a step must land. Friction leaves the criterion no more digits.
        self._aim = 10 * rules.tolerance if rules.contact else 1e-9
        if memory:
            self._recall(memory)

    def memory(self) -> Memory:
        """Return what is needed to go on from here."""
        state, contacts = self.state, self.state.contacts
        facets = contacts.facets + state.beams.specimen.facets.start
        return Memory(
            state.scale,
            self.snapshots,
            state.u[: self._owned],
            facets,
            contacts.slip,
            contacts.models,
        )

    def _recall(self, memory: Memory) -> None:
        state, specimen = self.state, self.state.beams.specimen
        self.snapshots, state.scale = memory.snapshots, memory.scale
        state.friction = self.history.steps[-1].friction / self._team.size
        state.u[: self._owned] = memory.u
        specimen.partition.update_ghosts(state.u)
        state.contacts.set(specimen.local_facets(memory.facets), memory.slip, memory.models)
        state.evaluate()

    def step(self) -> None:
        """Break beams or raise the load, or else end the history."""
        history, state, rules = self.history, self.state, self._rules
        load = history.steps[-1].load
        leg = min(int(np.searchsorted(self._ends, load, side="right")), len(self._legs) - 1)
        loading = self._legs[leg].loading
        if self._held is None or self._team.max(float((self._held != loading.held).any())):
            self._held = loading.held
            state.hold(loading.held)

        worst, breaking = worst_beams(state.beams, rules.window, 1 - self._aim)
        if rules.min_stiffness and secant_stiffness(history) < rules.min_stiffness:
            history.ended = "stiffness_lost"
        elif self._softened():
            history.ended = "softened"
        elif worst >= 1 - self._aim:
            self._break(breaking, loading.values)
        elif load < self._ends[-1]:
            self._load(worst, self._ends[leg], loading.values)
        else:
            history.ended = "strain_limit" if load >= rules.max_strain else "path_completed"

    def _softened(self) -> bool:
        history, least = self.history, self._rules.min_stress
        last = history.steps[-1]
        if last.stress >= least * history.peak.stress:
            return False
        if self._path is None:
            return True
        # A path has a peak for each way in which it is loaded, and beams break at every peak.
        breaks = np.array(history.events).reshape(-1, len(EVENTS))[:, 2:-1]
        return bool((self._path.shares_borne(breaks, np.array(last[:7])) < least).any())

    def _break(self, breaking: Array, values: Array) -> None:
        state, before = self.state, self.history.steps[-1]
        self.history.add_breaks(breaking, before)
        state.sever(breaking[:, 2])
        saved = state.save()
        for cut in range(_CUTS):
            if state.settle(parts=2**cut):
                after = self._observe(before.load, values)
                # At a fixed load nothing does work: what friction did not take was released.
                lost = before.stored + before.friction - after.stored - after.friction
                self._accept(after._replace(released=before.released + lost))
                return
            state.restore(saved)
        self.history.ended = "not_converged"

    def _load(self, worst: float, end: float, values: Array) -> None:
        state, before, window = self.state, self.history.steps[-1], self._rules.window
        saved, forces, rate = state.save(), state.forces, state.rate(values)
        if not before.load:
            force = self._team.sum(np.vdot(state.beams.stiffness_times(rate), rate))
            require_chain(state.beams, values, float(force))
        reached = max(self.history.largest_strain, state.beams.material.strain_scale / 2)
        size = -self._team.max(-state.beams.room(state.u, rate, 1 + window / 2))
        size = min(max(size, 1e-12 * reached), _STEP * reached)
        for cut in range(2 * _CUTS + 1):
            load = min(before.load + size, end)
            size = load - before.load
            state.u += size * rate
            if state.settle(parts=2 ** max(0, cut - _CUTS - 1)):
                new_worst = self._team.max(state.beams.criterion.max(initial=0.0))
                # An overshoot that shorter steps do not remove is a jump of the friction.
                if new_worst * (1 - window) <= 1 + self._aim or cut >= _CUTS:
                    work = self._team.sum(np.vdot(forces + state.forces, size * values)) / 2
                    self._accept(self._observe(load, values)._replace(work=before.work + work))
                    return
                size *= max(0.1, (1 - worst) / (new_worst - worst))
            else:
                size /= 2
            state.restore(saved)
        self.history.ended = "not_converged"

    def _observe(self, load: float, values: Array) -> Step:
        state, before = self.state, self.history.steps[-1]
        force, friction = self._team.sum(np.array([np.vdot(state.forces, values), state.friction]))
        return Step(*self._means(state.u, state.forces).tolist())._replace(
            load=load,
            force=force,
            broken=len(self.history.events),
            residual=state.residual,
            mismatch=state.mismatch(),
            work=before.work,
            stored=state.energy(),
            released=before.released,
            friction=friction,
        )

    def _accept(self, step: Step) -> None:
        state, snapshots = self.state, self.snapshots
        self.history.add_step(step)
        if not self._rules.contact:
            warn_of_overlap(self.history, state.beams, state.u)
        modes = state.contacts.modes(state.u)
        closed = state.contacts.forces(modes)[:, 0] < 0
        slide = self._team.max(np.abs(modes[closed, 1]).max(initial=0.0))
        if slide > _SLIDE * state.beams.specimen.spacing:
            self.history.warn(_SLIDING)

        # The newest snapshot is always kept, and stays only if it is far enough from the last.
        counts = list(snapshots)
        if len(counts) > 1 and counts[-1] - counts[-2] < step.broken / _MOST_SNAPSHOTS:
            del snapshots[counts[-1]]
        snapshots[step.broken] = state.u[: self._owned].astype(np.float32)
        if len(snapshots) > _MOST_SNAPSHOTS:
            counts = list(snapshots)
            del snapshots[counts[1 + np.argmin(np.subtract(counts[2:], counts[:-2]))]]
