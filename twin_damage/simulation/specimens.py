"""From a resolved case to its model: the system of links, its load programme and its solver."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.case import CaseLike
from twin_damage.cases.resolved import ResolvedCase, resolve
from twin_damage.particles.lattice.ligaments import notched_span
from twin_damage.particles.lattice.narrows import thin_place
from twin_damage.particles.lattice.periodic import periodic_cell
from twin_damage.particles.lattice.rectangle import rectangle
from twin_damage.particles.lattice.sampling import ParticleSampler
from twin_damage.particles.lattice.shape import fill, grid_for, with_groups
from twin_damage.particles.links.material import Material, names_by_material
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.loads.kinds import KINDS
from twin_damage.particles.loads.laboratory import LaboratoryProgramme, all_moving, in_rig
from twin_damage.particles.loads.mirrored import mirrored, notched
from twin_damage.particles.loads.peaks import StrainPath
from twin_damage.particles.loads.programme import Given, Programme
from twin_damage.particles.loads.rig import Body, Rig, Sampler, mount
from twin_damage.particles.loads.straining import Straining
from twin_damage.particles.loads.supports import OUT_OF_ZONE
from twin_damage.particles.system import System, create_system
from twin_damage.runtime.machine import check_memory
from twin_damage.runtime.team import Team
from twin_damage.simulation.hybrid import with_elements
from twin_damage.solvers import Solver, create_solver
from twin_damage.solvers.factory import choose_backend, environment_options

_TORUS_FILL = 1.5  # its factor's size over the rectangle's: a torus takes two cuts to part


class Model(NamedTuple):
    """An intact system, what is to be done to it, and a solver that the caller closes."""

    system: System
    programme: Programme[Loading]
    solver: Solver


def prepare(
    team: Team, source: CaseLike, settings: Mapping[str, Any] | None, model: object = None
) -> ResolvedCase:
    """Resolve a case on rank 0, and check that these ranks can hold its particles."""
    case = team.on_root(lambda: resolve(source, settings, model))
    solver, grid = case.given.solver, case.given.specimen.particles
    share, advice = 1.0, "use fewer particles"
    if case.geometry:
        geometry, table = case.shape
        grid, (width, height) = grid_for(geometry, table.particle_size), geometry.size
        share, size = geometry.area / (width * height), f"{width:g} m × {height:g} m"
        advice = f"the shape is {size}, so check its unit, or use larger particles"
    if case.given.specimen.periodic:
        share = _TORUS_FILL
    backend = choose_backend(solver.backend, team.size, solver.options)
    check_memory(team, grid, share, backend, advice)
    if backend != "petsc" and (unused := ", ".join(environment_options())):
        note = f'{unused} in PETSC_OPTIONS is not used without solver.backend = "petsc"'
        return replace(case, notes=(*case.notes, note))
    return case


def build(team: Team, case: ResolvedCase) -> Model:
    """Return the model of a case."""
    given, settings = case.given, case.given.loading
    kind, rules = KINDS[settings.kind], settings.rules()
    programme: Programme[Loading]
    if case.geometry:
        system, rig = _shaped_system(team, case)
        stages = kind.stages(system, Given({}, "", all_moving(rig, max(case.geometry.size))))
        programme = LaboratoryProgramme(stages, rules, by_force=True, rig=rig, legs=case.legs)
    else:
        grid = given.specimen.size, given.specimen.particles, given.specimen.seed
        if given.specimen.periodic:
            lattice = periodic_cell(team, *grid, settings.direction)
        else:
            lattice = rectangle(team, *grid)
        system = create_system(lattice, given.material.create())
        stages = kind.stages(system, Given(given.path, settings.boundary, None, settings.stresses))
        path = StrainPath(given.path) if given.path else None
        programme = Programme(stages, rules, path=path)
    solver = create_solver(system.modes(), given.solver.backend, petsc_options=given.solver.options)
    return Model(system, programme, solver)


def _shaped_system(team: Team, case: ResolvedCase) -> tuple[System, Rig]:
    given, (geometry, table) = case.given, case.shape
    filling = fill(team, geometry, table.particle_size, given.specimen.seed, table.zone or None)
    lattice = with_groups(filling, geometry, dict.fromkeys([*geometry.sides, *given.supports]))
    for name in sorted(case.mirrors.keys() - {*case.apparatus.moving}):
        lattice = notched(lattice, name, *notched_span(geometry, case.mirrors[name]))
    shares = {
        material: geometry.share_inside(lattice.nodes.places[lattice.pairs], names)
        for material, names in names_by_material(given.regions().items()).items()
    }
    system = create_system(lattice, given.material.create(), shares)
    if case.mirrors:
        system = mirrored(system, shares, geometry, case.mirrors)
    filled, advice = np.ones(len(geometry.triangles), bool), "use smaller particles"
    parts: list[tuple[Array, Sampler]] = []
    if table.zone:
        system, elements, shrunk = with_elements(system, case)
        filled = geometry.contains(geometry.nodes[geometry.triangles].mean(axis=1), table.zone)
        parts, advice = [(~filled, elements)], OUT_OF_ZONE
    parts.append((filled, ParticleSampler(lattice, geometry)))
    young = max(material.young for material in (system.material, *shares))
    body = Body(system.nodes, parts, system.idle(), young, lattice.spacing, advice)
    if not case.apparatus.eigenstrains:
        return in_rig(system, rig := mount(case.apparatus, geometry, body)), rig
    straining = Straining.of(lattice, geometry, case.apparatus)
    rig = mount(case.apparatus, geometry, body._replace(blends=straining.blends))
    system = in_rig(system, rig)
    linear = (*system.linear, shrunk(rig)) if table.zone else system.linear
    return replace(system, beams=straining.applied_to(system.beams, rig.dials), linear=linear), rig


def unresolved_parts(case: ResolvedCase, system: System) -> list[str]:
    """Return a note for each part of a shape that the particles are too large for. Collective."""
    if not case.geometry:
        return []
    (geometry, table), lattice, notes = case.shape, system.lattice, []
    if place := thin_place(geometry, lattice.spacing, zone=table.zone):
        notes.append(f"the shape is so thin {place} that it may carry no load there")
    for name, region in case.given.regions().items():
        spans = lattice.nodes.places[lattice.pairs]
        # Outside a zone, the elements have the material.
        if not table.zone and not system.team.sum(geometry.share_inside(spans, [name]).sum()):
            notes.append(f"materials.{name} has no effect, since no beam crosses it")
        elif _reinforces(region, system.material) and (
            place := thin_place(geometry, lattice.spacing, name, table.zone)
        ):
            notes.append(
                f"materials.{name} is so thin {place} that it acts only across itself, "
                "and reinforces nothing along its length"
            )
    return [f"{note}: use smaller particles" for note in notes]


def _reinforces(region: Material, matrix: Material) -> bool:
    stronger = region.strain_scale > matrix.strain_scale or region.breakable < matrix.breakable
    return region.young > matrix.young or (stronger and region.young == matrix.young)
