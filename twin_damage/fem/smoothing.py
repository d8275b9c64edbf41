"""Implicit-gradient regularisation."""

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc
from petsc4py import PETSc

from twin_damage._types import Array
from twin_damage.fem.quadrature import Quadrature
from twin_damage.solvers.ksp import create_ksp, solve

_TRACE = 1e-12  # the weight of a cell that is left out, so that its nodes still have a value


class Smoothing:
    """Solves ē − ℓ² ∇²ē = e, with no flux through the boundary, for each component of a field."""

    def __init__(self, quadrature: Quadrature, length: float) -> None:
        mesh = quadrature.mesh
        space = fem.functionspace(mesh, ("Lagrange", 1))
        trial, test = ufl.TrialFunction(space), ufl.TestFunction(space)
        squared = fem.Constant(mesh, float(length) ** 2)
        diffusion = squared * ufl.inner(ufl.grad(trial), ufl.grad(test))
        self._weight = fem.Function(fem.functionspace(mesh, ("DG", 0)))
        self._operator = fem.form(self._weight * (trial * test + diffusion) * ufl.dx)
        self._matrix = petsc.create_matrix(self._operator)
        self._ksp = create_ksp(self._matrix, {}, "twin_damage_smoothing_")
        self._quadrature = quadrature
        self._cells: Array | None = None
        self._source, self._smooth = quadrature.function(()), fem.Function(space)
        self._load = fem.form(self._source * test * quadrature.dx)
        self._at_points = quadrature.compile(self._smooth)

    def __call__(self, values: Array, cells: Array) -> Array:
        """Smooth values (points, k) within the masked `cells`, as if the others were holes."""
        quadrature = self._quadrature
        if quadrature.team.max(self._cells is None or (self._cells != cells).any()):
            self._cells = cells.copy()
            quadrature.assign(self._weight, np.where(cells, 1.0, _TRACE))
            self._matrix.zeroEntries()
            petsc.assemble_matrix(self._matrix, self._operator)
            self._matrix.assemble()
        smooth = np.empty_like(values)
        for k, column in enumerate(values.T * np.repeat(cells, quadrature.per_cell)):
            quadrature.assign(self._source, column)
            load = petsc.assemble_vector(self._load)
            load.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
            solve(self._ksp, load, self._smooth.x.petsc_vec)
            load.destroy()
            self._smooth.x.scatter_forward()
            smooth[:, k] = quadrature.evaluate(self._at_points)[:, 0]
        return smooth

    def close(self) -> None:
        """Free PETSc's objects."""
        self._ksp.destroy()
        self._matrix.destroy()
