"""Measure the effective elasticity tensor at chosen moments of a history.

Each of the paper's four methods applies three loadings, and takes C = sym(σ̂ ε̂⁻¹) from the means.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import SolverError
from twin_damage.particles.equilibrium.contact import Equilibrium
from twin_damage.particles.equilibrium.elastic import Elastic
from twin_damage.particles.lattice.voronoi import left_normal
from twin_damage.particles.links.beams import REMNANT, Beams
from twin_damage.particles.loads.boundaries import Loading, X, Y, affine, middle_of, side_wise
from twin_damage.particles.measurement.means import Means
from twin_damage.solvers import Solver
from twin_damage.tensors.notation import KELVIN, symmetric

_BITENSION = 3.0  # ε_bt / ε
_CONTACT_TOLERANCE = 1e-7
REASONS = (
    "",
    "not measured: the solve did not converge",
    "not measured: the forces act on a loose fragment",
    "not measured: the three mean strains are not independent",
)
_MEASURED, _UNCONVERGED, _LOOSE, _DEPENDENT = range(4)


def _strain(beams: Beams, k: int) -> Loading:
    return affine(beams.specimen, *np.eye(3)[k])


def _strain_on_bitension(beams: Beams, k: int) -> Loading:
    return affine(beams.specimen, *(np.eye(3)[k] / _BITENSION + [1, 1, 0]))


def _stress_by_displacement(beams: Beams, k: int) -> Loading:
    u = max(beams.specimen.size)
    conditions = (
        {("xmin", X): 0.0, ("xmax", X): u, ("ymin", Y): 0.0},
        {("ymin", Y): 0.0, ("ymax", Y): u, ("xmin", X): 0.0},
        {("xmin", Y): 0.0, ("xmax", Y): u, ("ymin", X): 0.0, ("ymax", X): u},
    )
    return side_wise(beams.specimen, conditions[k])


def _stress_by_force(beams: Beams, k: int) -> Loading:
    """Apply σ n to the outline: what a uniform σ on all the facets leaves unbalanced."""
    specimen = beams.specimen
    normal = specimen.axes[:, :2]
    traction = specimen.area[:, None] * normal @ symmetric(*beams.material.young * np.eye(3)[k])
    pull, slide = ((traction * axis).sum(axis=1) for axis in (normal, left_normal(normal)))
    loads = np.column_stack([pull, slide, -pull * specimen.extent.mean(axis=1) / specimen.spacing])
    # The paper holds the central particle, which may come loose. Boundary particles serve
    # whenever anything does: with one of them loose, the forces cannot be balanced at all.
    held = np.zeros((len(specimen.centres), 3), bool)
    held[middle_of(specimen, "ymin"), :2] = held[middle_of(specimen, "ymax"), X] = True
    return Loading(held, np.zeros(held.shape), beams.spread(np.arange(len(loads)), loads))


METHODS = {
    "SIG_D_WoC": _stress_by_displacement,
    "DEF_WoC": _strain,
    "DEF_BT_C": _strain_on_bitension,
    "SIG_F_WoC": _stress_by_force,
}
"""The k-th of the three loadings of each method."""


@dataclass
class Measurements:
    """The responses of some states to a method's three loadings, filled in by `measure`.

    Attributes:
        states: The numbers of broken beams.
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

    def stiffness(self) -> tuple[Array, Array]:
        """Return Kelvin matrices (states, 3, 3) in Pa, and for each that is NaN, the reason."""
        strain, stress = (part * KELVIN for part in np.split(self.means.transpose(1, 0, 2), 2, -1))
        marks = self.marks.max(axis=0)
        marks[(marks == _MEASURED) & ~(np.linalg.cond(strain) < 1e12)] = _DEPENDENT
        transposed = np.full(strain.shape, np.nan)
        good = marks == _MEASURED
        transposed[good] = np.linalg.solve(strain[good], stress[good])
        return (transposed + transposed.mT) / 2, np.array(REASONS, object)[marks]


def choose_states(broken: int, states: int | str) -> Array:
    """Return the numbers of broken beams to measure at: 0, then `states` evenly spaced or "all"."""
    count = broken if isinstance(states, str) else min(states, broken)
    return np.linspace(0, broken, count + 1).round().astype(np.int64)


def replay(
    beams: Beams, solver: Solver, loading: Loading, facets: Array, states: Array
) -> Iterator[Elastic | None]:
    """Yield the equilibrium without contact with the first `states[i]` of `facets` broken.

    One factor is carried along the breaks. A state that does not converge gives None.
    """
    state, before = None, 0
    for broken in states:
        try:
            if state is None:
                beams.reset(facets[:broken])
                state = Elastic(beams, solver, loading)
            else:
                state.sever(facets[before:broken])
            if broken:
                state.refine()
        except SolverError:
            # If even the intact specimen fails, the solver is at fault and not the cracks.
            if not broken:
                raise
            state = None
        before = broken
        yield state


def _replay_with_contact(
    beams: Beams, solver: Solver, loading: Loading, facets: Array, states: Array
) -> Iterator[Equilibrium | None]:
    """Like `replay`, but the broken facets touch. Each state is loaded from rest."""
    for broken in states:
        beams.reset()
        state = Equilibrium(beams, solver, contact=True, tolerance=_CONTACT_TOLERANCE, exact=False)
        state.hold(loading.held)
        state.sever(facets[:broken])
        state.u += state.rate(loading.values)
        yield state if state.settle() else None


def measure(
    beams: Beams,
    solver: Solver,
    facets: Array,
    method: str,
    measurements: Measurements,
    progress: Callable[[float], None],
) -> None:
    """Do what is left to do of `measurements`. `beams` and `solver` are taken over."""
    means, marks = Means(beams.specimen), measurements.marks
    solve = _replay_with_contact if method == "DEF_BT_C" else replay
    for k in range(3):
        loading, left = METHODS[method](beams, k), np.flatnonzero(marks[k] < 0)
        for i, state in zip(
            left, solve(beams, solver, loading, facets, measurements.states[left]), strict=True
        ):
            if state is None:
                marks[k, i] = _UNCONVERGED
            elif loading.forces is not None and _hangs_loose(
                beams, facets[: measurements.states[i]], state.u, loading.forces
            ):
                marks[k, i] = _LOOSE
            else:
                marks[k, i] = _MEASURED
                measurements.means[k, i] = means(
                    state.u, state.forces, everywhere=loading.forces is not None
                )
            progress(float(np.mean(marks >= 0)))


def measure_stiffness(
    beams: Beams, solver: Solver, facets: Array, method: str, states: Array
) -> Array:
    """Do `measure` in one go. Return Kelvin matrices (states, 3, 3) in Pa, NaN where it fails."""
    measurements = Measurements.of(states)
    measure(beams, solver, facets, method, measurements, lambda share: None)
    return measurements.stiffness()[0]


def _hangs_loose(beams: Beams, facets: Array, u: Array, forces: Array) -> bool:
    """Tell whether the remnants of broken beams take over 1 % of the forces' work."""
    local = beams.specimen.local_facets(facets)
    remnants = REMNANT * np.vdot(beams.intact_stiffness[local], beams.deformations(local, u) ** 2)
    return bool(beams.specimen.team.sum(remnants - 0.01 * np.vdot(forces, u)) > 0)
