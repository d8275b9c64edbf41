"""Run a case with a geometry as a continuum, in DOLFINx."""

import json
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from twin_damage import __version__
from twin_damage._types import Array, Comm, Table
from twin_damage.errors import InputError, SolverError
from twin_damage.io.case import Case, CaseLike
from twin_damage.io.files import write_csv, write_text
from twin_damage.io.folder import SUMMARY, clear, locked, require_free
from twin_damage.io.law_file import load_law
from twin_damage.io.store import FORMAT_VERSION
from twin_damage.laws import Law
from twin_damage.parallel import Team, world
from twin_damage.particles.geometry import Geometry
from twin_damage.particles.history import ENDINGS
from twin_damage.tensors import eigenvalues
from twin_damage.workflows.progress import Progress, silent
from twin_damage.workflows.specimens import prepare

_FIRST_STEP = 0.25  # of the displacement at which the most strained point would reach its peak
_STEP = 0.05  # of the displacement so far
_SOFTENED = 0.05  # of the peak force


@dataclass(frozen=True, repr=False)
class ContinuumResult:
    """What a finite-element run found, in SI units and for a thickness of 1 m.

    Attributes:
        summary: The content of `summary.json`.
        response: `displacement`, `reaction`, `dissipated` and `residual` at each step.
        geometry: The mesh.
        damage: D1 in each of its triangles, at the end.
    """

    summary: dict[str, Any]
    response: Table
    geometry: Geometry
    damage: Array


def continuum(
    case: CaseLike,
    output: str | os.PathLike[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
    comm: Comm = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> ContinuumResult:
    """Load a case's geometry through its peak, with the law of its table `[continuum]`.

    The arguments are those of `run`.

    Raises:
        SolverError: A step did not converge; the steps before it are written, and its `result`.
    """
    team = Team(world() if comm is None else comm)
    resolved, geometry = prepare(team, case, settings, model, particles=False)
    if geometry is None:
        raise InputError("a continuum needs a case with a [geometry] and [supports]")
    if resolved.continuum.internal_length is None:
        raise InputError("continuum.internal_length is missing: `twin-damage twin` identifies it")
    folder = None if output is None else Path(output)
    with ExitStack() as stack:
        if folder:
            stack.enter_context(locked(team, folder))
            if not overwrite:
                team.on_root(lambda: require_free(folder))
        result = _solve(team, resolved, geometry, folder, progress)
        if folder:
            team.on_root(lambda: _write(folder, result))
    if result.summary["ended"] == "not_converged":
        raise SolverError(result.summary["ended_because"], result)
    return result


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


def _solve(
    team: Team, case: Case, geometry: Geometry, folder: Path | None, progress: Progress
) -> ContinuumResult:
    from twin_damage import fem as td  # noqa: I001 (first, to explain a missing DOLFINx)
    import ufl
    from dolfinx import fem

    start, settings = time.perf_counter(), case.continuum
    law = team.on_root(lambda: law_for(case))
    domain = td.create_mesh(team.comm, geometry)
    space = fem.functionspace(domain, ("Lagrange", settings.degree, (2,)))
    u, supports = fem.Function(space), td.Supported(space, geometry, case.directions)
    material = td.create_material(
        domain,
        law,
        internal_length=settings.internal_length or 0.0,
        quadrature_degree=settings.degree,
    )
    if not case.material.breakable:
        material.keep_elastic(np.ones(material.quadrature.cells, bool))
    for name, region in case.regions().items():
        material.keep_elastic(
            td.cells_in(domain, geometry, name), region.young / case.material.young
        )
    form = ufl.inner(material.stress(td.eps(u)), td.eps(ufl.TestFunction(space))) * material.dx
    problem = td.LoadStepping(
        form, u, supports.bcs, material, supports.impose, petsc_options=case.solver.petsc_options
    )
    limit = case.loading.max_strain * max(geometry.size)

    def loads() -> Iterator[float]:
        yield (load := 1e-4 * law.require_evolution().peak_strain * min(geometry.size))
        strain = material.largest_strain()  # zero if nothing can break
        load *= _FIRST_STEP * law.require_evolution().peak_strain / strain if strain else np.inf
        step = load
        while load < limit:
            yield load
            load += max(_STEP * load, step / 2)
        yield limit

    if folder:
        team.on_root(lambda: clear(folder))
    rows, ended = [(0.0, 0.0, 0.0, 0.0)], "strain_limit"
    with ExitStack() as stack, closing(problem), closing(material), threadpool_limits(1):
        file = (
            stack.enter_context(td.DamageFile(folder / "damage.xdmf", material, u))
            if folder
            else None
        )
        try:
            for load in problem.steps(loads()):
                force = float(team.sum(problem.forces @ supports.unit))
                rows.append((load, force, material.dissipated, problem.residual))
                peak = max(row[1] for row in rows)
                progress(
                    "continuum", 1 - force / peak, f"{1e3 * load:.3g} mm, {force / 1e3:.3g} kN/m"
                )
                if file:
                    file.write(load)
                if force < (case.loading.min_stress or _SOFTENED) * peak:
                    ended = "softened"
                    break
        except SolverError:
            ended = "not_converged"
    quadrature = material.quadrature
    means = quadrature.cell_means(material.damage.reshape(-1, 4)).reshape(-1, 2, 2)
    order = np.argsort(team.concatenate(domain.topology.original_cell_index[: quadrature.cells]))
    damage = team.concatenate(eigenvalues(means)[:, 0])[order]
    response = dict(
        zip(("displacement", "reaction", "dissipated", "residual"), np.array(rows).T, strict=True)
    )
    summary = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "case": case.resolved(),
        "ended": ended,
        "ended_because": ENDINGS[ended],
        "peak_force": response["reaction"].max(),
        "dissipated": response["dissipated"][-1],
        "warnings": [
            *_other_material(case, law),
            *_coarse_mesh(geometry, damage, settings.internal_length or 0.0),
        ],
        "linear_solves": problem.iterations,
        "ranks": team.size,
        "seconds": {"continuum": time.perf_counter() - start},
    }
    return ContinuumResult(summary, response, geometry, damage)


def _other_material(case: Case, law: Law) -> list[str]:
    fitted = law.record.get("data", {}).get("material", {})
    if keys := [k for k, v in case.material if k != "breakable" and fitted.get(k, v) != v]:
        return [
            f"the continuum follows its law, which was fitted to another {', '.join(keys)} "
            "than [material] has: identify a law for this material"
        ]
    return []


def _coarse_mesh(geometry: Geometry, damage: Array, length: float) -> list[str]:
    corners = geometry.nodes[geometry.triangles[damage > 0.9]]
    edges = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    if not edges.size or np.median(edges) <= 1.5 * length:
        return []
    size = f"{1e3 * np.median(edges):.2g} mm"
    return [f"cells of {size} in the crack exceed the internal length, so the mesh sets the result"]


def _write(folder: Path, result: ContinuumResult) -> None:
    from twin_damage.report.structures import continuum_report

    write_csv(folder / "response.csv", result.response)
    write_text(
        folder / "report.html",
        continuum_report(result.summary, result.response, result.geometry, result.damage),
    )
    write_text(folder / SUMMARY, json.dumps(result.summary, indent=2) + "\n")
