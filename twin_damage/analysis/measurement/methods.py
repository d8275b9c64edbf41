"""Measure the effective elasticity tensor at chosen moments of a history.

Each method applies three loadings, and takes C = sym(σ̂ ε̂⁻¹) from the means.
"""

from collections import deque
from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from twin_damage._types import Array
from twin_damage.analysis.equilibrium.contact import Newton
from twin_damage.analysis.equilibrium.elastic import Elastic
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.analysis.measurement.means import Means
from twin_damage.analysis.measurement.softened import closing_states, open_states
from twin_damage.errors import SolverError
from twin_damage.lattice.voronoi import left_normal
from twin_damage.loading.boundaries import Loading, X, Y, affine, middle_of, side_wise
from twin_damage.loading.rules import Rules
from twin_damage.models.particles import Beams
from twin_damage.solvers import Solver
from twin_damage.tensors.notation import KELVIN, symmetric

_BITENSION = 3.0  # ε_bt / ε: the paper adds this bitension to keep the cracks open
_CONTACT_TOLERANCE = 1e-7  # tighter than a test's, since the tensor comes from differences
_DEPENDENT_AT = 1e12  # the condition number beyond which inverting the strains leaves no digits
_LOOSE_WORK = 0.01  # of the forces' work: remnants take either next to none of it, or most
REASONS = (
    "",
    "not measured: the solve did not converge",
    "not measured: the forces act on a loose fragment",
    "not measured: the three mean strains are not independent",
)
_MEASURED, _UNCONVERGED, _LOOSE, _DEPENDENT = range(4)


def _strain(model: Beams, k: int) -> Loading:
    return affine(model.specimen, *np.eye(3)[k])


def _strain_on_bitension(model: Beams, k: int) -> Loading:
    return affine(model.specimen, *(np.eye(3)[k] / _BITENSION + [1, 1, 0]))


def _stress_by_displacement(model: Beams, k: int) -> Loading:
    u = max(model.specimen.size)
    conditions = (
        {("xmin", X): 0.0, ("xmax", X): u, ("ymin", Y): 0.0},
        {("ymin", Y): 0.0, ("ymax", Y): u, ("xmin", X): 0.0},
        {("xmin", Y): 0.0, ("xmax", Y): u, ("ymin", X): 0.0, ("ymax", X): u},
    )
    return side_wise(model.specimen, conditions[k])


def _stress_by_force(model: Beams, k: int) -> Loading:
    """Apply σ n to the outline: what a uniform σ on all the facets leaves unbalanced."""
    specimen, nodes, normal = model.specimen, model.nodes, model.specimen.axes[:, :2]
    traction = specimen.area[:, None] * normal @ symmetric(*model.material.young * np.eye(3)[k])
    pull, slide = ((traction * axis).sum(axis=1) for axis in (normal, left_normal(normal)))
    loads = np.column_stack([pull, slide, -pull * specimen.extent.mean(axis=1) / specimen.spacing])
    # The paper holds the central particle, which may come loose. Boundary particles serve
    # whenever anything does: with one of them loose, the forces cannot be balanced at all.
    held = np.zeros((len(nodes.places), 3), bool)
    held[middle_of(nodes, "ymin"), :2] = held[middle_of(nodes, "ymax"), X] = True
    return Loading(held, np.zeros(held.shape), model.spread(np.arange(len(loads)), loads))


PAPERS_METHODS = {
    "SIG_D_WoC": _stress_by_displacement,
    "DEF_WoC": _strain,
    "DEF_BT_C": _strain_on_bitension,
    "SIG_F_WoC": _stress_by_force,
}
METHODS = PAPERS_METHODS | {"PERIODIC": _strain}
"""The k-th of the three loadings of each method."""


class Measurements(NamedTuple):
    """The responses of some states to a method's three loadings.

    Attributes:
        states: The numbers of broken beams or, if they soften, of the steps.
        means: (3, states, 6) mean strain and stress.
        marks: (3, states) an index into `REASONS`, or -1 while it is still to do.
    """

    states: Array
    means: Array
    marks: Array

    @classmethod
    def of(cls, states: Array) -> Self:
        """Return measurements that are all still to do."""
        return cls(states, np.zeros((3, len(states), 6)), np.full((3, len(states)), -1))

    @property
    def done(self) -> float:
        """The share of the solves that is done."""
        return float(np.mean(self.marks >= 0))

    def stiffness(self) -> tuple[Array, Array]:
        """Return Kelvin matrices (states, 3, 3) in Pa, and for each that is NaN, the reason."""
        strain, stress = (part * KELVIN for part in np.split(self.means.transpose(1, 0, 2), 2, -1))
        marks = self.marks.max(axis=0)
        marks[(marks == _MEASURED) & ~(np.linalg.cond(strain) < _DEPENDENT_AT)] = _DEPENDENT
        transposed = np.full(strain.shape, np.nan)
        good = marks == _MEASURED
        transposed[good] = np.linalg.solve(strain[good], stress[good])
        return (transposed + transposed.mT) / 2, np.array(REASONS, object)[marks]


