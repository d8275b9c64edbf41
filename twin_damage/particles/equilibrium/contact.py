"""The equilibrium of a specimen whose broken facets may touch and slide.

A damped Newton method, which converges where a fixed point on the friction limits does not:

- The residual and the line search both use Coulomb's law itself, with the present normal forces.
- The solver's factor holds a symmetric model of each facet, corrected only where it mispredicts.
- Slip is committed at every iteration. Where friction is unstable no equilibrium lies near, and
  the iterations follow the sliding, as an overdamped motion would, to the next one.

Momentum or longer steps would save a quarter of the iterations, but they amplify rounding errors
until runs on different numbers of ranks reach different peaks.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.links.beams import Beams
from twin_damage.particles.links.contacts import Contacts
from twin_damage.particles.links.wedge import coarse
from twin_damage.solvers import Solver

TOLERANCE = 1e-4
"""Of the residual, over the largest norm that the beams' and contacts' forces have had."""
_EXACT = 1e-11
_MOST_ITERATIONS = 2000
_FULL_STEPS = 2  # before damping starts
_DAMPING = 0.8
_REVISED_ERROR = 0.01  # of a step's work


class Saved(NamedTuple):
    """All that an `Equilibrium` needs to return to a state, broken beams apart."""

    u: Array
    slip: Array
    models: Array
    friction: float


class Equilibrium:
    """A specimen's state under imposed displacements. It takes the solver over.

    Attributes:
        u: (local particles, 3) the displacements.
        forces: (local particles, 3) the outer forces: reactions, and the residual elsewhere.
        scale: The largest norm of all forces between particles so far, in N.
        residual: The norm of the out-of-balance forces, over `scale`.
        friction: The energy that this rank's facets have dissipated, in J.
        iterations: The number of solves so far.
    """

    def __init__(
        self, beams: Beams, solver: Solver, *, contact: bool, tolerance: float, exact: bool
    ) -> None:
        """Start at rest. With `exact`, iterate past the tolerance while the residual falls fast."""
        self.beams = beams
        self.contacts = Contacts(beams)
        self.tolerance = tolerance
        self.u = np.zeros((len(beams.specimen.centres), 3))
        self.forces = self.u.copy()
        self.scale = self.residual = self.friction = 0.0
        self.iterations = 0
        self._solver = solver
        self._team = beams.specimen.team
        self._contact = contact
        self._exact = exact

    def hold(self, held: Array) -> None:
        """Choose the unknowns that are imposed from now on."""
        self._free = (~held).astype(float)
        weights = self.beams.all_weights()
        weights[self.contacts.facets] = self.contacts.weights(np.arange(len(self.contacts.facets)))
        self._solver.assemble(weights, held)

    def sever(self, facets: Array) -> None:
        """Break the beams of the global `facets`; `settle` then finds the new equilibrium."""
        local = self.beams.specimen.local_facets(facets)
        self.beams.sever(local)
        if self._contact:
            self._solver.change(local, self.contacts.weights(self.contacts.add(local, self.u)))
        else:
            self._solver.change(local, self.beams.weights(local))

    def rate(self, values: Array) -> Array:
        """Predict the displacements that go with an increment of the imposed ones."""
        beams, contacts = self.beams, self.contacts
        modes = contacts.modes(values)
        moved = np.flatnonzero(modes.any(axis=1))
        loads = (contacts.weights(moved) @ modes[moved, :, None])[..., 0]
        self.iterations += 1
        return values - self._solver.solve(
            beams.stiffness_times(values) + beams.spread(contacts.facets[moved], loads)
        )

    def save(self) -> Saved:
        """Return a copy of the state."""
        contacts = self.contacts
        return Saved(self.u.copy(), contacts.slip, contacts.models.copy(), self.friction)

    def restore(self, saved: Saved) -> None:
        """Return to a saved state."""
        contacts = self.contacts
        changed = np.flatnonzero((contacts.models != saved.models).any(axis=1))
        self.u, self.friction = saved.u.copy(), saved.friction
        contacts.slip, contacts.models = saved.slip, saved.models.copy()
        self._solver.change(contacts.facets[changed], contacts.weights(changed))
        self.evaluate()

    def evaluate(self) -> None:
        """Compute `forces`, and the beams' criterion, from the displacements."""
        loads = self.contacts.forces(self.contacts.modes(self.u))
        self.forces = self.beams.forces(self.u) + self.beams.spread(self.contacts.facets, loads)

    def mismatch(self) -> float:
        """Return the norm of the tangential forces beyond Coulomb's limit, over `scale`.

        It is stored, but measures no convergence: committing the slip leaves only rounding in it.
        """
        return self._relative(self.contacts.mismatch(self.contacts.modes(self.u)), self.scale)

    def energy(self) -> float:
        """Return the elastic energy of beams and contacts, in J."""
        beams = np.vdot(self.beams.stiffness_times(self.u), self.u) / 2
        return float(self._team.sum(beams + self.contacts.energy(self.contacts.modes(self.u))))

    def settle(self, parts: int = 1) -> bool:
        """Restore equilibrium and commit the slip; return whether it converged.

        With several `parts`, the out-of-balance forces are released a part at a time.
        """
        unbalanced: Array | float = 0.0
        if parts > 1:
            self.evaluate()
            unbalanced = self.forces * self._free
        for part in range(1, parts + 1):
            scale = self._iterate(unbalanced * (1 - part / parts))
        self.evaluate()
        self.residual = self._relative(self.forces * self._free, scale)
        if self.residual <= self.tolerance:
            self.scale = scale
        return self.residual <= self.tolerance

    def _iterate(self, loads: Array | float) -> float:
        """Iterate towards forces equal to `loads` on the free unknowns; return the new scale."""
        beams, contacts, total = self.beams, self.contacts, self._team.sum
        linear, modes = beams.stiffness_times(self.u) - loads, contacts.modes(self.u)
        last_norm, scale = np.inf, self.scale
        for iteration in range(_MOST_ITERATIONS):
            facet_forces = contacts.forces(modes)
            residual = (linear + beams.spread(contacts.facets, facet_forces)) * self._free
            if iteration < 2:
                # Taken again after one solve, since a prediction may be far off.
                squares = beams.force_squares(self.u) + np.vdot(facet_forces, facet_forces)
                scale = max(self.scale, float(np.sqrt(total(squares))))
            norm = self._relative(residual, scale)
            polishing = iteration == 0 or (self._exact and norm < 0.1 * last_norm)
            done = not norm > (_EXACT if polishing else 0.99 * self.tolerance)
            if iteration or done:
                self.friction += contacts.commit(modes, facet_forces)
            if done:
                break

            direction = -self._solver.solve(residual)
            self.iterations += 1
            initial, last_norm = total(np.vdot(residual, direction)), norm
            pushed, step = beams.stiffness_times(direction), contacts.modes(direction)
            size = _line_search(self._slope(linear, pushed, direction, modes, step), initial)
            size *= 1.0 if iteration < _FULL_STEPS else _DAMPING
            revised = contacts.revise(modes, step, size, -_REVISED_ERROR * initial)
            self._solver.change(contacts.facets[revised], contacts.weights(revised))
            self.u += size * direction
            linear += size * pushed
            modes += size * step
        return scale

    def _slope(
        self, linear: Array, pushed: Array, direction: Array, modes: Array, step: Array
    ) -> Callable[[float], float]:
        """Return the residual's work along `direction`, as a function of the step's size."""
        start, curvature = np.vdot(linear, direction), np.vdot(pushed, direction)
        return lambda size: self._team.sum(
            start + size * curvature + self.contacts.work(modes, step, size)
        )

    def _relative(self, forces: Array, scale: float) -> float:
        return float(np.sqrt(self._team.sum(np.vdot(forces, forces)))) / (scale or 1.0)


def _line_search(slope: Callable[[float], float], initial: float) -> float:
    """Return 1, or a shorter size at which `slope` is about zero; `initial` is its value at 0."""
    close = -0.1 * initial
    low, at_low, high, at_high = 0.0, initial, 1.0, slope(1.0)
    size, value = high, max(at_high, 0.0)
    for attempt in range(30):
        if not abs(value) > close:
            break
        # False position, with a bisection now and then, because the slope has sharp bends.
        share = 0.5 if attempt % 3 == 2 else min(max(at_low / (at_low - at_high), 0.02), 0.98)
        size = low + coarse(share) * (high - low)
        value = slope(size)
        if value < 0:
            low, at_low = size, value
        else:
            high, at_high = size, value
    return size
