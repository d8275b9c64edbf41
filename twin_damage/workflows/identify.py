"""Identify a law from a material, from runs or from a table, and test it on what was held out."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, cast

from threadpoolctl import threadpool_limits

from twin_damage._types import Comm
from twin_damage.cases.case import Case
from twin_damage.cases.cells import DIRECTIONS, PARTING, RETURNING, TURNING, cells_of, names_a_case
from twin_damage.cases.concrete.model_code import stem_of
from twin_damage.cases.reading import CaseLike
from twin_damage.errors import InputError
from twin_damage.laws import Law
from twin_damage.results.particles import Result
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.stopping import Alarm
from twin_damage.runtime.team import Team
from twin_damage.store.files import write_text
from twin_damage.store.samples import load_runs
from twin_damage.tables.reading import ReadOptions
from twin_damage.workflows.cells import load_cells, run_cells
from twin_damage.workflows.identification.runs import check_hold_out, from_runs
from twin_damage.workflows.identification.table import from_table


def identify(
    sources: CaseLike | Sequence[str | os.PathLike[str]],
    *,
    hold_out: str | None = None,
    softening: float | None = None,
    report: str | os.PathLike[str] | None = None,
    quick: bool = False,
    seeds: int | None = None,
    settings: Mapping[str, Any] | None = None,
    runs: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    comm: Comm = None,
    time_limit: float | None = None,
    progress: Progress = silent,
    **options: Any,
) -> Law:
    """Fit a damage law. Its `record` holds the data, the range, the intervals and the errors.

    The last quarter of the seeds stays out of the fit, and so do the paths that turn.

    Args:
        sources: A case, whose material is tested on periodic cells; or folders of runs or
            campaigns; or one file of tensors, whose first row is undamaged, to fit the state law.
        hold_out: The one loading to keep out instead, or "none".
        softening: The law's `softening` in peak strains, or None to fit it to these specimens.
            It is that of a point on its own: structures take the fracture energy instead.
        report: Where to write a page with the envelope, the curves and the errors.
        quick: For a case, as all down to `time_limit`: smaller cells, and fewer seeds.
        seeds: The cells in each direction of stress; by default 8, or 4 if `quick`.
        settings: Values that replace those of the case.
        runs: The folder of the cells' campaign; by default one in `results` that is named after
            the material. A call that was stopped goes on from there.
        workers: As for `campaign`.
        comm: As for `campaign`.
        time_limit: As for `campaign`.
        progress: As for `run`.
        **options: How to read a file of tensors: see `ReadOptions`.
    """
    single = isinstance(sources, str | os.PathLike | Case | Mapping)
    given: list[Any] = [sources] if single else list(cast(Sequence[str], sources))
    reading = ReadOptions(**options)
    if softening is not None and not 0.1 <= softening <= 100:
        raise InputError("softening must be from 0.1 to 100 peak strains")
    of_tables = [k for k, value in vars(reading).items() if value != getattr(ReadOptions, k)]
    fitted = partial(_of_runs, hold_out, softening, report, progress)

    if any(map(names_a_case, given)):
        if len(given) > 1:
            raise InputError("give one case, or else folders of runs and campaigns")
        team, alarm, case = Team.of(comm), Alarm(time_limit), given[0]
        cells = team.on_root(lambda: cells_of(case, settings, seeds, quick=quick))
        crushes = cells.base.material.crushing_scale
        returning = RETURNING if cells.base.has_aggregate else ()
        check_hold_out(
            hold_out,
            [*(k for k, d in DIRECTIONS.items() if crushes or d[0] >= 0), *TURNING, *returning],
        )
        name = stem_of(case) if isinstance(case, str | os.PathLike) else "case"
        folder = Path(runs or Path("results", f"{name}-cells-{cells.digest}"))
        members, notes = run_cells(team, cells, folder, workers, alarm, progress, turning=True)
        notes += _no_effect(of_tables)
        law = team.on_root(lambda: fitted(load_cells(folder, members), notes))
        law.record["data"]["runs"] = os.fspath(folder)
        return law

    flags = "quick", "seeds", "set", "runs", "workers", "time-limit"
    values = quick or None, seeds, settings or None, runs, workers, time_limit
    unused = [flag for flag, value in zip(flags, values, strict=True) if value is not None]
    paths = list(map(Path, given))
    if not any(path.is_file() for path in paths):
        return fitted(load_runs(paths), _no_effect(of_tables + unused))
    if len(paths) > 1:
        raise InputError("give folders of runs and campaigns, or else a single table")
    law, pairs = from_table(paths[0], reading)
    unused += ["hold-out"] * bool(hold_out) + ["softening"] * (softening is not None)
    law.record["notes"] += _no_effect(unused)
    if report:
        from twin_damage.report.identification import table_report

        write_text(Path(report), table_report(law, *pairs))
    return law


def _no_effect(flags: Sequence[str]) -> list[str]:
    return [f"--{name} has no effect on this kind of data" for name in flags]


def _of_runs(
    hold_out: str | None,
    softening: float | None,
    report: str | os.PathLike[str] | None,
    progress: Progress,
    runs: Sequence[tuple[str, Result]],
    notes: list[str],
) -> Law:
    with threadpool_limits(1):  # the matrices are thin, and threads only wait for each other
        progress("fit", 0.0, "")
        law, tested = from_runs(runs, hold_out, softening, lambda done: progress("fit", done, ""))
    law.record["notes"] += notes
    if report:
        from twin_damage.report.identification import runs_report

        write_text(
            Path(report), runs_report(law, [run for name, run in runs if name != PARTING], tested)
        )
    return law
