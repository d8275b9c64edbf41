"""The hybrid of a case file: its zone as particles, and its materials' elasticity around it."""

from collections.abc import Callable
from contextlib import closing
from functools import cache

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.resolved import ResolvedCase
from twin_damage.particles.lattice.rectangle import rectangle
from twin_damage.particles.links.linear import LinearLinks
from twin_damage.particles.links.material import Material
from twin_damage.particles.loads.rig import Rig, Sampler
from twin_damage.particles.measurement.means import Medium
from twin_damage.particles.measurement.methods import measure_stiffness
from twin_damage.particles.system import System, create_system
from twin_damage.runtime.team import Team
from twin_damage.solvers import create_solver

_SAMPLE = 60  # particles along a side of the specimen that gives a material's elasticity


def with_elements(
    system: System, case: ResolvedCase
) -> tuple[System, Sampler, Callable[[Rig], LinearLinks]]:
    """Tie the beams of the case's zone to quadratic elements.

    Return their sampler too, and what ties them to the dials of a rig.
    """
    from twin_damage import fem as td  # noqa: I001 (first, to explain a missing DOLFINx)
    import ufl
    from dolfinx import fem
    from twin_damage.fem.hybrid import couple, with_supports
    from twin_damage.fem.sampling import ElementSampler
    from twin_damage.fem.straining import ElementStraining

    (geometry, table), material = case.shape, system.material
    domain, zone = td.create_mesh(system.team.comm, geometry), table.zone
    space = fem.functionspace(domain, ("Lagrange", 2, (2,)))
    stiffness = fem.Function(fem.functionspace(domain, ("DG", 0, (3, 3))))
    by_cell = stiffness.x.array.reshape(-1, 3, 3)
    by_cell[:] = material.young * unit_stiffness(material.alpha)
    for name, region in case.given.regions().items():
        cells = np.flatnonzero(td.cells_in(domain, geometry, name))
        rows = stiffness.function_space.dofmap.list[cells, 0]
        by_cell[rows] = region.young * unit_stiffness(region.alpha)
    stress = td.elastic_stress(stiffness, td.eps(ufl.TrialFunction(space)))
    dx = td.measure_outside(domain, geometry, zone)
    a = ufl.inner(stress, td.eps(ufl.TestFunction(space))) * dx
    hybrid = couple(system, geometry, zone, a)
    system = with_supports(hybrid, geometry, zone, space, case.apparatus.groups)

    def on_dials(rig: Rig) -> LinearLinks:
        straining = ElementStraining(domain, geometry, rig.apparatus)
        return straining.links(space, stiffness, dx, rig, rig.moved[hybrid.nodes])

    return system, ElementSampler(space, geometry, hybrid.nodes), on_dials


@cache
def unit_stiffness(alpha: float) -> Array:
    """Return the Kelvin matrix of intact particles over E_b, with their grid's square symmetry."""
    material, facets, states = Material(alpha=alpha), np.empty(0, np.int64), np.zeros(1, np.int64)
    grid = _SAMPLE, _SAMPLE
    system = create_system(rectangle(Team(), (0.1, 0.1), grid), material)
    with closing(create_solver(system.modes(), "embedded")) as solver:
        (intact,) = measure_stiffness(system, solver, facets, "SIG_D_WoC", states)
    (c11, c12, _), (_, c22, _), (_, _, shear) = Medium(grid).stiffness(intact) / material.young
    normal = (c11 + c22) / 2
    return np.array([[normal, c12, 0], [c12, normal, 0], [0, 0, shear]])
