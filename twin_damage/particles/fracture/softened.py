"""Fracture of softening beams under stages of imposed displacements or mean stresses."""

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.equilibrium.softening import Actuation
from twin_damage.particles.fracture.breaks import require_chain
from twin_damage.particles.fracture.traced import Traced, TracedCheckpoint
from twin_damage.particles.fracture.tracing import Course
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.loads.history import History, Step
from twin_damage.particles.loads.programme import Programme
from twin_damage.particles.loads.stresses import given_way, stressing
from twin_damage.particles.system import System
from twin_damage.solvers import Solver

_ROUNDING = 1e-9  # of the load at a stage's end


class SoftenedDriver(Traced):
    """Cracks a system along any programme. A proportional one follows its snap-backs."""

    def __init__(
        self,
        system: System,
        solver: Solver,
        programme: Programme[Loading],
        history: History,
        saved: TracedCheckpoint | None = None,
        states: int | str = 1,
    ) -> None:
        """Go on from `history` and what was `saved` with it, and keep `states` beside the first."""
        super().__init__(system, solver, programme.rules, history, saved, states)
        self._programme = programme
        self._loading: Loading | None = None

    def step(self) -> None:
        """Raise the load or follow a snap-back, or else end the history."""
        history, programme, now = self.history, self._programme, self.history.steps[-1]
        loading, end = programme.stage_at(now.load)
        if loading is not self._loading:
            self._begin(loading)
        # Within a snap-back, the specimen is judged by what it would bear at the largest load.
        scale = history.largest_load / now.load if now.load else 1.0
        if failure := programme.failure(history, Step(*np.multiply(scale, now[:8]).tolist())):
            history.ended = failure
        elif now.load < end:
            self._advance(loading, end)
        else:
            history.ended = programme.completed

    def _begin(self, loading: Loading) -> None:
        self._loading = loading
        self._descent.hold(loading.held)
        self._descent.load(Actuation(loading.values))
        if len(self.history.steps) < 2 and not self._system.lattice.torus:
            force = self._team.sum(np.vdot(self._descent.rate()[1], loading.values))
            require_chain(self._system, loading.values, force)

    def _advance(self, loading: Loading, end: float) -> None:
        history, start, before = self.history, self._tracer.state, self.history.steps[-1]
        values, rising = loading.values, 0.0 if loading.forces is None else loading.forces
        if stresses := stressing(self._system, self._programme, before.load):
            self._descent.load(Actuation(values, rising), *stresses)

        def read(u: Array, forces: Array, amount: float) -> tuple[float, float]:
            return before.load + amount, self._team.sum(np.vdot(forces, values))

        def used(u: Array, forces: Array, amount: float) -> float:
            arrived = abs(before.load + amount - end) <= _ROUNDING * end
            return 1.0 if arrived else amount / (end - before.load)

        proportional, lattice = self._programme.proportional, self._system.lattice
        reached = history.largest_load if proportional else history.largest_strain
        span = max(reached, self._least_span() / max(lattice.size))
        peak = history.largest_force if proportional else history.peak.stress * lattice.volume
        if not self._tracer.advance(Course(read, used, span, peak, snaps_back=proportional)):
            history.ended = "not_converged"
            if self._descent.ran_away:
                self.history = given_way(history)
            return
        state = self._tracer.state
        load, force = read(*state[:3])
        if used(*state[:3]) >= 1:
            load, self._tracer.stride = end, None
        history.add_readings(self._programme.read(state.u, state.forces))
        work = (read(*start[:3])[1] + force) * state.amount / 2
        if stresses:
            mean = stresses.forces + rising * state.amount / 2
            work += self._team.sum(np.vdot(mean, state.u - start.u))
        self._record(start, load, force, work)
