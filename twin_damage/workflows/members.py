"""Redo the comparison with tests of reinforced members. Each run is kept, so it can be resumed."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any

from twin_damage import __version__
from twin_damage._types import Comm
from twin_damage.cases.laboratories.reinforced import Specimen, specimens
from twin_damage.errors import InputError, SolverError, StoppedError
from twin_damage.results.members import (
    Prediction,
    balance,
    prediction_table,
    statistics,
    with_eurocode,
)
from twin_damage.runtime.pools import spread
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.stopping import Alarm
from twin_damage.runtime.team import Team
from twin_damage.store.files import replacing, write_csv, write_text
from twin_damage.store.folder import claim
from twin_damage.store.lock import locked
from twin_damage.workflows.continuum import continuum
from twin_damage.workflows.run import run

FORMAT_VERSION = 1
"""Of the file that keeps one run."""
MODELS: dict[str, Callable[..., Any]] = {"particles": run, "continuum": continuum}
_RUNS = "runs"
_CURVE = "travel_midspan", "reaction"
_KEPT = "failure_force", "failure_mode", "peak_force", "yield_force", "diagonal_force"


def compare_members(
    output: str | os.PathLike[str],
    *,
    only: Collection[str] | None = None,
    model: Collection[str] | None = None,
    every: int = 1,
    seed: int = 0,
    workers: int | None = None,
    comm: Comm = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> list[Prediction]:
    """Run what is left to run, and write the tables, the plots and a report to `output`.

    Args:
        output: A folder.
        only: Some of the kinds "shear", "flexure", "panel" and "leonhardt".
        model: One of "particles" and "continuum"; by default both.
        every: Take only one in so many tests of a kind.
        seed: That of the first test's particles. Each further test has the next.
        workers: As for `campaign`, as are the rest.
        comm: The MPI ranks.
        time_limit: In seconds.
        progress: As for `run`.
    """
    team, folder, alarm = Team.of(comm), Path(output), Alarm(time_limit)
    if every < 1 or seed < 0:
        raise InputError("--every takes a number from 1, and --seed one from 0")
    seeded = [
        one._replace(case=one.case | {"specimen": {"seed": seed + k}})
        for k, one in enumerate(specimens())
    ]
    kinds = dict.fromkeys(one.kind for one in seeded if one.kind in (only or [one.kind]))
    tests = [
        one for kind in kinds for one in [k for k in seeded if k.kind == kind][every - 1 :: every]
    ]
    wanted = [(one, name) for name in MODELS if name in (model or MODELS) for one in tests]
    with locked(team, folder):
        team.on_root(lambda: _claim(folder))
        left = team.on_root(lambda: [job for job in wanted if not _path(folder, *job).exists()])
        jobs = [partial(_predict, *job, _path(folder, *job), alarm.deadline) for job in left]
        errors = spread(team, jobs, workers, alarm=alarm, report=partial(progress, "tests"))
        predictions = team.on_root(lambda: _gather(folder, wanted))
    if error := next(filter(None, errors), None):
        done = sum(_path(folder, *job).exists() for job in wanted)
        kept = f"{done} of {len(wanted)} runs are in {folder}"
        why = "stopped" if isinstance(error, StoppedError) else str(error)
        raise type(error)(f"{why}; {kept}: give the same command again to continue")
    return predictions


def _claim(folder: Path) -> None:
    claim(folder, _RUNS, "a comparison", overwrite=True)
    (folder / _RUNS).mkdir(exist_ok=True)


def _path(folder: Path, specimen: Specimen, model: str) -> Path:
    """Return the file of a run. Another case or release has another, so none is mixed in."""
    key = hashlib.sha256(json.dumps([specimen.case, __version__]).encode()).hexdigest()[:8]
    return folder / _RUNS / f"{specimen.kind}-{specimen.name}-{model}-{key}.json"


def _predict(specimen: Specimen, model: str, path: Path, deadline: float, **job: Any) -> None:
    found: dict[str, Any] = {"format_version": FORMAT_VERSION}
    start = time.perf_counter()
    try:
        result = MODELS[model](specimen.case, time_limit=deadline - time.time(), **job)
    except SolverError as error:
        found["error"] = str(error).partition(";")[0]
    else:
        steps = result.response
        found |= {key: result.summary.get(key) for key in _KEPT}
        found["imbalance"] = balance(steps) - 1
        if "travel_midspan" in steps:
            found["deflection"], found["force"] = (steps[k].tolist() for k in _CURVE)
    write_text(path, json.dumps(found | {"seconds": time.perf_counter() - start}))


def _gather(folder: Path, wanted: list[tuple[Specimen, str]]) -> list[Prediction]:
    from twin_damage.report.members import draw_others, draw_shear, members_report

    kept = [(job, path) for job in wanted if (path := _path(folder, *job)).exists()]
    if not (found := with_eurocode([Prediction(*job, _read(path)) for job, path in kept])):
        return found
    write_csv(folder / "tests.csv", prediction_table(found))
    write_csv(folder / "statistics.csv", statistics(found))
    drawn = {"shear": draw_shear(found), "others": draw_others(found)}
    titles, figures = {"shear": "Beams without stirrups", "others": "Other tests"}, {}
    for name, figure in drawn.items():
        if figure:
            figures[titles[name]] = figure
            with replacing(folder / f"{name}.png") as draft:
                figure.savefig(draft, format="png", dpi=100)
    write_text(folder / "report.html", members_report(found, figures))
    return found


def _read(path: Path) -> dict[str, Any]:
    try:
        found = json.loads(path.read_text(encoding="utf-8"))
        if found["format_version"] <= FORMAT_VERSION:
            return found
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(f"{path} is damaged, or of a later release: delete it to run its test again")
