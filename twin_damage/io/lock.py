"""Keep a second job out of a folder, and let it in once the first has died."""

import itertools
import json
import os
import platform
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from twin_damage.errors import InputError
from twin_damage.parallel import Team

_PATIENCE = 2.0  # seconds for the ranks of a killed job to die
_BEAT = 1.0  # seconds between the signs of life of a job that has no `flock`
_SILENCE = 6.0  # seconds without one, after which a job on another machine counts as dead
_POLL = 0.05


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
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
    except FileExistsError:
        raise TimeoutError from None
    released, owner = threading.Event(), _identity(os.getpid())

    def beat() -> None:
        for count in itertools.count():
            with suppress(OSError):  # a full disk is reported by the job's own writes
                os.lseek(descriptor, 0, os.SEEK_SET)
                os.write(descriptor, json.dumps([owner, count]).encode())
                os.fsync(descriptor)
            if released.wait(_BEAT):
                return

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        released.set()
        thread.join()
        os.close(descriptor)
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
