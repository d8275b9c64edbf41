"""How a job tells where it is, and how long each phase took."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float, str], object]
"""Called with a phase's name, the share of it that is done, and a few words."""
_LEAST_PROGRESS = 0.01  # of a phase: less says nothing of its pace
_SETBACK = 0.2  # of a phase: one that falls back further has started over


def silent(phase: str, share: float, words: str) -> None:
    """Show no progress."""


class TimeLeft:
    """Estimates how long a phase will still take, from its pace since its first step."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._phase, self._last = clock, "", 0.0
        self._origin: tuple[float, float] | None = None

    def __call__(self, phase: str, share: float) -> float | None:
        """Note the `share` of a phase that is done. Return the seconds left, once they show."""
        if phase != self._phase or share < self._last - _SETBACK:
            self._origin, self._last = None, 0.0
        self._phase, self._last = phase, max(share, self._last)
        # From the first step on, since that factorises, and a resumed phase starts part way.
        if share and not self._origin:
            self._origin = self._clock(), share
        if not self._origin or (gained := self._last - self._origin[1]) < _LEAST_PROGRESS:
            return None
        return (self._clock() - self._origin[0]) * max(1 - self._last, 0.0) / gained


def roughly(seconds: float) -> str:
    """Return a duration in words, with no more digits than an estimate has."""
    if seconds < 90:
        return f"{max(round(seconds, -1 if seconds > 20 else 0), 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Phases:
    """Times the phases of a job, and passes on their progress.

    Attributes:
        seconds: Wall time of the phases that have ended.
    """

    def __init__(self, progress: Progress) -> None:
        self.seconds: dict[str, float] = {}
        self._progress = progress
        self._name, self._start = "", 0.0

    @contextmanager
    def __call__(self, name: str) -> Iterator[None]:
        """Enter a phase."""
        self._name, self._start = name, time.perf_counter()
        self._progress(name, 0.0, "")
        yield
        self.seconds.update(self.elapsed())
        self._name = ""

    def report(self, share: float, words: str = "") -> None:
        """Say how far the present phase is."""
        self._progress(self._name, share, words)

    def add(self, seconds: Mapping[str, float]) -> None:
        """Count the times of an earlier attempt."""
        for name, more in seconds.items():
            self.seconds[name] = self.seconds.get(name, 0.0) + more

    def elapsed(self) -> dict[str, float]:
        """Return `seconds`, with the present phase so far."""
        present = self.seconds.get(self._name, 0.0) + time.perf_counter() - self._start
        return self.seconds | ({self._name: present} if self._name else {})
