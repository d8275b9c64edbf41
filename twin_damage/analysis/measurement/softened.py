"""The equilibria of states whose beams have softened, with their damage frozen."""

from collections.abc import Iterator, Mapping

import numpy as np

from twin_damage._types import Array
from twin_damage.analysis.equilibrium.elastic import Elastic
from twin_damage.analysis.equilibrium.softening import Descent
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.errors import SolverError
from twin_damage.loading.boundaries import Loading
from twin_damage.loading.plan import Loads
from twin_damage.materials.brittle import BeamState
from twin_damage.materials.softening import integrity_of
from twin_damage.models.particles import Beams
from twin_damage.solvers import Solver

_LOOSE = 1e-5  # of its stiffness: a beam with less holds a fragment no better than a broken one
_ROUNDS = 200


def open_states(
    model: Beams, solver: Solver, loading: Loading, shares: Mapping[int, Array], steps: Array
) -> Iterator[Equilibrium | None]:
    """Yield the equilibrium without contact at each of the `steps`, or None if there is none."""
    elastic, model = Elastic(solver, loading), model.as_brittle()
    for step in steps:
        integrity = integrity_of(shares[step])
        left = BeamState(np.where(integrity < _LOOSE, np.inf, 1.0), integrity)._asdict()
        try:
            yield elastic.solve(model.with_parts(model.beams.changed(state=left)))
        except SolverError:
            # If even the intact specimen fails, the solver is at fault and not the cracks.
            if not step:
                raise
            yield None


def closing_states(
    model: Beams,
    solver: Solver,
    loading: Loading,
    shares: Mapping[int, Array],
    steps: Array,
    tolerance: float,
) -> Iterator[Equilibrium | None]:
    """Like `open_states`, but what the beams have lost touches. Each is loaded from rest."""
    for step in steps:
        descent = Descent(model, solver, tolerance)
        descent.hold(loading.held)
        descent.load(loading, Loads())
        frozen = model.beams.changed(state=model.softening.material.frozen(shares[step]))
        rest = descent.state(model.with_parts(frozen), model.rest())
        descent.revise(rest.model)
        yield descent.settle(rest, descent.unit_motion(), 1.0, _ROUNDS)
