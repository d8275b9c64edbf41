"""The equilibrium after brittle beams have broken, at a fixed displacement of the actuator."""

from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.analysis.equilibrium.contact import Newton
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.analysis.steppers.breaks import breaking_beams, worst_criterion
from twin_damage.loading.rules import Rules
from twin_damage.models.particles import Beams

CUTS = 5
"""Halvings, down to a 32nd, before a failed step is tried in another way."""
_SLACK = 30.0  # times the tolerance, within an avalanche: the mean peak does not notice
_ROUNDS = 12  # of breaks in one avalanche, so that a collapse still leaves a curve


class Broken(NamedTuple):
    """An equilibrium, the rows (p, q, link) of the beams that broke, and the energy released."""

    state: Equilibrium
    beams: Array
    released: float


class Avalanches:
    """Breaks beams, and lets the specimen settle."""

    def __init__(self, newton: Newton, rules: Rules) -> None:
        self._newton, self._rules = newton, rules

    def after(self, state: Equilibrium, breaking: Array, runs_on: bool) -> Broken | None:
        """Return what follows the rows `breaking`, or None if no equilibrium is found.

        Where many break at once and the avalanche `runs_on`, those that are then over their
        thresholds do not wait for the last digit of the friction, which takes most iterations.
        """
        if not (runs_on and self._rules.many and self._rules.contact):
            return self._broken(Broken(state, breaking[:0], 0.0), breaking, 1.0)
        found = Broken(state, breaking[:0], 0.0)
        for _ in range(_ROUNDS):
            if not (rough := self._broken(found, breaking, _SLACK)):
                return None
            found = rough
            if (worst := worst_criterion(found.state)) < 1:
                break
            breaking = breaking_beams(found.state, self._rules, worst, 1.0)
        converged = found.state.residual <= self._rules.tolerance
        return found if converged else self._settled(found, 0.0, 1.0)

    def _broken(self, start: Broken, breaking: Array, slack: float) -> Broken | None:
        weakened = self._newton.weaken(start.state, ids := breaking[:, 2])
        broken = Broken(weakened, np.concatenate([start.beams, breaking]), start.released)
        return self._settled(broken, _lost(start.state, weakened.model, ids), slack)

    def _settled(self, start: Broken, lost: float, slack: float) -> Broken | None:
        """Find the next equilibrium, and release with it what this rank's beams have `lost`."""
        for cut in range(CUTS):
            if state := self._newton.settle(start.state, 2**cut, slack):
                released = start.released + state.model.team.sum(lost + state.released)
                return Broken(state, start.beams, released)
            if self._newton.ran_away:
                break
        return None


def _lost(before: Equilibrium, model: Beams, ids: Array) -> float:
    """Return the energy that this rank's beams among `ids` stored, less that of their contacts."""
    links, earlier, after = model.specimen.distinct(ids), before.model.brittle, model.brittle
    stiffness = (earlier.weights_of(links) - after.weights_of(links)).diagonal(0, 1, 2)
    own = np.vdot(stiffness, after.deformations(links, before.u) ** 2) / 2
    new = after.contacts.after(len(earlier.contacts.links))
    modes = after.deformations(new.links, before.u)
    return float(own) - new.energy(modes, new.forces(modes))
