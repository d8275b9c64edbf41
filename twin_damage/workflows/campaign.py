"""Run every member of a campaign, or many seeds of one case."""

import json
import os
import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from twin_damage._types import Comm
from twin_damage.cases.campaign import FORMAT_VERSION, INDEX, Member, load_campaign, seeded_members
from twin_damage.cases.case import Case
from twin_damage.cases.reading import CaseLike, load_case
from twin_damage.cases.resolved import resolve
from twin_damage.errors import InputError
from twin_damage.results.campaign import CampaignResult
from twin_damage.results.measured import Measured
from twin_damage.runtime.pools import spread
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.stopping import Alarm
from twin_damage.runtime.team import Team
from twin_damage.store.files import write_text
from twin_damage.store.folder import FILES, SUMMARY
from twin_damage.store.lock import locked
from twin_damage.store.renamed import as_begun
from twin_damage.store.resuming import readable_case, require_same
from twin_damage.store.run import load_run
from twin_damage.store.samples import finished_members
from twin_damage.workflows.gathering import gather
from twin_damage.workflows.measured import appraised, read_measured
from twin_damage.workflows.run import run


def campaign(
    path: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    group_size: int = 1,
    comm: Comm = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> CampaignResult:
    """Run what is left to run of a campaign. A member that fails is reported, and stops no other.

    Args:
        path: The campaign file.
        output: Its folder, with a folder in it for each member.
        settings: Values that replace those of every member's case.
        workers: Without MPI, the number of processes; by default, one for each core.
        group_size: Under MPI, the number of ranks that share a member.
        comm: The MPI ranks; by default, all that were launched.
        time_limit: Stop after this many seconds; running the campaign again continues it.
        progress: As for `run`.
    """
    team, alarm = Team.of(comm), Alarm(time_limit)
    members, reports = team.on_root(lambda: load_campaign(Path(path), settings))
    title, pool = f"Campaign: {Path(path).stem}", (workers, group_size)
    return run_members(team, title, members, Path(output), alarm, pool, progress, report=reports)


def run_seeds(
    case: CaseLike,
    output: str | os.PathLike[str],
    *,
    seeds: int = 5,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    group_size: int = 1,
    comm: Comm = None,
    time_limit: float | None = None,
    checkpoint_every: float = 60.0,
    progress: Progress = silent,
) -> CampaignResult:
    """Run a case with `seeds` seeds, counted from its own, as a campaign.

    Run again, it continues, and adds the seeds that are new. The other arguments are those of
    `run` and `campaign`.
    """
    team, alarm = Team.of(comm), Alarm(time_limit)
    members = team.on_root(lambda: seeded_members(case, seeds, settings))
    title, pool = f"Seeds: {members[0].loading}", (workers, group_size)
    every: dict[str, Any] = {"checkpoint_every": checkpoint_every}
    return run_members(team, title, members, Path(output), alarm, pool, progress, **every)


def run_members(
    team: Team,
    title: str | None,
    members: list[Member],
    folder: Path,
    alarm: Alarm,
    pool: tuple[int | None, int],
    progress: Progress,
    *,
    cumulative: bool = False,
    **keywords: Any,
) -> CampaignResult:
    """Run members on a `pool` of workers or of groups of ranks; `keywords` are those of `run`.

    Without a `title`, the campaign gets its tables but no page. A `cumulative` one goes on listing
    the members that earlier calls have finished.
    """
    members = team.on_root(lambda: _as_begun(members, folder))
    recorded, measured = team.on_root(lambda: _read_inputs(members))
    with locked(team, folder):
        team.on_root(lambda: _claim(folder, members, recorded))
        left = team.on_root(
            lambda: [m for m in members if not _has_ended(folder, m, measured[m.group])]
        )
        # The tests with contact take longest, so they start first.
        left.sort(key=lambda member: not member.case.loading.contact)
        jobs = [
            partial(_run_member, m.case, folder / m.name, alarm.deadline, **keywords) for m in left
        ]
        report = partial(progress, "campaign")
        outcomes = spread(team, jobs, pool[0], group_size=pool[1], alarm=alarm, report=report)
        errors = {member.name: error for member, error in zip(left, outcomes, strict=True)}
        result = team.on_root(lambda: gather(title, folder, members, errors, measured))
        finished = [m for k, m in enumerate(members) if result.members["status"][k] == "finished"]
        earlier = team.on_root(lambda: finished_members(folder)) if cumulative else {}
        team.on_root(lambda: _write_index(folder, earlier | {m.name: m.loading for m in finished}))
        return result


def _as_begun(members: list[Member], folder: Path) -> list[Member]:
    """Give all members the same concrete, also those that an earlier release had yet to start."""
    of_concrete = (member for member in members if member.case.has_aggregate)
    stored = next(filter(None, (readable_case(folder / one.name) for one in of_concrete)), None)
    return [member._replace(case=as_begun(member.case, stored)) for member in members]


def _read_inputs(members: list[Member]) -> tuple[dict[str, Case], dict[str, Measured | None]]:
    """Return each group's case as it is stored, and its measured curve. A bad file shows now."""
    recorded, measured = {}, {}
    for label, case in {member.group: member.case for member in members}.items():
        try:
            measured[label] = read_measured(case)
            recorded[label] = resolve(case).recorded if case.geometry else case
        except InputError as error:
            raise InputError(f"{label}: {error}") from None
    return recorded, measured


def _claim(folder: Path, members: list[Member], recorded: dict[str, Case]) -> None:
    # Refused one by one, changed members would drop out of the tables that exist.
    for member in members:
        if stored := readable_case(folder / member.name):
            case = load_case(recorded[member.group], {"specimen.seed": member.case.specimen.seed})
            require_same(folder / member.name, stored, case, "choose another folder")
    if not (folder / INDEX).exists():
        ours = (*FILES, "members.csv", "curves.csv")
        if found := [name for name in ours if (folder / name).exists()]:
            raise InputError(f"{folder} holds {found[0]}, and no campaign: choose another folder")
        _write_index(folder, {})


def _has_ended(folder: Path, member: Member, measured: Measured | None) -> bool:
    """Tell whether a member needs no job, so that a campaign which is stopped still lists it."""
    if not (folder / member.name / SUMMARY).exists():
        return False
    try:
        result = load_run(folder / member.name)
    except InputError:
        return False
    # Against another measured curve, its job only writes its summary and its report again.
    return appraised(result, member.case, measured).measured == result.measured


def _write_index(folder: Path, finished: dict[str, str]) -> None:
    index = {"format_version": FORMAT_VERSION, "finished": finished}
    write_text(folder / INDEX, json.dumps(index, indent=2))


def _run_member(case: Case, folder: Path, deadline: float, **job: Any) -> None:
    run(case, folder, resume=True, time_limit=deadline - time.time(), **job)
