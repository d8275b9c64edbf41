"""Find the strengths of a material or of a law, in all directions of stress."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from twin_damage._types import Comm
from twin_damage.cases.case import CaseLike
from twin_damage.cases.cells import cells_of
from twin_damage.errors import InputError
from twin_damage.laws import Law
from twin_damage.results.envelope import Envelope
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.stopping import Alarm
from twin_damage.runtime.team import Team, world
from twin_damage.store.files import write_csv, write_text
from twin_damage.store.folder import FILES
from twin_damage.store.law_file import load_law
from twin_damage.store.lock import locked
from twin_damage.store.samples import load_runs
from twin_damage.workflows.cells import run_cells

_TABLE = "envelope.csv"


def envelope(
    case: CaseLike | None,
    output: str | os.PathLike[str],
    *,
    law: Law | str | os.PathLike[str] | None = None,
    quick: bool = False,
    seeds: int | None = None,
    settings: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    comm: Comm = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Envelope:
    """Write `envelope.csv` and a report to a folder. Run again after a stop, it continues.

    Args:
        case: Gives the material and the size of its particles; None for a law alone.
        output: The folder, which also keeps the runs.
        law: A law, its file or a shipped one's name, to draw as well.
        quick: Smaller cells, and fewer seeds.
        seeds: The cells in each direction; by default 8, or 4 if `quick`.
        settings: Values that replace those of the case.
        overwrite: Replace an envelope that is already in `output`.
        workers: As for `campaign`, and so are the rest.
    """
    team, folder, alarm = Team(world() if comm is None else comm), Path(output), Alarm(time_limit)
    drawn = team.on_root(lambda: law if law is None or isinstance(law, Law) else load_law(law))
    if drawn:
        drawn.require_evolution()
    if case is None:
        of_cells = {"--quick": quick, "--seeds": seeds is not None, "--set": settings}
        if not drawn:
            raise InputError("an envelope needs a case, a law, or both")
        if given := [name for name, value in of_cells.items() if value]:
            raise InputError(f"{given[0]} is for the particles of a case, and a law has none")
    cells = (
        None if case is None else team.on_root(lambda: cells_of(case, settings, seeds, quick=quick))
    )

    def write(runs_in: list[Path], notes: list[str]) -> Envelope:
        from twin_damage.report.envelope import envelope_report

        runs = [run for _, run in load_runs(runs_in)]
        found = Envelope.of(runs, drawn, notes)
        lead = f"From {cells.describe()}." if cells else "Of a continuum law."
        write_text(folder / "report.html", envelope_report(found, runs, lead))
        write_csv(folder / _TABLE, found.table())
        return found

    with locked(team, folder):
        team.on_root(lambda: _claim(folder, overwrite=overwrite))
        kept = [folder / f"cells-{cells.digest}"] if cells else []
        notes = (
            run_cells(team, cells, kept[0], workers, alarm, progress, turning=False)
            if cells
            else []
        )
        return team.on_root(lambda: write(kept, notes))


def _claim(folder: Path, *, overwrite: bool) -> None:
    if (folder / _TABLE).exists() and not overwrite:
        raise InputError(f"{folder} already holds an envelope: replace it with --overwrite")
    if not (folder / _TABLE).exists() and any((folder / name).exists() for name in FILES):
        raise InputError(f"{folder} holds another result: choose another folder")
