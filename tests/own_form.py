"""A tie in a user's own form, which the tests also run on ranks."""

import json
import sys

from mpi4py import MPI

import numpy as np
import ufl
from dolfinx import fem, mesh

from twin_damage.fem import ReinforcedStepping, create_material, eps, read_restart, write_restart


def tie(unit="mm", cell="triangle", degree=1, factor=1.0, comm=MPI.COMM_SELF, **rod):
    """Return a problem whose load is the strain of 400 × 100 × 100 mm, and its pulled edge."""
    mm, mpa = (1.0, 1.0) if unit == "mm" else (1e-3, 1e6)
    corners, kind = [[0, 0], [400 * mm, 100 * mm]], getattr(mesh.CellType, cell)
    domain = mesh.create_rectangle(comm, corners, [20 // degree, 5], kind)
    space = fem.functionspace(domain, ("Lagrange", degree, (2,)))
    u, moved = fem.Function(space), fem.Constant(domain, 0.0)
    units = {"length_unit": unit, "stress_unit": "MPa" if unit == "mm" else "Pa"}
    concrete = create_material(domain, "C30/37", **units)
    form = factor * ufl.inner(concrete.stress(eps(u)), eps(ufl.TestFunction(space))) * concrete.dx

    def hold(axis, dimension, where, value=0.0):
        domain.topology.create_connectivity(dimension, 2)
        found = mesh.locate_entities(domain, dimension, where)
        dofs = fem.locate_dofs_topological(space.sub(axis), dimension, found)
        return fem.dirichletbc(value, dofs, space.sub(axis))

    pull = hold(0, 1, lambda x: np.isclose(x[0], 400 * mm), moved)
    bcs = [pull, hold(0, 1, lambda x: x[0] < 1e-9), hold(1, 0, lambda x: x[0] + x[1] < 1e-9)]
    bar = {"path": np.array([[0, 47], [400, 47]]) * mm, "diameter": 16 * mm, "yield": 500 * mpa}

    def stretch(strain):
        moved.value = 400 * mm * strain

    bars = {"rod": bar | rod}
    return ReinforcedStepping(form, u, bcs, concrete, stretch, bars, thickness=100 * mm), pull


if __name__ == "__main__":
    problem, pull = tie(factor=100.0, comm=MPI.COMM_WORLD)
    if sys.argv[1] == "write":
        list(problem.steps(np.linspace(0, 3.5e-3, 36)[1:]))
        write_restart(sys.argv[2], problem)
    else:
        read_restart(sys.argv[2], problem)
    forces = [problem.reaction(pull)]
    list(problem.steps([3e-3]))
    forces += [problem.reaction(pull), problem.bars()["rod"]["stress"]]
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(forces))
