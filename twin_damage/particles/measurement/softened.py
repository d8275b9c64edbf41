"""The equilibria of states whose beams have softened, with their damage frozen."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import SolverError
from twin_damage.particles.equilibrium.elastic import Elastic
from twin_damage.particles.equilibrium.softening import Actuation, Descent
from twin_damage.particles.equilibrium.state import State
from twin_damage.particles.links.cohesion import integrity_of
from twin_damage.particles.links.state import BeamState
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.system import System
from twin_damage.solvers import Solver

_LOOSE = 1e-5  # of its stiffness: a beam with less holds a fragment no better than a broken one
_ROUNDS = 200


def open_states(
    system: System, solver: Solver, loading: Loading, shares: Mapping[int, Array], steps: Array
) -> Iterator[State | None]:
    """Yield the equilibrium without contact at each of the `steps`, or None if there is none."""
    elastic = Elastic(solver, loading)
    for step in steps:
        integrity = integrity_of(shares[step])
        left = BeamState(np.where(integrity < _LOOSE, np.inf, 1.0), integrity)
        try:
            yield elastic.solve(replace(system, beams=system.beams._replace(state=left)))
        except SolverError:
            # If even the intact specimen fails, the solver is at fault and not the cracks.
            if not step:
                raise
            yield None


def closing_states(
    system: System,
    solver: Solver,
    loading: Loading,
    shares: Mapping[int, Array],
    steps: Array,
    tolerance: float,
) -> Iterator[State | None]:
    """Like `open_states`, but what the beams have lost touches. Each is loaded from rest."""
    assert system.cohesion
    for step in steps:
        descent = Descent(system, solver, tolerance)
        descent.hold(loading.held)
        descent.load(Actuation(loading.values))
        rest = descent.state(system.cohesion.frozen(shares[step]), np.zeros(loading.values.shape))
        descent.revise(np.zeros(len(rest.modes)), rest)
        found = descent.settle(rest, descent.rate()[0], 1.0, _ROUNDS)
        yield found and State(system, found.u, found.forces, np.empty(0))
