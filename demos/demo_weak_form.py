"""The damage law in your own weak form: half of a notched plate. Runs under mpiexec too."""

import os
from collections.abc import Callable
from pathlib import Path

from mpi4py import MPI

import numpy as np
from dolfinx import fem, mesh
from ufl import TestFunction, inner

from twin_damage.fem import DamageFile, Fields, LoadStepping, create_material, eps

n = 10 if os.environ.get("TWIN_DAMAGE_SMALL") else 30
domain = mesh.create_rectangle(MPI.COMM_WORLD, [[0, 0], [0.08, 0.04]], [2 * n, n])
domain.topology.create_connectivity(0, 2)
V = fem.functionspace(domain, ("Lagrange", 1, (2,)))
u, v, load = fem.Function(V), TestFunction(V), fem.Constant(domain, 0.0)


def hold(axis: int, where: Callable, value: fem.Constant | float = 0.0) -> fem.DirichletBC:
    dofs = fem.locate_dofs_topological(V.sub(axis), 0, mesh.locate_entities(domain, 0, where))
    return fem.dirichletbc(value, dofs, V.sub(axis))


# The left edge is the plane of symmetry, and its lower half is the notch. The right one is
# glued to its grip: were it free to slide, it would count as a plane of symmetry too.
ligament = hold(0, lambda x: np.isclose(x[0], 0) & (x[1] > 0.0199))
pulled = hold(0, lambda x: np.isclose(x[0], 0.08), load)
glued = hold(1, lambda x: np.isclose(x[0], 0.08))

material = create_material(domain, "mortar", quadrature_degree=1)
F = inner(material.stress(eps(u)), eps(v)) * material.dx
problem = LoadStepping(F, u, [pulled, glued, ligament], material, load)

forces = []
Path("results").mkdir(exist_ok=True)
with DamageFile("results/demo_weak_form.xdmf", material, u) as file:
    for displacement in problem.steps(np.linspace(5e-7, 2e-5, 40)):
        forces.append(problem.reaction(pulled))
        file.write(displacement)

dissipated, figure = material.dissipated, Fields(material).plot()
if domain.comm.rank == 0:
    figure.savefig("results/demo_weak_form.png", bbox_inches="tight")
    print(f"peak = {max(forces) / 1e3:.1f} kN/m")
    print(f"last force = {forces[-1] / 1e3:.1f} kN/m")
    print(f"dissipated = {dissipated:.3f} J/m")
