"""Particles around a beam's notch, and your own form around them. Runs under mpiexec too."""

import os
from contextlib import closing
from pathlib import Path

from mpi4py import MPI

import numpy as np
from dolfinx import fem
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from ufl import TestFunction, TrialFunction, inner

from twin_damage import load_law, read_geometry
from twin_damage.fem import (
    HybridBeams,
    Supported,
    create_mesh,
    elastic_stress,
    eps,
    measure_outside,
)
from twin_damage.particles import History, Material, ProportionalTest, Rules, create_shaped_specimen
from twin_damage.solvers import create_solver

comm = MPI.COMM_WORLD
particle_size = 4e-3 if os.environ.get("TWIN_DAMAGE_SMALL") else 1e-3
geometry = read_geometry(Path(__file__).parent / "structures" / "beam.geo", unit="mm")

# Any symmetric bilinear form, over all but the surface "zone".
domain = create_mesh(comm, geometry)
V = fem.functionspace(domain, ("Lagrange", 2, (2,)))
stress = elastic_stress(load_law("mortar").state.intact, eps(TrialFunction(V)))
a = inner(stress, eps(TestFunction(V))) * measure_outside(domain, geometry, "zone")

specimen = create_shaped_specimen(comm, geometry, particle_size, zone="zone")
beams = HybridBeams(specimen, Material(), "zone", a)

# The rollers hold finite elements. The punch pushes on particles, by 1 m at a unit load.
rollers = Supported(V, geometry, {"left": (0, 0), "right": (None, 0)})
loading = beams.loading(rollers.bcs, {"punch": (None, -1)})

history = History()
with closing(create_solver(beams.modes())) as solver:
    test = ProportionalTest(beams, solver, loading, Rules(min_stiffness=0.01), history)
    while not history.ended:
        test.step()

facets = specimen.gather_ends(np.arange(comm.allreduce(len(specimen.pairs))))
if comm.rank == 0:
    figure = Figure((11, 3), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xticks=[], yticks=[], frame_on=False)
    axes.triplot(*geometry.nodes.T, geometry.triangles, color="0.7", lw=0.3)
    axes.add_collection(LineCollection(facets, color="C0", lw=0.3))
    axes.add_collection(LineCollection(facets[history.facets], color="C3", lw=1.5))
    Path("results").mkdir(exist_ok=True)
    figure.savefig("results/demo_hybrid.png")
    print(f"peak = {max(step.force for step in history.steps) / 1e3:.2f} kN/m")
    print(f"broken beams = {len(history.events)}")
