"""A bar in tension whose halves have the tags 1 and 2. As a script, it has a material in each."""

import sys
from pathlib import Path

from mpi4py import MPI

import numpy as np
import ufl
from dolfinx import fem, mesh

from twin_damage import fem as td


class Bar:
    def __init__(self, cells=(2, 4)):
        self.domain = domain = mesh.create_rectangle(MPI.COMM_WORLD, [[0, 0], [0.02, 0.04]], cells)
        self.space = fem.functionspace(domain, ("Lagrange", 1, (2,)))
        self.u, self.v = fem.Function(self.space), ufl.TestFunction(self.space)
        self.load = fem.Constant(domain, 0.0)
        domain.topology.create_connectivity(0, 2)
        owned = np.arange(domain.topology.index_map(2).size_local, dtype=np.int32)
        upper = mesh.compute_midpoints(domain, 2, owned)[:, 1] > 0.02
        self.tags = mesh.meshtags(domain, 2, owned, (1 + upper).astype(np.int32))
        self.tagged = {"subdomain_data": self.tags, "domain": domain}
        self.held = [self.hold(1, lambda x: x[1] < 1e-9), self.hold(0, lambda x: x[0] < 1e-9)]
        self.pulled = self.hold(1, lambda x: x[1] > 0.0399, self.load)

    def hold(self, axis, where, value=0.0):
        part, nodes = self.space.sub(axis), mesh.locate_entities(self.domain, 0, where)
        return fem.dirichletbc(value, fem.locate_dofs_topological(part, 0, nodes), part)

    def material(self, length=0.0, law="mortar"):
        return td.create_material(self.domain, law, internal_length=length, quadrature_degree=1)

    def term(self, material, dx=None, factor=1):
        stress = material.stress(td.eps(self.u))
        return factor * ufl.inner(stress, td.eps(self.v)) * (dx or material.dx)

    def problem(self, form, material, **options):
        bcs = [*self.held, self.pulled]
        return td.LoadStepping(form, self.u, bcs, material, self.load, **options)

    def halves(self, law="mortar"):
        one, two = self.material(0.004, law), self.material(0.004, law)
        form = self.term(one, one.dx(1, **self.tagged)) + self.term(two, two.dx(2, **self.tagged))
        return self.problem(form, one)


if __name__ == "__main__":
    folder, first, bar = Path(sys.argv[1]), Bar().halves(sys.argv[2]), Bar()
    list(first.steps([1e-6, 2e-6, 3e-6]))
    td.write_restart(folder / "restart.h5", first)
    td.read_restart(folder / "restart.h5", problem := bar.halves(sys.argv[2]))
    list(problem.steps([4e-6]))
    result = problem.reaction(bar.pulled), sum(one.dissipated for one in problem.materials)
    if MPI.COMM_WORLD.rank == 0:
        np.save(folder / "result.npy", result)
