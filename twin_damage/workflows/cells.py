"""Run the periodic cells of a material, as a campaign that goes on where it was stopped."""

from collections import Counter
from itertools import compress
from pathlib import Path

from twin_damage.cases.campaign import Member
from twin_damage.cases.cells import Cells, Scales
from twin_damage.errors import SolverError, StoppedError
from twin_damage.results.campaign import CampaignResult
from twin_damage.results.particles import Result
from twin_damage.results.untested import inputs
from twin_damage.runtime.progress import Progress
from twin_damage.runtime.stopping import Alarm
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import prepare
from twin_damage.store.folder import SUMMARY
from twin_damage.store.run import load_run
from twin_damage.workflows.campaign import run_members


def run_cells(
    team: Team,
    cells: Cells,
    folder: Path,
    workers: int | None,
    alarm: Alarm,
    progress: Progress,
    *,
    turning: bool,
) -> tuple[list[Member], list[str]]:
    """Run the tests around the envelope, and if `turning`, the others that a law needs.

    The first tests give the scales of the others. Return those that finished, and notes.
    """
    prepare(Team(), cells.base, None)  # refuses a cell that is too large, before any folder is made

    def run(members: list[Member], phase: str) -> CampaignResult:
        def named(_: str, share: float, words: str) -> None:
            progress(phase, share, words)

        return run_members(
            team, None, members, folder, alarm, (workers, 1), named, cumulative=True, report=False
        )

    unconfined = cells.around()
    _failures(run(unconfined, "strengths"), folder)
    scales = team.on_root(lambda: _scales(unconfined, folder))
    members = cells.around(scales)
    if turning:
        members += cells.turning(scales) + cells.returning(scales) + cells.parting()
    result = run(members, "paths" if turning else "confined")
    # The cells differ in their loadings, so a key that any of them uses is used.
    unused = set.intersection(*(set(member.case.unused()) for member in members))
    notes = [*cells.notes, *sorted(unused), *_failures(result, folder), *inputs.of_case(cells.base)]
    return list(compress(members, result.members["status"] == "finished")), notes


def load_cells(folder: Path, members: list[Member]) -> list[tuple[str, Result]]:
    """Read the runs of some members, each with the name of its loading."""
    return [(member.loading, load_run(folder / member.name)) for member in members]


def _failures(result: CampaignResult, folder: Path) -> list[str]:
    """Return a note for each member that failed, or raise an error if too few are left."""
    table = result.members
    if (table["status"] == "stopped").any():
        raise StoppedError(f"stopped, with the runs so far in {folder}: the same command continues")
    failed, seeds = table["status"] == "failed", Counter(table["loading"])
    lines = list(table["member"][failed] + ": " + table["error"][failed])
    for loading, count in Counter(table["loading"][failed]).items():
        if 2 * count > seeds[loading]:
            first = next(line for line in lines if line.startswith(f"{loading}_"))
            raise SolverError(
                f"{count} of {seeds[loading]} runs in {folder} failed, such as {first}"
            )
    return [f"left out, since it failed: {line}" for line in lines]


def _scales(members: list[Member], folder: Path) -> Scales:
    """Read the scales off the first seed that converged, so that more seeds change no path."""

    def first(loading: str) -> Result:
        paths = (folder / m.name for m in members if m.loading == loading)
        runs = (load_run(path) for path in paths if (path / SUMMARY).exists())
        return next(run for run in runs if run.summary["ended"] != "not_converged")

    pulled, pressed = first("tension"), first("compression")
    strains = (run.response["load"][run.peak_step] for run in (pulled, pressed))
    return Scales(*(float(f"{value:.2g}") for value in (*strains, pressed.peak_stress)))
