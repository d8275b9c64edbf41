"""From a case to its specimen: read and check it, then build the beams and their solver."""

from collections.abc import Mapping
from typing import Any

from twin_damage._types import Array
from twin_damage.cases.case import Case, CaseLike, load_case
from twin_damage.cases.meshes.reader import read_geometry
from twin_damage.errors import InputError
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.lattice.narrows import thin_place, unnamed_slit
from twin_damage.particles.lattice.rectangle import create_specimen
from twin_damage.particles.lattice.shape import create_shaped_specimen, grid_for
from twin_damage.particles.links.beams import Beams
from twin_damage.particles.links.material import Material, names_by_material
from twin_damage.particles.loads.boundaries import PROPORTIONAL, Loading
from twin_damage.particles.loads.supports import check_supports, supported
from twin_damage.runtime.machine import check_memory
from twin_damage.runtime.team import Team
from twin_damage.simulation.hybrid import build_hybrid
from twin_damage.solvers import Solver, create_solver
from twin_damage.solvers.factory import choose_backend


def prepare(
    team: Team,
    source: CaseLike,
    settings: Mapping[str, Any] | None,
    model: Any = None,
    *,
    particles: bool = True,
) -> tuple[Case, Geometry | None]:
    """Read a case and its geometry on rank 0, and check that these ranks can run it."""
    case, geometry = team.on_root(lambda: _read(source, settings, model))
    if particles:
        grid, share, advice = case.specimen.particles, 1.0, "use fewer particles"
        if geometry and case.geometry:
            grid = grid_for(geometry, case.geometry.particle_size)
            share = geometry.area / (geometry.size[0] * geometry.size[1])
            advice = "the shape is {:g} m × {:g} m, so check its unit, or use larger particles"
            advice = advice.format(*geometry.size)
        backend = choose_backend(case.solver.backend, team.size, case.solver.options)
        check_memory(team, grid, share, backend, advice)
    return case, geometry


def _read(
    source: CaseLike, settings: Mapping[str, Any] | None, model: Any
) -> tuple[Case, Geometry | None]:
    case = load_case(source, settings)
    if case.geometry is None and model is None:
        return case, None
    if case.geometry is None or (model is None and not case.geometry.file):
        raise InputError(
            "a shape needs a table [geometry], with a file unless a gmsh model is passed"
        )
    geometry = read_geometry(
        case.geometry.file if model is None else model, case.geometry.unit, case.geometry.mesh_size
    )
    check_supports(geometry, case.directions)
    for name in [*case.materials, *filter(None, [case.geometry.zone])]:
        geometry.group(name, surface=True)
    geometry.require_apart(names_by_material(case.regions().items()).values())
    return load_case(case, {"geometry.digest": geometry.digest}), geometry


def notes_on(case: Case, geometry: Geometry | None) -> list[str]:
    """Return what the user wrote, in the case or its geometry, that has no effect or an odd one."""
    notes = [*case.unused(), *(geometry.notes if geometry else ())]
    if geometry and (place := unnamed_slit(geometry)) is not None:
        notes.append(
            f"the geometry is not joined {_at(place)}, so it has a crack there: join its "
            "surfaces, as with BooleanFragments, or make the slit a physical curve if it is meant"
        )
    return notes


def unresolved_parts(case: Case, geometry: Geometry | None, beams: Beams) -> list[str]:
    """Return a note for each part of a shape that the particles are too large for. Collective."""
    if geometry is None or case.geometry is None:
        return []
    specimen, zone, notes = beams.specimen, case.geometry.zone, []
    if (place := thin_place(geometry, specimen.spacing, zone=zone)) is not None:
        notes.append(f"the shape is so thin {_at(place)} that it may carry no load there")
    for name, region in case.regions().items():
        # Outside a zone, the elements have the material.
        if not zone and not specimen.team.sum(specimen.shares([[name]]).sum()):
            notes.append(f"materials.{name} has no effect, since no beam crosses it")
        elif _reinforces(region, beams.material) and (
            (place := thin_place(geometry, specimen.spacing, name, zone)) is not None
        ):
            notes.append(
                f"materials.{name} is so thin {_at(place)} that it acts only across itself, "
                "and reinforces nothing along its length"
            )
    return [f"{note}: use smaller particles" for note in notes]


def _reinforces(region: Material, matrix: Material) -> bool:
    stronger = region.strain_scale > matrix.strain_scale or region.breakable < matrix.breakable
    return region.young > matrix.young or (stronger and region.young == matrix.young)


def _at(place: Array) -> str:
    return "at ({:.4g}, {:.4g}) m".format(*place)


def build(
    team: Team, case: Case, geometry: Geometry | None = None
) -> tuple[Beams, Solver, Loading | None]:
    """Return the beams, a solver that the caller closes, and the loading if proportional."""
    material, kind, loading = case.material.create(), case.loading.kind, None
    if geometry is None or case.geometry is None:
        beams = Beams(create_specimen(team.comm, **case.specimen.model_dump()), material)
        if kind in PROPORTIONAL:
            loading = PROPORTIONAL[kind](beams.specimen)
    else:
        zone = case.geometry.zone or None
        specimen = create_shaped_specimen(
            team.comm, geometry, case.geometry.particle_size, case.specimen.seed, zone=zone
        )
        if zone:
            beams, loading = build_hybrid(case, specimen, zone)
        else:
            beams = Beams(specimen, material, case.regions().items())
            loading = supported(specimen, case.directions, max(geometry.size))
    solver = create_solver(beams.modes(), case.solver.backend, petsc_options=case.solver.options)
    return beams, solver, loading
