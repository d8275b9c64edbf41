"""Implicit-gradient smoothing of values at quadrature points."""

import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse
from scipy.spatial import KDTree

from twin_damage._types import Array
from twin_damage.fem.linear import LinearSystem
from twin_damage.fem.quadrature import Quadrature

_TRACE = 1e-12  # the weight of a cell that is left out, so that its nodes still have a value


class Smoothing:
    """Solves ē − ∇·(ℓ² ∇ē) = e, with no flux through the boundary but where it is opened."""

    def __init__(
        self, quadrature: Quadrature, lengths: Array | float, *, lumped: bool = False
    ) -> None:
        """Take ℓ, by cell if you like. A `lumped` mass keeps ē positive where cells exceed ℓ."""
        mesh = quadrature.mesh
        space, by_cell = (fem.functionspace(mesh, kind) for kind in (("Lagrange", 1), ("DG", 0)))
        trial, test = ufl.TrialFunction(space), ufl.TestFunction(space)
        self._weight, squared = fem.Function(by_cell), fem.Function(by_cell)
        quadrature.assign(squared, np.broadcast_to(np.square(lengths), quadrature.cells))
        at_corners = ufl.dx(metadata={"quadrature_rule": "vertex", "quadrature_degree": 1})
        mass = self._weight * trial * test * (at_corners if lumped else ufl.dx)
        diffusion = self._weight * squared * ufl.inner(ufl.grad(trial), ufl.grad(test)) * ufl.dx
        self._open = fem.Function(space)
        between_open = ufl.conditional(self._open > 1 - 1e-9, 1.0, 0.0)
        leak = between_open * ufl.sqrt(squared) * trial * test * ufl.ds
        self._system = LinearSystem(
            fem.form(mass + diffusion + leak), space, [], {}, "twin_damage_smoothing_"
        )
        self._quadrature = quadrature
        self._cells: Array | None = None
        self._at_points = quadrature.interpolation(space)

    def open_at(self, places: Array) -> None:
        """Let ē leave the boundary between these nodes, as if the solid went on. Collective."""
        nodes = self._open.function_space.tabulate_dof_coordinates()[:, :2]
        near = 1e-6 * self._quadrature.sizes.min(initial=1.0)
        self._open.x.array[:] = KDTree(places).query(nodes, distance_upper_bound=near)[0] < near
        self._open.x.scatter_forward()
        self._cells = None

    def confine(self, cells: Array) -> None:
        """Keep to the masked `cells`, as if the others were holes."""
        quadrature = self._quadrature
        if quadrature.team.max(self._cells is None or not np.array_equal(self._cells, cells)):
            self._cells, weights = cells.copy(), np.repeat(cells, quadrature.per_cell)
            quadrature.assign(self._weight, np.where(cells, 1.0, _TRACE))
            self._system.assemble()
            sources = sparse.diags_array(weights * quadrature.weights) @ self._at_points
            self._on_nodes = sources.T.tocsr()

    def __call__(self, values: Array) -> Array:
        """Smooth a value at each point."""
        return self._at_points @ self._system.solve(self._on_nodes @ values)

    def close(self) -> None:
        """Free PETSc's objects."""
        self._system.close()
