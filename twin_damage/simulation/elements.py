"""The finite-element model of a case, and what its user should know about it."""

from typing import TYPE_CHECKING

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.case import Case
from twin_damage.errors import InputError
from twin_damage.laws import Law
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.runtime.team import Team
from twin_damage.store.law_file import load_law

if TYPE_CHECKING:
    from twin_damage.fem import LoadStepping, Supported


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


def build_problem(
    team: Team, case: Case, geometry: Geometry, law: Law
) -> tuple["LoadStepping", "Supported"]:
    """Return the problem at rest, and its supports. The caller closes it and its material."""
    from twin_damage import fem as td  # noqa: I001 (first, to explain a missing DOLFINx)
    import ufl
    from dolfinx import fem

    settings, domain = case.continuum, td.create_mesh(team.comm, geometry)
    space = fem.functionspace(domain, ("Lagrange", settings.degree, (2,)))
    u, supports = fem.Function(space), td.Supported(space, geometry, case.directions)
    material = td.create_material(
        domain,
        law,
        internal_length=settings.internal_length or 0.0,
        quadrature_degree=settings.degree,
    )
    if not case.material.breakable:
        material.keep_elastic(material.cells)
    for name, region in case.regions().items():
        material.keep_elastic(
            td.cells_in(domain, geometry, name), region.young / case.material.young
        )
    form = ufl.inner(material.stress(td.eps(u)), td.eps(ufl.TestFunction(space))) * material.dx
    problem = td.LoadStepping(
        form, u, supports.bcs, material, supports.impose, petsc_options=case.solver.options
    )
    return problem, supports


def other_material(case: Case, law: Law) -> list[str]:
    """Return a warning if the law does not belong to the case's material."""
    fitted = law.record.get("data", {}).get("material", {})
    if keys := [k for k, v in case.material if k != "breakable" and fitted.get(k, v) != v]:
        return [
            f"the continuum follows its law, which was fitted to another {', '.join(keys)} "
            "than [material] has: identify a law for this material"
        ]
    return []


def coarse_mesh(geometry: Geometry, damage: Array, length: float) -> list[str]:
    """Return a warning if the crack runs through cells larger than the internal `length`."""
    corners = geometry.nodes[geometry.triangles[damage > 0.9]]
    edges = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    if not edges.size or np.median(edges) <= 1.5 * length:
        return []
    size = f"{1e3 * np.median(edges):.2g} mm"
    return [f"cells of {size} in the crack exceed the internal length, so the mesh sets the result"]
