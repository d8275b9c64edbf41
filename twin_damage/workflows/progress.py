"""How a job tells where it is, and how long each phase took."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float, str], None]
"""Called with a phase's name, the share of it that is done, and a few words."""


def silent(phase: str, share: float, words: str) -> None:
    """Show no progress."""


class Phases:
    """Times the phases of a job, and passes on their progress.

    Attributes:
        seconds: Wall time by phase.
    """

    def __init__(self, progress: Progress) -> None:
        self.seconds: dict[str, float] = {}
        self._progress = progress
        self._name = ""

    @contextmanager
    def __call__(self, name: str) -> Iterator[None]:
        """Enter a phase."""
        self._name, start = name, time.perf_counter()
        self.report(0.0)
        try:
            yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start

    def report(self, share: float, words: str = "") -> None:
        """Say how far the present phase is."""
        self._progress(self._name, share, words)
