"""Find the strengths of a material or of a law, in all directions of stress."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from twin_damage._types import Comm
from twin_damage.cases.cells import cells_of
from twin_damage.cases.reading import CaseLike
from twin_damage.errors import InputError
from twin_damage.laws import Law
from twin_damage.results.envelope import Envelope
from twin_damage.results.particles import Result
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.stopping import Alarm
from twin_damage.runtime.team import Team
from twin_damage.store.files import write_csv, write_text
from twin_damage.store.folder import claim
from twin_damage.store.law_file import load_law
from twin_damage.store.lock import locked
from twin_damage.workflows.cells import load_cells, run_cells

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
        overwrite: Replace an envelope that is already in `output`. Its runs are kept.
        workers: As for `campaign`, and so are the rest.
    """
    team, folder, alarm = Team.of(comm), Path(output), Alarm(time_limit)
    drawn = team.on_root(lambda: law if law is None or isinstance(law, Law) else load_law(law))
    if drawn:
        drawn.require_evolution()
    if case is None:
        if not drawn:
            raise InputError("an envelope needs a case, a law, or both")
        of_cells = {"quick": quick or None, "seeds": seeds, "set": settings or None}
        for name, value in {**of_cells, "workers": workers, "time-limit": time_limit}.items():
            if value is not None:
                raise InputError(f"--{name} is for the particles of a case, and a law has none")
        with locked(team, folder):
            team.on_root(lambda: claim(folder, _TABLE, "an envelope", overwrite=overwrite))
            return team.on_root(lambda: _write(folder, [], drawn, [], "Of a continuum law."))

    cells = team.on_root(lambda: cells_of(case, settings, seeds, quick=quick))
    kept, lead = folder / f"cells-{cells.digest}", f"From {cells.describe()}."
    with locked(team, folder):
        team.on_root(lambda: claim(folder, _TABLE, "an envelope", overwrite=overwrite))
        members, notes = run_cells(team, cells, kept, workers, alarm, progress, turning=False)
        return team.on_root(lambda: _write(folder, load_cells(kept, members), drawn, notes, lead))


def _write(
    folder: Path, named: list[tuple[str, Result]], law: Law | None, notes: list[str], lead: str
) -> Envelope:
    from twin_damage.report.envelope import envelope_report

    runs = [run for _, run in named]
    found = Envelope.of(runs, law, notes)
    write_text(folder / "report.html", envelope_report(found, runs, lead))
    write_csv(folder / _TABLE, found.table())
    return found
