"""Implicit-gradient regularisation."""

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc
from petsc4py import PETSc

from twin_damage._types import Array
from twin_damage.fem.quadrature import Quadrature
from twin_damage.solvers.ksp import create_ksp


class Smoothing:
    """Solves ē − ℓ² ∇²ē = e, with no flux through the boundary, for each component of a field."""

    def __init__(self, quadrature: Quadrature, length: float) -> None:
        mesh = quadrature.mesh
        space = fem.functionspace(mesh, ("Lagrange", 1))
        trial, test = ufl.TrialFunction(space), ufl.TestFunction(space)
        diffusion = fem.Constant(mesh, float(length) ** 2) * ufl.inner(
            ufl.grad(trial), ufl.grad(test)
        )
        self._matrix = petsc.assemble_matrix(fem.form((trial * test + diffusion) * ufl.dx))
        self._matrix.assemble()
        self._ksp = create_ksp(self._matrix, {}, "twin_damage_smoothing_")
        self._quadrature = quadrature
        self._source, self._smooth = quadrature.function(()), fem.Function(space)
        self._load = fem.form(self._source * test * quadrature.dx)
        self._at_points = quadrature.compile(self._smooth)

    def __call__(self, values: Array) -> Array:
        """Smooth values (points, k)."""
        smooth = np.empty_like(values)
        for k, column in enumerate(values.T):
            self._quadrature.assign(self._source, column)
            load = petsc.assemble_vector(self._load)
            load.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
            self._ksp.solve(load, self._smooth.x.petsc_vec)
            load.destroy()
            self._smooth.x.scatter_forward()
            smooth[:, k] = self._quadrature.evaluate(self._at_points)[:, 0]
        return smooth

    def close(self) -> None:
        """Free PETSc's objects."""
        self._ksp.destroy()
        self._matrix.destroy()
