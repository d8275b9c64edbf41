"""Run every member of a campaign, and gather their states in one table."""

import json
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from twin_damage._types import Comm, Table
from twin_damage.cases.campaign import FORMAT_VERSION, INDEX, Member, load_campaign
from twin_damage.cases.case import Case
from twin_damage.errors import InputError, StoppedError, TwinDamageError
from twin_damage.results.particles import Result
from twin_damage.runtime.pools import spread
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.stopping import Alarm
from twin_damage.runtime.team import Team, world
from twin_damage.store.checkpoint import readable_case, require_same
from twin_damage.store.files import write_csv, write_text
from twin_damage.store.folder import FILES, SUMMARY
from twin_damage.store.lock import locked
from twin_damage.store.run import load_run
from twin_damage.workflows.run import converged, run


@dataclass(frozen=True, repr=False)
class CampaignResult:
    """What a campaign found.

    Attributes:
        members: The columns of `members.csv`; `status` is "finished", "failed" or "stopped".
        states: The columns of `states.csv`: the states of all finished members.
        notes: What the user should know about the campaign's file.
    """

    members: Table
    states: Table
    notes: tuple[str, ...] = ()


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
    team, folder, alarm = Team(world() if comm is None else comm), Path(output), Alarm(time_limit)
    members, reports = team.on_root(lambda: load_campaign(Path(path), settings))
    with locked(team, folder):
        team.on_root(lambda: _claim(folder, members))
        left = team.on_root(lambda: [m for m in members if not _has_ended(folder / m.name)])
        # The tests with contact take longest, so they start first.
        left.sort(key=lambda member: not member.case.loading.contact)
        limits = reports, alarm.deadline
        jobs = [partial(_run_member, m.case, folder / m.name, *limits) for m in left]
        report = partial(progress, "campaign")
        outcomes = spread(team, jobs, workers, group_size=group_size, alarm=alarm, report=report)
        errors = {member.name: error for member, error in zip(left, outcomes, strict=True)}
        return team.on_root(lambda: _gather(Path(path).stem, folder, members, errors))


def _claim(folder: Path, members: list[Member]) -> None:
    # Refused one by one, changed members would drop out of the tables that exist.
    for member in members:
        if stored := readable_case(folder / member.name):
            require_same(folder / member.name, stored, member.case, "choose another folder")
    if not (folder / INDEX).exists():
        if found := [name for name in (*FILES, "members.csv") if (folder / name).exists()]:
            raise InputError(f"{folder} holds {found[0]}, and no campaign: choose another folder")
        _write_index(folder, [])


def _has_ended(folder: Path) -> bool:
    """Tell whether a member needs no job, so that a campaign which is stopped still lists it."""
    try:
        return (folder / SUMMARY).exists() and bool(load_run(folder))
    except InputError:
        return False


def _write_index(folder: Path, finished: list[Member]) -> None:
    index = {"format_version": FORMAT_VERSION, "finished": {m.name: m.loading for m in finished}}
    write_text(folder / INDEX, json.dumps(index, indent=2))


def _run_member(case: Case, folder: Path, report: bool, deadline: float, **job: Any) -> None:
    run(case, folder, resume=True, report=report, time_limit=deadline - time.time(), **job)


def _gather(
    title: str, folder: Path, members: list[Member], outcomes: dict[str, TwinDamageError | None]
) -> CampaignResult:
    from twin_damage.report.campaign import campaign_report

    results: dict[str, Result] = {}
    errors = [outcomes.get(member.name) for member in members]
    for k, member in enumerate(members):
        try:
            if not errors[k]:
                results[member.name] = converged(load_run(folder / member.name))
        except TwinDamageError as error:
            errors[k] = error
    finished = [member for member in members if member.name in results]
    labels = {
        "member": np.array([member.name for member in members], object),
        "loading": np.array([member.loading for member in members], object),
        "seed": np.array([member.case.specimen.seed for member in members]),
    } | {
        key: np.array([str(member.values[key]) for member in members], object)
        for key in members[0].values
    }
    summaries: list[Mapping[str, Any]] = [
        results[m.name].summary if m.name in results else {} for m in members
    ]
    status = [
        "finished" if e is None else "stopped" if isinstance(e, StoppedError) else "failed"
        for e in errors
    ]
    table = labels | {
        "status": np.array(status, object),
        "ended": np.array([summary.get("ended", "") for summary in summaries], object),
        **{
            key: np.array([s.get(key, np.nan) for s in summaries])
            for key in ("peak_stress", "broken_beams")
        },
        "error": np.array([str(error or "") for error in errors], object),
        "warnings": np.array(["; ".join(s.get("warnings", ())) for s in summaries], object),
    }

    counts = [len(results[m.name].stiffness) if m.name in results else 0 for m in members]
    states = {key: np.repeat(column, counts) for key, column in labels.items()}
    tables = [result.states for result in results.values()]
    for key in tables[0] if tables else ():
        states[key] = np.concatenate([one[key] for one in tables])
    groups: dict[str, list[Result]] = {}
    for member in finished:
        label = member.loading + "".join(f", {k} = {v}" for k, v in member.values.items())
        groups.setdefault(label, []).append(results[member.name])

    write_csv(folder / "members.csv", table)
    write_csv(folder / "states.csv", states)
    write_text(folder / "report.html", campaign_report(title, groups, table))
    _write_index(folder, finished)
    notes = dict.fromkeys(note for m in members for note in (*m.notes, *m.case.unused()))
    return CampaignResult(table, states, tuple(notes))
