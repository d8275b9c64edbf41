"""Redo the paper's study. Every part is kept in a folder, so a stopped study goes on."""

import json
import os
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from twin_damage._types import Array, Comm
from twin_damage.analysis.equilibrium.elastic import Elastic
from twin_damage.analysis.measurement.methods import PAPERS_METHODS, measure_stiffness
from twin_damage.cases.reading import load_case
from twin_damage.cases.resolved import ResolvedCase
from twin_damage.errors import InputError
from twin_damage.loading.boundaries import strained_sides
from twin_damage.results.representative import BOUNDARIES, representative_area
from twin_damage.runtime.pools import results_of, spread
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.stopping import Alarm
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import build
from twin_damage.store.files import write_csv, write_text
from twin_damage.store.folder import FILES
from twin_damage.store.lock import locked
from twin_damage.store.run import load_run
from twin_damage.workflows.run import run

if TYPE_CHECKING:
    from twin_damage.report.study import Comparison

FORMAT_VERSION = 1
LOADINGS = ("compression", "willam", "shear", "bitension", "tension")  # the longest first
LEVELS = (0.0, 0.1, 0.4, 0.7)  # of damage, as in the paper's table
_PARTICLES_A_JOB = 500_000  # small specimens are batched, since a job's start costs more than they


class _Size(NamedTuple):
    particles: int
    seeds: dict[int, int]
    """How many intact specimens to measure, by particles along a side."""
    areas: dict[int, int]
    """The same, for the comparison of boundaries."""


_SIZES = {
    "full": _Size(
        100,
        {10: 200, 20: 200, 50: 100, 100: 50, 200: 50, 300: 50},
        {5: 400, 10: 200, 20: 100, 40: 50, 80: 20, 160: 10},
    ),
    "quick": _Size(40, {10: 30, 20: 15, 50: 6, 100: 3}, {5: 40, 10: 20, 20: 10, 40: 6}),
    "tiny": _Size(10, {5: 2, 10: 2}, {5: 3, 10: 2}),
}


