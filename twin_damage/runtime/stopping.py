"""Stop a job at a safe point, on a signal or at a time limit."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from twin_damage.errors import StoppedError
from twin_damage.runtime.team import Team

SIGNALS = tuple(
    getattr(signal, name) for name in ("SIGTERM", "SIGUSR1", "SIGINT") if hasattr(signal, name)
)


class Alarm:
    """Remembers that a job should stop.

    Attributes:
        signal: The name of the last one that this rank got, if any.
    """

    def __init__(self, time_limit: float | None = None) -> None:
        self.deadline = math.inf if time_limit is None else time.time() + time_limit
        self.signal = ""

    @contextmanager
    def listening(self, forward: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Take the `SIGNALS`, and call `forward` on each. Only the main thread can."""

        def handle(number: int, frame: object) -> None:
            self.signal = signal.Signals(number).name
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
        return max(team.gather(self.signal or "the time limit" * (time.time() > self.deadline)))


class Schedule:
    """When a run that writes to `folder` saves itself, and when it stops."""

    def __init__(
        self,
        team: Team,
        folder: Path | None = None,
        time_limit: float | None = None,
        every: float = math.inf,
    ) -> None:
        self._team, self._folder, self._every = team, folder, every
        self._alarm = Alarm(time_limit)
        # The first checkpoint is written at once, but only after a step has proved the case valid.
        self._due = -math.inf
        self._setting_up = True

    def listening(self) -> AbstractContextManager[None]:
        """Take the signals, if there is a folder to save to."""
        return self._alarm.listening(self._interrupt) if self._folder else nullcontext()

    def begun(self) -> None:
        """Say that a step is done, so that from now on a signal waits for the next `pause`."""
        self._setting_up = False

    def _interrupt(self) -> None:
        """Stop at once before the first step, which may be minutes away: nothing is lost."""
        if self._setting_up:
            self._setting_up = False  # a second signal must not break off the tidying up
            raise StoppedError(f"stopped by {self._alarm.signal} while setting up")

    def pause(self, save: Callable[[], None], where: str) -> None:
        """Call `save` if it is time to, and raise a `StoppedError` if to stop. Collective."""
        reason = self._alarm.reason(self._team)
        if self._folder and (reason or self._team.max(time.monotonic() - self._due) > 0):
            save()
            self._due = time.monotonic() + self._every
        if reason:
            kept = f": continue with -o {self._folder} --resume" if self._folder else ""
            raise StoppedError(f"stopped by {reason} at {where}{kept}")
