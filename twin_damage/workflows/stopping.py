"""Stop a job at a safe point, on a signal or at a time limit."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from twin_damage.parallel import Team

SIGNALS = tuple(
    getattr(signal, name) for name in ("SIGTERM", "SIGUSR1", "SIGINT") if hasattr(signal, name)
)


class Alarm:
    """Remembers that a job should stop."""

    def __init__(self, time_limit: float | None = None) -> None:
        self.deadline = math.inf if time_limit is None else time.time() + time_limit
        self._signal = ""

    @contextmanager
    def listening(self, forward: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Take the `SIGNALS`, and call `forward` on each. Only the main thread can."""

        def handle(number: int, frame: Any) -> None:
            self._signal = signal.Signals(number).name
            forward()

        main = threading.current_thread() is threading.main_thread()
        before = {number: signal.signal(number, handle) for number in SIGNALS if main}
        try:
            yield
        finally:
            for number, handler in before.items():
                # None stands for a handler that C code, such as MPI's, had set.
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def reason(self, team: Team) -> str:
        """Return why any rank wants to stop, or "". Collective."""
        return max(team.gather(self._signal or "the time limit" * (time.time() > self.deadline)))