def choose_states(broken: int, states: int | str) -> Array:
    """Return the numbers of broken beams to measure at: 0, then `states` evenly spaced or "all"."""
    count = broken if isinstance(states, str) else min(states, broken)
    return np.linspace(0, broken, count + 1).round().astype(np.int64)


def replay(
    model: Beams, solver: Solver, loading: Loading, facets: Array, states: Array
) -> Iterator[Equilibrium | None]:
    """Yield the equilibrium without contact with the first `states[i]` of `facets` broken.

    One factor is carried along the breaks. A state that does not converge gives None.
    """
    elastic, state, before = Elastic(solver, loading), None, 0
    for broken in states:
        try:
            if state is None:
                state = elastic.solve(model.weakened(facets[:broken]))
            else:
                state = elastic.weaken(state, facets[before:broken])
            if broken:
                state = elastic.refine(state)
        except SolverError:
            # If even the intact specimen fails, the solver is at fault and not the cracks.
            if not broken:
                raise
            state = None
        before = broken
        yield state


def _replay_with_contact(
    model: Beams, solver: Solver, loading: Loading, facets: Array, states: Array
) -> Iterator[Equilibrium | None]:
    """Like `replay`, but the broken facets touch. Each state is loaded from rest."""
    newton = Newton(solver, Rules(contact=True, tolerance=_CONTACT_TOLERANCE), exact=False)
    rest = np.zeros(loading.values.shape)
    for broken in states:
        newton.hold(model, loading.held)
        state = newton.weaken(Equilibrium(model, rest, *model.respond(rest)), facets[:broken])
        yield newton.settle(state._replace(u=newton.rate(state.model, loading.values)))


def _equilibria(
    model: Beams,
    solver: Solver,
    loading: Loading,
    cracking: Array | Mapping[int, Array],
    states: Array,
    contact: bool,
) -> Iterator[Equilibrium | None]:
    if isinstance(cracking, Mapping):
        solve = partial(closing_states, tolerance=_CONTACT_TOLERANCE) if contact else open_states
        return solve(model, solver, loading, cracking, states)
    return (_replay_with_contact if contact else replay)(model, solver, loading, cracking, states)


def _on_the_same_factor(
    solver: Solver, loading: Loading, solved: Equilibrium | None
) -> Equilibrium | None:
    """Return the equilibrium under another loading that holds the same unknowns."""
    elastic = Elastic(solver, loading)
    try:
        return solved and elastic.refine(elastic.respond(solved.model))
    except SolverError:
        return None


def measure(
    model: Beams,
    solver: Solver,
    cracking: Array | Mapping[int, Array],
    method: str,
    start: Measurements,
) -> Iterator[Measurements]:
    """Do what is left of `start` on the intact `model`, and yield all so far after each solve.

    The `cracking` is the broken facets in order or, by step, the shares of beams that soften.
    """
    mean_of, (states, means, marks), contact = Means(model), start, method == "DEF_BT_C"
    loadings = [METHODS[method](model, k) for k in range(3)]
    # Linear loadings on the same supports share a factor, whose changes are most of the work.
    apart = model.team.sum(any((one.held != loadings[0].held).any() for one in loadings))
    for group in [[0], [1], [2]] if apart or contact else [[0, 1, 2]]:
        left = np.flatnonzero((marks[group] < 0).any(axis=0))
        solved = _equilibria(model, solver, loadings[group[0]], cracking, states[left], contact)
        for i, first in zip(left, solved, strict=True):
            for k in group:
                means, marks, forces = means.copy(), marks.copy(), loadings[k].forces
                state = first if k == group[0] else _on_the_same_factor(solver, loadings[k], first)
                if state is None:
                    marks[k, i] = _UNCONVERGED
                elif forces is not None and _hangs_loose(state, forces):
                    marks[k, i] = _LOOSE
                else:
                    marks[k, i] = _MEASURED
                    means[k, i] = mean_of(state.u, state.forces, everywhere=forces is not None)
                yield Measurements(states, means, marks)


def measure_stiffness(
    model: Beams, solver: Solver, facets: Array, method: str, states: Array
) -> Array:
    """Do `measure` in one go. Return Kelvin matrices (states, 3, 3) in Pa, NaN where it fails."""
    (last,) = deque(measure(model, solver, facets, method, Measurements.of(states)), maxlen=1)
    return last.stiffness()[0]


def _hangs_loose(state: Equilibrium, forces: Array) -> bool:
    """Tell whether the remnants of broken beams take a part of the forces' work that matters."""
    beams, broken = state.model.brittle, state.model.brittle.broken
    stiffness = beams.weights_of(broken).diagonal(0, 1, 2)
    remnants = np.vdot(stiffness, beams.deformations(broken, state.u) ** 2)
    return bool(state.model.team.sum(remnants - _LOOSE_WORK * np.vdot(forces, state.u)) > 0)
