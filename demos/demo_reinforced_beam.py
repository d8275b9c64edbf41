"""A reinforced beam shrinks, and is then bent until it has several cracks. In mm, N and MPa.

This is its right half, in four-point bending. Runs under mpiexec too. Open the .bp in ParaView.
"""

import os

from mpi4py import MPI

import numpy as np
import ufl
from dolfinx import fem, io, mesh

from twin_damage.fem import Fields, LoadStepping, create_material, eps

HALF, DEPTH, THICKNESS, COVER, LOADED = 800, 200, 100, 30, 500
STEEL = 200e3 * 157  # E A of two bars of 10 mm
SHRINKAGE = -1e-4
cell = 10 if os.environ.get("TWIN_DAMAGE_SMALL") else 5

counts, shared = [HALF // cell, DEPTH // cell], mesh.GhostMode.shared_facet
domain = mesh.create_rectangle(
    MPI.COMM_WORLD, [[0, 0], [HALF, DEPTH]], counts, mesh.CellType.quadrilateral, ghost_mode=shared
)
domain.topology.create_connectivity(0, 2)
domain.topology.create_connectivity(1, 2)
V = fem.functionspace(domain, ("Lagrange", 1, (2,)))
u, v = fem.Function(V, name="u"), ufl.TestFunction(V)
deflection, shrinkage = fem.Constant(domain, 0.0), fem.Constant(domain, SHRINKAGE)


def hold(
    axis: int, x: float, y: float | None, value: fem.Constant | float = 0.0
) -> fem.DirichletBC:
    """Hold the node at (x, y), or the whole section at x."""
    nodes = mesh.locate_entities(
        domain, 0, lambda at: np.isclose(at[0], x) & np.isclose(at[1], at[1] if y is None else y)
    )
    return fem.dirichletbc(value, fem.locate_dofs_topological(V.sub(axis), 0, nodes), V.sub(axis))


punch = hold(1, LOADED, DEPTH, deflection)
bcs = [hold(0, 0, None), hold(1, HALF - 40, 0), punch]

concrete = create_material(domain, "concrete", length_unit="mm", stress_unit="MPa")
# In place of steel plates, the concrete under the punch and over the support stays whole.
x, y, _ = mesh.compute_midpoints(domain, 2, np.arange(len(concrete.cells), dtype=np.int32)).T
concrete.keep_elastic((np.hypot(x - LOADED, y - DEPTH) < 30) | (np.hypot(x - HALF + 40, y) < 30))
stress = concrete.stress(eps(u) - shrinkage * ufl.Identity(2))

# The bars lie on a row of the cells' edges, and never slip or yield.
bars = mesh.locate_entities(domain, 1, lambda at: np.isclose(at[1], COVER))
along_bars = ufl.Measure("dS", domain, subdomain_data=mesh.meshtags(domain, 1, bars, 1))(1)
F = THICKNESS * ufl.inner(stress, eps(v)) * concrete.dx
F += STEEL * u[0].dx(0)("+") * v[0].dx(0)("+") * along_bars

problem = LoadStepping(F, u, bcs, concrete, deflection, tolerance=5e-4, cuts=1)
fields = Fields(concrete)
with io.VTXWriter(domain.comm, "results/demo_reinforced_beam.bp", list(fields)) as file:
    for value in problem.steps(-np.linspace(0, 1.2, 31)):
        fields.update()
        file.write(-value)

# A crack is a run of broken cells, halfway up to the neutral axis.
row = abs(y - 70 - cell / 2) < 1
broken = np.concatenate(domain.comm.allgather(x[row & (fields.first.x.array[: len(x)] > 0.9)]))
force, figure = -2 * problem.reaction(punch), fields.plot()
if domain.comm.rank == 0:
    figure.savefig("results/demo_reinforced_beam.png")
    print(f"cracks = {1 + (np.diff(np.sort(broken)) > 2 * cell).sum()}")
    print(f"force = {force / 1e3:.1f} kN")
