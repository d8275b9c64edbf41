"""A copy of this process that imports a slow module on a spare core, and works ahead with it."""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing.connection import Connection, Pipe
from typing import Any

from twin_damage.runtime.machine import cores_available
from twin_damage.runtime.stopping import SIGNALS


class Aside:
    """Stands in for a callable object, which has no other effect than its result.

    Where there is no copy, or it fails, the object is made and called here, errors and all.
    """

    def __init__(self, module: str, name: str, connection: Connection | None = None) -> None:
        self._module, self._name, self._connection = module, name, connection

    def draft(self, argument: Any) -> None:
        """Let the copy's object work ahead with its own `draft`, and do not wait for it."""
        if self._connection:
            with suppress(OSError, pickle.PicklingError):
                self._connection.send((False, argument))

    def __call__(self, argument: Any) -> Any:
        """Return what the object returns."""
        if self._connection:
            with suppress(OSError, EOFError, pickle.PicklingError):
                self._connection.send((True, argument))
                return self._connection.recv()
        return _create(self._module, self._name)(argument)


@contextmanager
def aside(module: str, name: str, *, wanted: bool = True) -> Iterator[Aside]:
    """Yield a stand-in for an object of the class `name`.

    Enter before any thread or MPI has started, which a copy would not survive.
    """
    if not (wanted and sys.platform == "linux" and cores_available() > 1):
        yield Aside(module, name)
        return
    mine, theirs = Pipe()
    copy = None
    # Python warns of the idle threads of BLAS, which do survive.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning), suppress(OSError):
        copy = os.fork()
    if copy == 0:
        mine.close()
        _serve(theirs, module, name)
    theirs.close()
    try:
        yield Aside(module, name, mine)
    finally:
        mine.close()
        if copy:
            with suppress(OSError):  # it may have been reaped
                os.kill(copy, signal.SIGKILL)
                os.waitpid(copy, 0)


def _create(module: str, name: str) -> Any:
    return getattr(import_module(module), name)()


def _serve(connection: Connection, module: str, name: str) -> None:
    """Answer one call. The copy ends with its connection, and leaves signals to the original."""
    try:
        for number in SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        worker = _create(module, name)
        while True:
            final, argument = connection.recv()
            if final:
                connection.send(worker(argument))
                return
            worker.draft(argument)
    finally:
        os._exit(0)
