"""A run's folder: one writer at a time, and no result overwritten unasked."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from twin_damage.errors import InputError
from twin_damage.io.checkpoint import PREVIOUS
from twin_damage.io.store import STORE
from twin_damage.parallel import Team

SUMMARY = "summary.json"
FILES = (
    SUMMARY,
    "events.csv",
    "response.csv",
    "states.csv",
    "cracks.xdmf",
    "report.html",
    STORE,
    PREVIOUS,
)
_PATIENCE = 2.0  # seconds for the ranks of a killed job to die


@contextmanager
def locked(team: Team, folder: Path) -> Iterator[None]:
    """Create `folder`, and keep other jobs out of it. The lock dies with the process."""

    def acquire() -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(folder / ".lock", timeout=_PATIENCE))
        except Timeout:
            raise InputError(f"another job is writing to {folder}") from None
        except OSError as error:
            raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from error

    with ExitStack() as stack:
        team.on_root(acquire)
        yield


def clear(folder: Path, names: Sequence[str], *, overwrite: bool) -> None:
    """Remove a run's files from `folder` if `overwrite`, and otherwise refuse to find any."""
    found = [name for name in names if (folder / name).exists()]
    if found and not overwrite:
        raise InputError(
            f"{folder} already holds a result ({found[0]}): choose another folder, "
            + "continue it with --resume, " * (STORE in names)
            + "or replace it with --overwrite"
        )
    for name in found:
        (folder / name).unlink()