def study(
    output: str | os.PathLike[str],
    size: str = "full",
    *,
    workers: int | None = None,
    comm: Comm = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> list["Comparison"]:
    """Run what is left of the study, write its report, and return the comparison with the paper.

    `size` is "full", "quick" or "tiny"; the other arguments are those of `campaign`.
    """
    team, folder, alarm = Team.of(comm), Path(output), Alarm(time_limit)
    particles, seeds, areas = _SIZES[size]
    grid = {"specimen.particles": [particles] * 2}
    jobs: list[Callable[..., Any]] = [
        partial(_load, name, folder / name, grid, alarm.deadline) for name in LOADINGS
    ]
    for kind in ("localised", "diffuse"):
        measured = partial(_four_measurements, kind, grid)
        jobs.append(partial(_kept, folder / f"{kind}.json", measured))
    for n, count in sorted(seeds.items(), reverse=True):
        batch = max(_PARTICLES_A_JOB // n**2, 1)
        for first in range(0, count, batch):
            intact = partial(_intact_tensors, n, range(first, min(first + batch, count)))
            jobs.append(partial(_kept, folder / f"intact-{n}-{first}.json", intact))
    for n, count in areas.items():
        jobs.append(partial(_kept, folder / f"area-{n}.json", partial(_by_boundary, n, count)))

    with locked(team, folder):
        team.on_root(lambda: _claim(folder, size))
        outcomes = spread(team, jobs, workers, alarm=alarm, report=partial(progress, "study"))
        localised, diffuse, *parts = results_of(outcomes)[len(LOADINGS) :]
        tables = {"localised": localised, "diffuse": diffuse}
        by_size = dict(zip(areas, parts[-len(areas) :], strict=True))
        return team.on_root(lambda: _report(folder, tables, parts[: -len(areas)], by_size))


def _claim(folder: Path, size: str) -> None:
    index = folder / "study.json"
    text = json.dumps({"format_version": FORMAT_VERSION, "size": size})
    if index.read_text() != text if index.exists() else any((folder / f).exists() for f in FILES):
        raise InputError(
            f"{folder} holds something other than the {size} study: choose another folder"
        )
    write_text(index, text)


def _load(name: str, folder: Path, grid: dict[str, Any], deadline: float, **job: Any) -> None:
    run(name, folder, settings=grid, resume=True, time_limit=deadline - time.time(), **job)


def _kept(path: Path, compute: Callable[..., Any], **job: Any) -> Any:
    """Return what `compute` gives, from `path` if it has been computed before."""
    if not path.exists():
        write_text(path, json.dumps(compute(**job), default=np.ndarray.tolist))
    return json.loads(path.read_text())


def _intact_tensors(n: int, seeds: range, **job: Any) -> dict[str, Any]:
    case = {"specimen": {"particles": [n, n]}, "loading": {"kind": "none"}}
    results = [run(case, settings={"specimen.seed": seed}, **job) for seed in seeds]
    return {
        "n": n,
        "stiffness": [r.stiffness[0] for r in results],
        "orientations": results[0].orientations,
    }


def _by_boundary(n: int, seeds: int, comm: Comm, progress: Progress) -> dict[str, list[Array]]:
    """Return the intact tensors of n × n particles, with each of the `BOUNDARIES`."""
    found: dict[str, list[Array]] = {boundary: [] for boundary in BOUNDARIES}
    for seed, (boundary, method) in product(range(seeds), BOUNDARIES.items()):
        specimen = {"particles": [n, n], "seed": seed, "periodic": boundary == "periodic"}
        tables = {"specimen": specimen, "loading": {"kind": "none"}, "measure": {"method": method}}
        found[boundary].append(run(tables, comm=comm, progress=progress).stiffness[0])
    return found


def _four_measurements(
    kind: str, grid: dict[str, Any], comm: Comm, progress: Progress
) -> dict[str, Any]:
    """Measure by every method where C₂₂₂₂ has lost each of `LEVELS`.

    Localised cracking is that of the tension test. For diffuse cracking, which the paper does not
    describe, beams break in the order of their criterion in the *intact* specimen under tension:
    no stress is redistributed, so no crack draws the next one.
    """
    case = load_case("tension", grid)
    model, solver, _ = build(Team(comm), ResolvedCase(case))
    with closing(solver), threadpool_limits(1):
        if kind == "localised":
            facets = run(case, settings={"measure.states": 1}, comm=comm).events["facet"]
        else:
            criterion = (
                Elastic(solver, strained_sides(model.specimen, eps22=1.0)).solve(model).criterion
            )
            facets = np.argsort(-criterion)[: len(criterion) // 3]
        tried = np.unique(np.linspace(0, len(facets), 120).astype(np.int64))
        measured = partial(measure_stiffness, model, solver, facets)
        along = measured("SIG_D_WoC", tried)[:, 1, 1]
        states = tried[[np.nanargmin(abs(1 - along / along[0] - level)) for level in LEVELS]]
        if kind == "localised":
            states = np.append(states, len(facets))
        stiffness = {method: measured(method, states) for method in PAPERS_METHODS}
    return {
        "states": states,
        "stiffness": stiffness,
        "cracks": model.specimen.gather_ends(facets[: states.max()]),
    }


def _report(
    folder: Path,
    tables: dict[str, Any],
    intact_parts: list[dict[str, Any]],
    by_size: dict[int, dict[str, Any]],
) -> list["Comparison"]:
    from twin_damage.report.paper import compare_with_paper
    from twin_damage.report.study import Findings, study_report

    sizes = sorted({part["n"] for part in intact_parts})
    findings = Findings(
        runs={name: load_run(folder / name) for name in sorted(LOADINGS)},
        measured={
            kind: {m: np.array(c) for m, c in table["stiffness"].items()}
            for kind, table in tables.items()
        },
        cracks={
            kind: [np.array(table["cracks"])[:n] for n in table["states"]]
            for kind, table in tables.items()
        },
        intact={
            n: np.concatenate([p["stiffness"] for p in intact_parts if p["n"] == n]) for n in sizes
        },
        orientations={p["n"]: np.array(p["orientations"]) for p in reversed(intact_parts)},
        area=representative_area(
            {n: {k: np.array(c) for k, c in one.items()} for n, one in by_size.items()}
        ),
    )
    write_csv(folder / "representative.csv", findings.area)
    rows = compare_with_paper(findings)
    write_text(folder / "report.html", study_report(findings, rows))
    lines = [rows[0]._fields, ("---",) * len(rows[0]), *rows]
    write_text(folder / "comparison.md", "".join(f"| {' | '.join(line)} |\n" for line in lines))
    return rows
