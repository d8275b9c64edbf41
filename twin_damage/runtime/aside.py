"""A copy of this process that imports a slow module on a spare core, and later calls into it."""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing.connection import Connection, Pipe
from typing import Any

from twin_damage.runtime.machine import cores_available
from twin_damage.runtime.stopping import SIGNALS


@contextmanager
def aside(module: str, name: str, *, wanted: bool = True) -> Iterator[Callable[[Any], Any]]:
    """Yield a stand-in for a function of one argument, which has no other effect than its result.

    Enter before any thread or MPI has started, which a copy would not survive. Where there is no
    copy, or it fails, the function is called here, and so its errors are raised here.
    """

    def here(argument: Any) -> Any:
        return getattr(import_module(module), name)(argument)

    if not (wanted and sys.platform == "linux" and cores_available() > 1):
        yield here
        return
    mine, theirs = Pipe()
    copy = None
    # Python warns of the idle threads of BLAS, which do survive.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning), suppress(OSError):
        copy = os.fork()
    if copy == 0:
        mine.close()
        _serve(theirs, module, here)
    theirs.close()

    def there(argument: Any) -> Any:
        with suppress(OSError, EOFError, pickle.PicklingError):
            mine.send(argument)
            return mine.recv()
        return here(argument)

    try:
        yield there
    finally:
        mine.close()
        if copy:
            with suppress(OSError):  # it may have been reaped
                os.kill(copy, signal.SIGKILL)
                os.waitpid(copy, 0)


def _serve(connection: Connection, module: str, function: Callable[[Any], Any]) -> None:
    """Answer one call. The copy ends with its connection, and leaves signals to the original."""
    try:
        for number in SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        import_module(module)
        connection.send(function(connection.recv()))
    finally:
        os._exit(0)
