"""A reinforced beam shrinks, and is then bent until it has several cracks. In mm, N and MPa.

This is its right half, in four-point bending. Runs under mpiexec too. Open the .bp in ParaView.
"""

import os

from mpi4py import MPI

import numpy as np
import ufl
from dolfinx import fem, io, mesh

from twin_damage.fem import Fields, ReinforcedStepping, create_material, eps

HALF, DEPTH, THICKNESS, COVER, LOADED = 800, 200, 100, 30, 500
SHRINKAGE = -1e-4
cell = 20 if os.environ.get("TWIN_DAMAGE_SMALL") else 10

counts, kind = [HALF // cell, DEPTH // cell], mesh.CellType.quadrilateral
domain = mesh.create_rectangle(MPI.COMM_WORLD, [[0, 0], [HALF, DEPTH]], counts, kind)
domain.topology.create_connectivity(0, 2)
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

concrete = create_material(domain, "C30/37", length_unit="mm", stress_unit="MPa")
# In place of steel plates, the concrete under the punch and over the support stays whole.
x, y, _ = mesh.compute_midpoints(domain, 2, np.arange(len(concrete.cells), dtype=np.int32)).T
concrete.keep_elastic((np.hypot(x - LOADED, y - DEPTH) < 30) | (np.hypot(x - HALF + 40, y) < 30))
stress = concrete.stress(eps(u) - shrinkage * ufl.Identity(2))

F = THICKNESS * ufl.inner(stress, eps(v)) * concrete.dx

# The bars need not follow the mesh. Their left end lies on the held edge, and is held with it.
bottom = {"path": [[0, COVER], [HALF - 15, COVER]], "diameter": 10, "count": 2, "yield": 500}
bars = {"bottom": bottom | {"anchored": "end"}}
problem = ReinforcedStepping(F, u, bcs, concrete, deflection, bars, thickness=THICKNESS)
fields = Fields(concrete)
with io.VTXWriter(domain.comm, "results/demo_reinforced_beam.bp", list(fields)) as file:
    for value in problem.steps(-np.linspace(0, 2, 41)):
        fields.update()
        file.write(-value)

problem.write_bars("results/demo_reinforced_beam.vtu")
found, force, figure = problem.bars()["bottom"], -2 * problem.reaction(punch), fields.plot()
if domain.comm.rank == 0:
    figure.axes[0].plot(*np.transpose(bottom["path"]), color="#009e73")
    figure.savefig("results/demo_reinforced_beam.png")
    print(f"force = {force / 1e3:.1f} kN")
    print(f"stress in the bars = {found['stress']:.0f} MPa")
    print(f"crack spacing = {found['crack_spacing']:.0f} mm")
    print(f"crack width = {found['crack_width']:.2f} mm")
