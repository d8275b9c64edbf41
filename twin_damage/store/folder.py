"""A result's folder: nothing is overwritten unasked, and nothing before its successor is whole."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from twin_damage.errors import InputError, StoppedError, TwinDamageError
from twin_damage.results.base import RunOutcome
from twin_damage.runtime.team import Team
from twin_damage.store.bars import write_bars
from twin_damage.store.files import free_path, write_csv, write_text
from twin_damage.store.lock import locked, remove_empty
from twin_damage.store.resuming import PREVIOUS
from twin_damage.store.run import STORE

SUMMARY = "summary.json"
STEPS = "unfinished-steps"
"""The folder of a continuum's checkpoints."""
FILES = (
    SUMMARY,
    "events.csv",
    "response.csv",
    "states.csv",
    "bars.csv",
    "bars.vtu",
    "cracks.xdmf",
    "report.html",
    STORE,
    PREVIOUS,
    "damage.xdmf",
    "damage.h5",
    "damage.dolfinx",  # which a killed run of format 2 may have left
    STEPS,
)
"""What a run, a continuum or a twin test writes. One folder never mixes two of them."""
_PART = re.compile(r"continuum|particles-\d+")  # of a twin test
_ASIDE = "unfinished-replacement"
_INCOMING = ".incoming"


@contextmanager
def writing(
    team: Team,
    folder: Path,
    *,
    overwrite: bool,
    continues: Callable[[Path], bool] | None = None,
    parts: bool = False,
) -> Iterator[Path]:
    """Lock `folder`, and yield the place to write a result to.

    That is the folder itself, unless it holds a result to `overwrite`. The new one is then
    written aside, and takes the old one's place only if the block ends without an error.

    Args:
        team: The ranks of the job.
        folder: Where the result belongs.
        overwrite: Replace what is there.
        continues: To resume, a function that tells whether a place holds this job's checkpoint.
        parts: The result is a twin test, which has runs in folders of their own.
    """

    def choose() -> Path:
        _move_in(folder)
        if continues:
            return next(filter(continues, _asides(folder)), folder)
        if not overwrite:
            require_free(folder)
        elif _found(folder) or (parts and _parts(folder)):
            (aside := free_path(folder / _ASIDE)).mkdir()
            return aside
        return folder

    with locked(team, folder):
        place = team.on_root(choose)
        try:
            yield place
        except TwinDamageError as error:
            if place != folder and not isinstance(error, InputError | StoppedError):
                error.args = (f"{error}; the earlier result in {folder} is kept",)
            raise
        finally:
            if place != folder and team.rank == 0:
                remove_empty(place)
        if place != folder:
            team.on_root(lambda: _replace(folder, place, parts))


def write_result(folder: Path, result: RunOutcome, page: str | None) -> None:
    """Write a result's tables and its report. The summary comes last, and marks them whole."""
    for name, table in result.tables().items():
        write_csv(folder / f"{name}.csv", table)
    if "bars" in result.summary:
        write_bars(folder / "bars.vtu", result.summary["bars"])
    if page:
        write_text(folder / "report.html", page)
    write_text(folder / SUMMARY, json.dumps(result.summary, indent=2) + "\n")


def claim(folder: Path, table: str, what: str, *, overwrite: bool) -> None:
    """Refuse a folder with another kind of result than `what`, which its `table` marks."""
    if (folder / table).exists() and not overwrite:
        raise InputError(f"{folder} already holds {what}: replace it with --overwrite")
    if not (folder / table).exists() and _found(folder):
        raise InputError(f"{folder} holds another result: choose another folder")


def check_resume(output: object, *, resume: bool, overwrite: bool) -> None:
    """Refuse to resume without a folder, or together with overwriting."""
    if resume and (overwrite or output is None):
        raise InputError("--resume needs the run's folder (-o), and excludes --overwrite")


def require_free(folder: Path) -> None:
    """Refuse a folder that holds a result."""
    if found := _found(folder):
        raise InputError(
            f"{folder} already holds a result ({found[0]}): choose another folder, "
            + "continue it with `run --resume`, " * (STORE in found)
            + "continue it with `continuum --resume`, " * (STEPS in found)
            + "or replace it with --overwrite"
        )


def clear(folder: Path, *, parts: bool = False) -> None:
    """Remove a result, and leave the user's own files."""
    for name in FILES:
        if name != STEPS:
            (folder / name).unlink(missing_ok=True)
    clear_steps(folder)
    for inner in [*_asides(folder), *(_parts(folder) if parts else ())]:
        clear(inner, parts=True)
        (inner / ".lock").unlink(missing_ok=True)
        remove_empty(inner)


def step_file(folder: Path, number: int) -> Path:
    """Return where a continuum keeps a step, counted from 1, until it has finished."""
    return folder / STEPS / f"{number}.h5"


def clear_steps(folder: Path, keep: int = 0) -> None:
    """Remove a continuum's checkpoints, but for the first few."""
    kept = {step_file(folder, number + 1) for number in range(keep)}
    for path in {*(folder / STEPS).glob("*.h5*")} - kept:
        path.unlink()
    remove_empty(folder / STEPS)


def _found(folder: Path) -> list[str]:
    return [name for name in FILES if (folder / name).exists()]


def _parts(folder: Path) -> list[Path]:
    return [path for path in folder.iterdir() if _PART.fullmatch(path.name) and path.is_dir()]


def _asides(folder: Path) -> list[Path]:
    """Return the replacements that were begun, the newest first."""
    return sorted(folder.glob(f"{_ASIDE}*/"), key=lambda path: -path.stat().st_mtime)


def _replace(folder: Path, aside: Path, parts: bool) -> None:
    """Swap the results. Killed at any point, this leaves one of them whole, or ready to move in."""
    incoming = folder / _INCOMING
    incoming.mkdir(exist_ok=True)
    aside.rename(incoming / ("twin" if parts else "run"))
    _move_in(folder)


def _move_in(folder: Path) -> None:
    """Do what is left of a swap. The name of the new result's folder says how far it has come."""
    incoming = folder / _INCOMING
    for name in ("run", "twin"):
        if (incoming / name).exists():
            clear(folder, parts=name == "twin")
            (incoming / name).rename(incoming / "moving")
    if (incoming / "moving").exists():
        _merge(incoming / "moving", folder)
    remove_empty(incoming)


def _merge(source: Path, target: Path) -> None:
    target.mkdir(exist_ok=True)
    # The summary marks a result as whole, so it comes last.
    for path in sorted(source.iterdir(), key=lambda path: path.name == SUMMARY):
        if path.is_dir():
            _merge(path, target / path.name)
        else:
            path.replace(target / path.name)
    source.rmdir()
