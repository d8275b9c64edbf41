"""The finite-element model of a case, and what its user should know about it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from twin_damage import fem as td  # first, to explain a missing DOLFINx
from twin_damage._types import Array
from twin_damage.cases.case import Case
from twin_damage.cases.resolved import ResolvedCase
from twin_damage.errors import InputError
from twin_damage.laws import Law
from twin_damage.particles.loads.rig import mount
from twin_damage.runtime.team import Team
from twin_damage.store.law_file import load_law

# isort: split
import ufl
from dolfinx import fem

from twin_damage.fem.rigged import RiggedStepping
from twin_damage.fem.sampling import as_body
from twin_damage.tensors import eigenvalues

_CRACKED = 0.9  # of D1: the cells that the crack runs through


def law_for(case: Case) -> Law:
    """Return the law of a case, once sure that a continuum can follow the case."""
    for name, region in case.regions().items():
        # A law describes one material; of another it can follow the stiffness, and no more.
        if region.breakable or region.alpha != case.material.alpha:
            raise InputError(
                f"materials.{name}: the continuum has one law, "
                "so this needs breakable = false, and the alpha of [material]"
            )
    law = load_law(case.continuum.law)
    law.require_evolution()
    return law


def build_problem(team: Team, resolved: ResolvedCase, law: Law) -> RiggedStepping:
    """Return the problem at rest. The caller closes it and its material."""
    case, geometry = resolved.given, resolved.shape[0]
    settings, domain = case.continuum, td.create_mesh(team.comm, geometry)
    space = fem.functionspace(domain, ("Lagrange", settings.degree, (2,)))
    u = fem.Function(space)
    length, degree = settings.internal_length, settings.degree
    material = td.create_material(domain, law, internal_length=length, quadrature_degree=degree, crack_band=settings.crack_band)
    if not case.material.breakable:
        material.keep_elastic(material.cells)
    for name, region in case.regions().items():
        factor = region.young / case.material.young
        material.keep_elastic(td.cells_in(domain, geometry, name), factor)
    form = ufl.inner(material.stress(td.eps(u)), td.eps(ufl.TestFunction(space))) * material.dx
    # The driver follows every test by the readings of a staged one.
    apparatus = replace(resolved.apparatus, staged=True)
    body, nodes = as_body(space, geometry, apparatus.groups, material.largest_modulus())
    rig = mount(apparatus, geometry, body)
    return RiggedStepping(form, u, material, rig, rig.moved[nodes], case.solver.options)


def damage_by_triangle(material: td.DamageMaterial) -> Array:
    """Return the mean D1 in each of the geometry's triangles, on every rank."""
    quadrature, team = material.quadrature, material.quadrature.team
    means = quadrature.cell_means(material.damage.reshape(-1, 4)).reshape(-1, 2, 2)
    cells = team.concatenate(quadrature.mesh.topology.original_cell_index[: quadrature.cells])
    return team.concatenate(eigenvalues(means)[:, 0])[np.argsort(cells)]


def doubts(case: ResolvedCase, law: Law, damage: Array) -> Iterator[str]:
    """Warn of a law that belongs to another material, and of a mesh too coarse for the crack."""
    fitted, given = law.record.get("data", {}).get("material", {}), case.given
    if given.softens:
        yield (
            "the law cannot follow beams that soften, even if it was identified from them, so the "
            "peak may be off by half or more: for this material, trust the particles or the hybrid"
        )
    elif keys := [k for k, v in given.material if k != "breakable" and fitted.get(k, v) != v]:
        yield (
            f"the continuum follows its law, which was fitted to another {', '.join(keys)} "
            "than [material] has: identify a law for this material"
        )
    corners = case.shape[0].nodes[case.shape[0].triangles[damage > _CRACKED]]
    edges = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    if edges.size and np.median(edges) > 1.5 * (given.continuum.internal_length or 0.0):
        cells = f"cells of {1e3 * np.median(edges):.2g} mm"
        yield f"{cells} in the crack exceed the internal length, so the mesh sets the result"
