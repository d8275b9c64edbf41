"""Measure the effective elasticity tensor at chosen moments of a history."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.beams import Beams
from twin_damage.particles.elastic import Elastic
from twin_damage.particles.loadings import Loading, X, Y, affine, side_wise
from twin_damage.particles.means import Means
from twin_damage.particles.specimen import Specimen
from twin_damage.solvers import Solver
from twin_damage.tensors.notation import KELVIN


def _elementary_strain(specimen: Specimen, k: int) -> Loading:
    return affine(specimen, *np.eye(3)[k])


def _elementary_stress_by_displacement(specimen: Specimen, k: int) -> Loading:
    u = max(specimen.size)
    conditions = (
        {("xmin", X): 0.0, ("xmax", X): u, ("ymin", Y): 0.0},
        {("ymin", Y): 0.0, ("ymax", Y): u, ("xmin", X): 0.0},
        {("xmin", Y): 0.0, ("xmax", Y): u, ("ymin", X): 0.0, ("ymax", X): u},
    )
    return side_wise(specimen, conditions[k])


METHODS = {"SIG_D_WoC": _elementary_stress_by_displacement, "DEF_WoC": _elementary_strain}
"""The k-th of the three loadings of each measurement."""


def choose_states(broken: int, states: int | str) -> Array:
    """Return the numbers of broken beams to measure at: 0, then `states` evenly spaced or "all"."""
    count = broken if isinstance(states, str) else min(states, broken)
    return np.linspace(0, broken, count + 1).round().astype(np.int64)


def replay(
    beams: Beams, solver: Solver, loading: Loading, facets: Array, states: Array
) -> Iterator[Elastic]:
    """Yield the equilibrium under `loading` with the first `states[i]` of `facets` broken.

    One factor is carried along the breaks. `beams` and `solver` are taken over.
    """
    beams.mend()
    beams.sever(beams.specimen.local_facets(facets[: states[0]]))
    state = Elastic(beams, solver, loading)
    yield state
    for before, after in pairwise(states):
        state.sever(facets[before:after])
        state.refine()
        yield state


def measure(
    beams: Beams,
    solver: Solver,
    facets: Array,
    states: Array,
    method: str = "SIG_D_WoC",
    progress: Callable[[float], None] = lambda share: None,
) -> Array:
    """Return the Kelvin matrices (states, 3, 3) in Pa, with the first `states[i]` facets broken."""
    means = Means(beams.specimen)
    responses = np.empty((3, len(states), 6))
    for k in range(3):
        loading = METHODS[method](beams.specimen, k)
        for i, state in enumerate(replay(beams, solver, loading, facets, states)):
            responses[k, i] = means(state.u, state.forces)
            progress((k + (i + 1) / len(states)) / 3)
    return stiffness_from_responses(responses)


def stiffness_from_responses(responses: Array) -> Array:
    """Return C = sym(σ̂ ε̂⁻¹) from the means (3 loadings, states, 6)."""
    by_state = responses.transpose(1, 0, 2)
    transposed = np.linalg.solve(by_state[..., :3] * KELVIN, by_state[..., 3:] * KELVIN)
    return (transposed + transposed.mT) / 2
