"""How a job tells where it is, and how long each phase took."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float, str], object]
"""Called with a phase's name, the share of it that is done, and a few words."""


def silent(phase: str, share: float, words: str) -> None:
    """Show no progress."""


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
