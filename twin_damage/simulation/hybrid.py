"""The hybrid of a case file: its zone as particles, and its materials' elasticity around it."""

from contextlib import closing
from functools import cache

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.case import Case
from twin_damage.particles.lattice.rectangle import create_specimen
from twin_damage.particles.lattice.shape import ShapedSpecimen
from twin_damage.particles.links.beams import Beams
from twin_damage.particles.links.material import Material
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.measurement.means import Medium
from twin_damage.particles.measurement.methods import measure_stiffness
from twin_damage.solvers import create_solver

_SAMPLE = 60  # particles along a side of the specimen that gives a material's elasticity


def build_hybrid(case: Case, specimen: ShapedSpecimen, zone: str) -> tuple[Beams, Loading]:
    """Return the zone's beams, tied to quadratic elements, and the loading of the supports."""
    from twin_damage import fem as td  # noqa: I001 (first, to explain a missing DOLFINx)
    import ufl
    from dolfinx import fem

    geometry, length = specimen.geometry, max(specimen.size)
    material, regions = case.material.create(), case.regions()
    domain = td.create_mesh(specimen.team.comm, geometry)
    space = fem.functionspace(domain, ("Lagrange", 2, (2,)))
    stiffness = fem.Function(fem.functionspace(domain, ("DG", 0, (3, 3))))
    by_cell = stiffness.x.array.reshape(-1, 3, 3)
    by_cell[:] = material.young * _unit_stiffness(material.alpha)
    for name, region in regions.items():
        cells = np.flatnonzero(td.cells_in(domain, geometry, name))
        rows = stiffness.function_space.dofmap.list[cells, 0]
        by_cell[rows] = region.young * _unit_stiffness(region.alpha)
    stress = td.elastic_stress(stiffness, td.eps(ufl.TrialFunction(space)))
    dx = td.measure_outside(domain, geometry, zone)
    a = ufl.inner(stress, td.eps(ufl.TestFunction(space))) * dx
    beams = td.HybridBeams(specimen, material, zone, a, regions.items())
    supports = td.Supported(space, geometry, case.directions)
    supports.impose(length)
    return beams, beams.loading(supports.bcs, case.directions, length)


@cache
def _unit_stiffness(alpha: float) -> Array:
    """Return the Kelvin matrix of intact particles over E_b, with their grid's square symmetry."""
    material, facets, states = Material(alpha=alpha), np.empty(0, np.int64), np.zeros(1, np.int64)
    grid = _SAMPLE, _SAMPLE
    beams = Beams(create_specimen(None, (0.1, 0.1), grid), material)
    with closing(create_solver(beams.modes(), "embedded")) as solver:
        (intact,) = measure_stiffness(beams, solver, facets, "SIG_D_WoC", states)
    (c11, c12, _), (_, c22, _), (_, _, shear) = Medium(grid).stiffness(intact) / material.young
    normal = (c11 + c22) / 2
    return np.array([[normal, c12, 0], [c12, normal, 0], [0, 0, shear]])
