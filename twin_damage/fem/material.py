"""A damage law at the quadrature points of a mesh."""

import os
import warnings
from typing import Any, NamedTuple

import numpy as np
from dolfinx import fem
from ufl.algorithms import extract_arguments

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.fem.forms import elastic_stress, kelvin_vector
from twin_damage.fem.quadrature import Quadrature
from twin_damage.fem.smoothing import Smoothing
from twin_damage.io.law_file import load_law
from twin_damage.laws import Law


class PointState(NamedTuple):
    """Kelvin vectors (points, 3) of the strain, the stress and the crack density ω."""

    strain: Array
    stress: Array
    density: Array


class DamageMaterial:
    """The state of a law on a mesh. Made by `create_material`.

    At a fixed ω the stress is its tangent times the strain, even where cracks are closed. So
    `stress` is linear in its argument, and `update` refreshes the matrix inside it.

    Attributes:
        dx: The measure to integrate `stress` with.
        state: The last committed state.
        work: The work that the material has taken in so far, in J per m of thickness.
    """

    def __init__(self, mesh: Any, law: Law, internal_length: float, quadrature_degree: int) -> None:
        self.law, self.internal_length = law, internal_length
        self.quadrature = Quadrature(mesh, quadrature_degree)
        self.dx = self.quadrature.dx
        self.state = self._trial = PointState(*np.zeros((3, len(self.quadrature.weights), 3)))
        self.work = 0.0
        self._evolution = law.require_evolution()
        self._smoothing = Smoothing(self.quadrature, internal_length) if internal_length else None
        self._tangent = self.quadrature.function((3, 3))
        self._expression: Any = None
        self._strain: Any = None
        self._factors = np.ones((len(self.quadrature.weights), 1))
        self._fragile = self._factors.copy()
        self.revert()

    @property
    def damage(self) -> Array:
        """(points, 2, 2) the committed damage tensors D."""
        return self.law.state.damage(self.state.density)

    @property
    def dissipated(self) -> float:
        """The work less the stored energy, in J per m of thickness. Collective."""
        return (
            self.work
            - self.quadrature.integrate((self.state.stress * self.state.strain).sum(1)) / 2
        )

    def stress(self, strain: Any) -> Any:
        """Return the stress as a UFL expression. The first `strain` given drives the damage."""
        if self._strain is None:
            if strain.ufl_shape != (2, 2) or extract_arguments(strain):
                raise InputError("the strain must be a 2×2 expression of a Function, as eps(u)")
            self._expression, self._strain = strain, self.quadrature.compile(kelvin_vector(strain))
        elif not extract_arguments(strain) and not strain == self._expression:  # noqa: SIM201 (UFL)
            warnings.warn(
                "the first strain that this material was given still drives its damage: "
                "for another one, create a new material",
                stacklevel=2,
            )
        return elastic_stress(self._tangent, strain)

    def factor_in(self, form: Any, u: fem.Function) -> float:
        """Return the mean factor, such as a thickness, on the stress in a compiled residual.

        It is the work that the stiffness adds on a random `u`, over its energy. Collective.
        """
        quadrature, intact, saved = self.quadrature, self.law.state.intact, u.x.array.copy()
        size = 1e-4 * np.sqrt(quadrature.team.max(quadrature.weights.max(initial=0.0)))
        u.x.array[:] = np.random.default_rng(0).normal(0, size, saved.shape)
        u.x.scatter_forward()
        probe, works, strains = u.x.array.copy(), [], []
        for amplitude in (1.0, 0.0):
            u.x.array[:] = amplitude * probe
            strains.append(self._present_strain())
            for stiffness in (intact, 0 * intact):
                quadrature.assign(self._tangent, np.tile(stiffness, (len(quadrature.weights), 1)))
                works.append(fem.assemble_vector(form).array @ probe)
        u.x.array[:] = saved
        self.revert()
        strain, work = strains[0] - strains[1], (works[0] - works[1]) - (works[2] - works[3])
        energy = quadrature.integrate((strain @ intact * strain).sum(1))
        return float(quadrature.team.sum(work)) / energy if energy else 0.0

    def keep_elastic(self, cells: Array, factor: float = 1.0) -> None:
        """Spare the masked owned `cells` from damage, and make them `factor` times as stiff."""
        points = np.repeat(cells, self.quadrature.per_cell)
        self._fragile[points], self._factors[points] = 0.0, factor
        self.revert()

    def largest_strain(self) -> float:
        """Return the largest norm of the committed strain that drives the damage. Collective."""
        return self.quadrature.team.max(
            np.linalg.norm(self._driving(self.state.strain), axis=1).max(initial=0)
        )

    def update(self, *, cumulative: bool = False) -> None:
        """Evaluate the law at the present strain. Collective.

        Damage grows from the committed state, or if `cumulative`, from the last update.
        """
        strain = self._present_strain()
        start = self._trial if cumulative else self.state
        self._evaluate(strain, self._evolution.grow(self._driving(strain), start.density))

    def commit(self) -> None:
        """Accept the last `update`. Call it only once the step has converged. Collective."""
        old, new = self.state, self._trial
        self.work += (
            self.quadrature.integrate(
                ((old.stress + new.stress) * (new.strain - old.strain)).sum(1)
            )
            / 2
        )
        self.state = new

    def revert(self) -> None:
        """Forget the updates since the last `commit`."""
        self._evaluate(self.state.strain, self.state.density)

    def is_torn(self) -> bool:
        """Tell whether the last `update` saw a strain above 1. Collective."""
        return self.quadrature.team.max(np.abs(self._trial.strain).max(initial=0.0)) > 1

    def force_scale(self) -> float:
        """Return the last ‖σ‖ in L², which is the norm of the forces between cells. Collective."""
        return float(np.sqrt(self.quadrature.integrate((self._trial.stress**2).sum(1))))

    def close(self) -> None:
        """Free PETSc's objects now. Collective, and optional."""
        if self._smoothing:
            self._smoothing.close()

    def _present_strain(self) -> Array:
        if self._strain is None:
            raise InputError("the material is in no form yet: call material.stress(eps(u)) first")
        return self.quadrature.evaluate(self._strain)

    def _driving(self, strain: Array) -> Array:
        return self._fragile * (self._smoothing(strain) if self._smoothing else strain)

    def _evaluate(self, strain: Array, density: Array) -> None:
        intact, cracked = self.law.state.intact, np.flatnonzero(density[:, 0] + density[:, 1])
        stress, tangent = strain @ intact, np.tile(intact, (len(strain), 1, 1))
        cracks = self.law.cracks(strain[cracked], density[cracked])
        stress[cracked], tangent[cracked] = cracks.stress, cracks.tangent()
        self.quadrature.assign(self._tangent, self._factors[..., None] * tangent)
        self._trial = PointState(strain, self._factors * stress, density)


def create_material(
    mesh: Any,
    law: Law | str | os.PathLike[str] = "mortar",
    *,
    internal_length: float,
    quadrature_degree: int = 2,
) -> DamageMaterial:
    """Put an intact material on a two-dimensional mesh.

    Args:
        mesh: A DOLFINx mesh, in m.
        law: A law, a shipped law's name, or a law file.
        internal_length: The length ℓ, in m, over which the strain that drives the damage is
            smoothed. Cells should be no larger than ℓ where cracks run. With 0 the law is
            local, and its softening depends on the mesh.
        quadrature_degree: Of the rule whose points hold the state; 1 serves linear triangles.
    """
    if (mesh.topology.dim, mesh.geometry.dim) != (2, 2):
        raise InputError("the law is two-dimensional: it needs a plane mesh with two coordinates")
    if not 0 <= internal_length < np.inf:
        raise InputError(f"internal_length must be a length of at least 0, not {internal_length}")
    return DamageMaterial(
        mesh, law if isinstance(law, Law) else load_law(law), internal_length, quadrature_degree
    )
