"""A run's folder: one writer at a time, and no result overwritten unasked."""

from collections.abc import Iterator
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
    "damage.xdmf",
    "damage.h5",
)
"""What a run, a continuum or a twin test writes. One folder never mixes two of them."""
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


def require_free(folder: Path) -> None:
    """Refuse a folder that holds a result."""
    if found := [name for name in FILES if (folder / name).exists()]:
        raise InputError(
            f"{folder} already holds a result ({found[0]}): choose another folder, "
            + "continue it with `run --resume`, " * (STORE in found)
            + "or replace it with --overwrite"
        )


def clear(folder: Path) -> None:
    """Remove a result. Call it once the new job is set up, so that wrong input loses nothing."""
    for name in FILES:
        (folder / name).unlink(missing_ok=True)
