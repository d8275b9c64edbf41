"""Pull a notched plate apart on two meshes, and time the law beside the linear solve.

./run python benchmarks/notched_plate.py
./run mpiexec -n 2 python benchmarks/notched_plate.py --cells 24
"""

import argparse
import time

from mpi4py import MPI

import numpy as np
import ufl
from dolfinx import fem, mesh

from twin_damage import fem as td

SIDE, LENGTH = 0.1, 0.004
COMMON_STEP = 60  # where the meshes are compared, before the last ligament parts


def notched_plate(
    cells: int, cell_type: mesh.CellType, degree: int
) -> tuple[td.LoadStepping, fem.DirichletBC]:
    """Return the upper half of a plate, whose lower edge is cut over its first quarter."""
    corners = [[0, 0], [SIDE, SIDE / 2]]
    domain = mesh.create_rectangle(MPI.COMM_WORLD, corners, [cells, cells // 2], cell_type)
    space = fem.functionspace(domain, ("Lagrange", 1, (2,)))
    u, v, load = fem.Function(space), ufl.TestFunction(space), fem.Constant(domain, 0.0)

    def hold(axis: int, where: object, value: object = 0.0) -> fem.DirichletBC:
        dofs = fem.locate_dofs_topological(
            space.sub(axis), 0, mesh.locate_entities(domain, 0, where)
        )
        return fem.dirichletbc(value, dofs, space.sub(axis))

    domain.topology.create_connectivity(0, 2)
    pulled = hold(1, lambda x: np.isclose(x[1], SIDE / 2), load)
    ligament = hold(1, lambda x: np.isclose(x[1], 0) & (x[0] > SIDE / 4 - 1e-9))
    corner = hold(0, lambda x: np.isclose(x[1], SIDE / 2) & np.isclose(x[0], 0))
    material = td.create_material(domain, internal_length=LENGTH, quadrature_degree=degree)
    form = ufl.inner(material.stress(td.eps(u)), td.eps(v)) * material.dx
    return td.LoadStepping(form, u, [pulled, ligament, corner], material, load), pulled


def pull(cells: int) -> None:
    problem, pulled = notched_plate(cells, mesh.CellType.quadrilateral, 2)
    peak = 0.0
    for step, load in enumerate(problem.steps(2.5e-7 * np.arange(1, 800)), 1):
        force, dissipated = problem.reaction(pulled), problem.material.dissipated
        peak = max(peak, force)
        parted = force < 0.01 * peak
        if (step == COMMON_STEP or parted) and MPI.COMM_WORLD.rank == 0:
            print(
                f"h = {1e3 * SIDE / cells:.2f} mm, at {1e6 * load:.2f} µm: {force / peak:.1%} of",
                f"the peak of {peak / 1e3:.2f} kN/m, dissipated {dissipated:.4f} J/m",
            )
        if parted:
            break


def time_the_law() -> None:
    """Strain 100,000 cells at random, so that most points crack and many slide: the worst case."""
    problem, _ = notched_plate(318, mesh.CellType.triangle, 1)
    next(problem.steps([1e-8]))
    problem.u.x.array[:] = 3e-8 * np.random.default_rng(0).normal(size=problem.u.x.array.shape)
    law, solve = [], []
    for _ in range(3):
        start = time.perf_counter()
        problem.material.update()
        law.append(time.perf_counter() - start)
        problem.ksp.getOperators()[0].scale(1.001)
        side, step = problem.ksp.getOperators()[0].createVecs()
        start = time.perf_counter()
        problem.ksp.solve(side, step)
        solve.append(time.perf_counter() - start)
    if MPI.COMM_WORLD.rank == 0:
        print(f"101,124 cells: law and smoothing {min(law):.2f} s, linear solve {min(solve):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, nargs="*", default=[40, 80], help="along the width")
    parser.add_argument("--no-timing", action="store_true")
    options = parser.parse_args()
    for cells in options.cells:
        pull(cells)
    if not options.no_timing:
        time_the_law()


if __name__ == "__main__":
    main()
