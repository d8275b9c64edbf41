"""A strip with a weak middle, pulled along y: it must part with one band of the law's energy."""

from mpi4py import MPI

import numpy as np
import ufl
from dolfinx import fem, mesh

from twin_damage import fem as td

WIDTH, LENGTH = 0.004, 0.048


class Strip:
    def __init__(self, law, rows=24, cell="triangle", degree=1, unit=1.0, prestrain=0.0, **options):
        weakest = options.pop("weakest", 0.51)  # as a share of the length
        corners = [[0, 0], [WIDTH / unit, LENGTH / unit]]
        kind = getattr(mesh.CellType, cell)
        domain = mesh.create_rectangle(MPI.COMM_WORLD, corners, [rows // 12, rows], kind)
        domain.topology.create_connectivity(0, 2)
        self.space = fem.functionspace(domain, ("Lagrange", degree, (2,)))
        self.u, self.load = fem.Function(self.space), fem.Constant(domain, 0.0)
        self.pulled = self.hold(1, lambda x: np.isclose(x[1], LENGTH / unit), self.load)
        self.bcs = [
            self.hold(1, lambda x: np.isclose(x[1], 0)),
            self.hold(0, lambda x: np.isclose(x[0], 0)),
            self.pulled,
        ]
        self.material = td.create_material(domain, law, **options)
        away = (ufl.SpatialCoordinate(domain)[1] * unit / LENGTH - weakest) / 0.1
        strain = td.eps(self.u) - prestrain * ufl.as_matrix([[0, 0], [0, 1]])
        work = ufl.inner(self.material.stress(strain), td.eps(ufl.TestFunction(self.space)))
        self.form = (1 - 0.02 * ufl.exp(-(away**2))) * work * self.material.dx

    def hold(self, axis, where, value=0.0):
        part = self.space.sub(axis)
        dofs = fem.locate_dofs_geometrical((part, part.collapse()[0]), where)[0]
        return fem.dirichletbc(value, dofs, part)

    def problem(self, **options):
        return td.LoadStepping(self.form, self.u, self.bcs, self.material, self.load, **options)

    def pull(self, loads, **options):
        """Return the elongations and the forces, from rest."""
        problem = self.problem(**options)
        steps = [(load, problem.reaction(self.pulled)) for load in problem.steps(loads)]
        return np.transpose([(0.0, 0.0), *steps])
