"""Keep a second job out of a folder, and let it in once the first has died."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from twin_damage.errors import InputError
from twin_damage.runtime.team import Team

_PATIENCE = 2.0  # seconds for the ranks of a killed job to die


@contextmanager
def locked(team: Team, folder: Path) -> Iterator[None]:
    """Create `folder` and lock it. If the job writes nothing, no new folder is left behind."""
    lock = folder / ".lock"

    def acquire() -> None:
        try:
            new = [path for path in (folder, *folder.parents) if not path.exists()]
            folder.mkdir(parents=True, exist_ok=True)
            stack.callback(remove_empty, *new)
            stack.enter_context(FileLock(lock, timeout=_PATIENCE))
            stack.callback(lock.unlink, missing_ok=True)
        except Timeout:
            raise InputError(
                f"another job is writing to {folder}; if surely none is, delete {lock}"
            ) from None
        except OSError as error:
            raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from error

    with ExitStack() as stack:
        team.on_root(acquire)
        yield


def remove_empty(*folders: Path) -> None:
    """Remove those of the folders that hold nothing."""
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
