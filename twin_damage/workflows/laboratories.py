"""Redo the comparison with laboratories' tests, from the fits on."""

import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from twin_damage._types import Comm
from twin_damage.cases.concrete.model_code import Sheet
from twin_damage.cases.concrete.sheet import completed
from twin_damage.cases.concrete.table import beams_of
from twin_damage.cases.laboratories import KUPFER, SERIES
from twin_damage.cases.reading import load_case
from twin_damage.errors import InputError
from twin_damage.results.calibration import Calibration
from twin_damage.results.laboratories import LaboratoryComparison
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.team import Team
from twin_damage.store.files import replacing, write_csv, write_text
from twin_damage.store.folder import claim
from twin_damage.store.lock import locked
from twin_damage.workflows.calibration.bench import Bench
from twin_damage.workflows.comparisons.bending import compare_series
from twin_damage.workflows.comparisons.crushing import compare_crushing
from twin_damage.workflows.fit import fit

_TABLE = "laboratories.csv"
# The particles' size in m, and the seeds of a test.
_FULL, _QUICK = (2e-3, 8), (6e-3, 2)


def laboratories(
    output: str | os.PathLike[str],
    *,
    only: Collection[str] | None = None,
    seeds: int | None = None,
    quick: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    comm: Comm = None,
    progress: Progress = silent,
) -> LaboratoryComparison:
    """Compare, and write the figures, the plots, the materials and a report to `output`.

    Args:
        output: A folder.
        only: Some of "hoover", "gregoire" and "kupfer".
        seeds: Specimens of each test, which are not those of its fit.
        quick: Use coarse particles and few seeds, to try the command.
        overwrite: Replace a comparison that is in `output`.
        workers: As for `campaign`.
        comm: As for `campaign`.
        progress: As for `run`.
    """
    team, folder = Team.of(comm), Path(output)
    size, usual = _QUICK if quick else _FULL
    if (seeds := usual if seeds is None else seeds) < 1:
        raise InputError("a comparison needs at least one seed")
    shared: dict[str, Any] = {"workers": workers, "comm": team.comm, "progress": progress}
    bench, found = Bench(team, workers, progress, first_seed=0), LaboratoryComparison()
    lead = f"Particles of {1e3 * size:g} mm; {seeds} seeds of each beam."
    lead += " A quick trial, and no result." * quick
    with locked(team, folder):
        team.on_root(lambda: _claim(folder, overwrite=overwrite))
        for name, series in SERIES.items():
            if only and name not in only:
                continue
            grain = {"geometry.particle_size": size}
            own = fit(series.fitted.path, **series.constants, settings=grain, seeds=seeds, **shared)
            told = _built_in(series.reported, series.remark)
            own = replace(own, notes=[f"Fitted to {series.fitted.label}.", *own.notes[1:]])
            found.materials |= {f"{name}-fitted": own, f"{name}-constants": told}
            compare_series(found, bench, series, (own, told), grain, seeds)
            # A series takes many minutes, which a later failure must not lose.
            team.on_root(lambda: _write(folder, found, f"{lead} Not finished."))
        if not only or "kupfer" in only:
            found.materials["kupfer"] = _built_in(
                KUPFER, "f_t and G_F are the Model Code's for his f_c."
            )
            # Compression scatters a quarter as much as bending.
            compare_crushing(found, bench, found.materials["kupfer"], size, -(-seeds // 4))
        team.on_root(lambda: _write(folder, found, lead))
    return found


def _built_in(constants: Sheet, remark: str) -> Calibration:
    """Return the material that a `[concrete]` of these constants has."""
    case = load_case("concrete", {"material": beams_of(completed(constants))})
    return Calibration(
        case, constants, {}, ["The built-in concrete of published constants.", remark]
    )


def _claim(folder: Path, *, overwrite: bool) -> None:
    claim(folder, _TABLE, "a comparison", overwrite=overwrite)
    if not overwrite and (materials := [*folder.glob("*.toml")]):
        raise InputError(
            f"{folder} holds {materials[0].name}, and is to hold materials: choose another folder"
        )


def _write(folder: Path, found: LaboratoryComparison, lead: str) -> None:
    from twin_damage.report.laboratories import draw_panels, laboratories_report

    write_csv(folder / _TABLE, found.table())
    for name, material in found.materials.items():
        write_text(folder / f"{name}.toml", material.toml())
    figure = draw_panels(found.panels)
    with replacing(folder / "laboratories.png") as draft:
        figure.savefig(draft, format="png", dpi=100)
    write_text(folder / "report.html", laboratories_report(found, figure, lead))
