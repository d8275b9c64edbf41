"""Keep a second job out of a folder, and let it in once the first has died."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from twin_damage.errors import InputError
from twin_damage.runtime.team import Team

_PATIENCE = 2.0  # seconds for the ranks of a killed job to die
_SILENCE = 6.0  # seconds without a heartbeat, after which a job on another machine counts as dead
_POLL = 0.05  # seconds between looks at a lock


@contextmanager
def locked(team: Team, folder: Path) -> Iterator[None]:
    """Create `folder` and lock it. If the job writes nothing, no new folder is left behind."""

    def acquire() -> None:
        try:
            new = [path for path in (folder, *folder.parents) if not path.exists()]
            folder.mkdir(parents=True, exist_ok=True)
            stack.callback(remove_empty, *new)
            if not _flock(stack, folder / ".lock"):
                stack.enter_context(_lease(folder / ".lease"))
        except TimeoutError:
            raise InputError(f"another job is writing to {folder}") from None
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


def _flock(stack: ExitStack, path: Path) -> bool:
    """Hold a lock that dies with the process, or return False if the file system has none."""
    try:
        import fcntl
    except ImportError:
        return False
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        with ExitStack() as attempt:
            file = attempt.enter_context(path.open("a"))
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                time.sleep(_POLL)
                continue
            except OSError:
                path.unlink(missing_ok=True)
                return False
            # The job before may have removed the file between our opening and locking it.
            if path.exists() and os.path.samestat(path.stat(), os.fstat(file.fileno())):
                attempt.callback(path.unlink, missing_ok=True)
                stack.enter_context(attempt.pop_all())
                return True
    raise TimeoutError


@contextmanager
def _lease(path: Path) -> Iterator[None]:
    """Hold a file that names this process, and that keeps changing while it lives."""
    if path.exists():
        _await_death(path)
        path.unlink(missing_ok=True)
    try:
        file = path.open("xb")
    except FileExistsError:
        raise TimeoutError from None
    script, owner = Path(__file__).with_name("heartbeat.py"), json.dumps(_identity(os.getpid()))
    command = [sys.executable, "-I", "-S", str(script), owner]
    try:
        with file, subprocess.Popen(command, stdin=subprocess.PIPE, stdout=file) as heart:
            try:
                yield
            finally:
                heart.kill()
    finally:
        path.unlink(missing_ok=True)


def _await_death(path: Path) -> None:
    """Return once the holder of a lease is dead, or raise `TimeoutError`."""
    start, seen = time.monotonic(), None
    while time.monotonic() < start + _SILENCE:
        try:
            owner, count = json.loads(path.read_bytes())
        except FileNotFoundError:
            return
        except (ValueError, TypeError):  # it is being written, or its writer died doing so
            owner = count = None
        if owner and owner[0] == platform.node():
            if _identity(owner[1]) != owner:
                return
            if time.monotonic() > start + _PATIENCE:
                raise TimeoutError
        elif count is not None and count != (seen := count if seen is None else seen):
            raise TimeoutError
        time.sleep(_POLL)


def _identity(pid: int) -> list[Any] | None:
    """Return what tells a living process from a later one that has its number."""
    with suppress(psutil.Error):
        if (process := psutil.Process(pid)).status() != psutil.STATUS_ZOMBIE:
            return [platform.node(), pid, round(process.create_time() - psutil.boot_time(), 1)]
    return None
