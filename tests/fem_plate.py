"""Pull half of a notched plate apart, from the restart file in a folder if there is one."""

import json
import sys
from pathlib import Path

from mpi4py import MPI

import numpy as np
import ufl
from dolfinx import fem, mesh

from twin_damage import fem as td


def create_plate(cells, law="mortar", thickness=1.0, length=0.004):
    domain = mesh.create_rectangle(MPI.COMM_WORLD, [[0, 0], [0.04, 0.03]], [cells, cells])
    space = fem.functionspace(domain, ("Lagrange", 1, (2,)))
    u, load = fem.Function(space), fem.Constant(domain, 0.0)
    domain.topology.create_connectivity(0, 2)

    def hold(axis, where, value=0.0):
        dofs = fem.locate_dofs_topological(
            space.sub(axis), 0, mesh.locate_entities(domain, 0, where)
        )
        return fem.dirichletbc(value, dofs, space.sub(axis))

    top = hold(1, lambda x: x[1] > 0.0299, load)
    bcs = [
        top,
        hold(1, lambda x: (x[1] < 1e-9) & (x[0] > 0.0099)),
        hold(0, lambda x: x[0] + x[1] < 1e-9),
    ]
    material = td.create_material(domain, law, internal_length=length, quadrature_degree=1)
    form = ufl.inner(material.stress(td.eps(u)), td.eps(ufl.TestFunction(space))) * material.dx
    return td.LoadStepping(thickness * form, u, bcs, material, load, cuts=0), top


if __name__ == "__main__":
    folder, (problem, top) = Path(sys.argv[1]), create_plate(12)
    restarted, loads = (folder / "restart.h5").exists(), np.r_[4e-7 * np.arange(1, 15), 7e-6, 1e-5]
    MPI.COMM_WORLD.Barrier()
    if restarted:
        td.read_restart(folder / "restart.h5", problem)
    probe, forces = td.Probe(problem.material, (0.02, 0.0)), []
    with td.DamageFile(folder / "damage.xdmf", problem.material, problem.u) as file:
        for load in problem.steps(loads[loads > problem.load]):
            forces.append(problem.reaction(top))
            probe.record()
            file.write(load)
            if load == loads[2]:
                td.write_restart(folder / "restart.h5", problem)
    result = {"peak": max(forces), "last": forces[-1], "dissipated": problem.material.dissipated}
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(result | {"restarted": restarted, "probe": probe.stress[:, 1, 1].max()}))
