"""Progress and summaries: a bar on a terminal, plain lines in a log."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial

from twin_damage._types import Table
from twin_damage.plots.facts import short_text
from twin_damage.runtime.progress import Progress, TimeLeft, roughly, silent

_LOG_INTERVAL = 10.0  # seconds


@contextmanager
def progress_display(*, shown: bool) -> Iterator[Progress]:
    """Yield a `Progress` that writes to standard error."""
    if not shown:
        yield silent
    elif not sys.stderr.isatty():
        yield _Log()
    else:
        from rich import console, progress

        columns = (
            progress.TextColumn("{task.description:<9}"),
            progress.BarColumn(20),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.fields[words]}", markup=False),
        )
        bar = progress.Progress(*columns, console=console.Console(stderr=True), transient=True)
        with bar:
            update = partial(bar.update, bar.add_task("", total=1.001, words=""))
            left = TimeLeft()
            yield lambda phase, done, words: update(
                description=phase, completed=done, words=_detail(left(phase, done), words)
            )


def _detail(left: float | None, *parts: str) -> str:
    return ", ".join(filter(None, ["" if left is None else f"about {roughly(left)} left", *parts]))


class _Log:
    """Writes a line at each new phase, and at intervals."""

    def __init__(self) -> None:
        self._start = self._last = time.monotonic()
        self._phase, self._left = "", TimeLeft()

    def __call__(self, phase: str, share: float, words: str) -> None:
        now, left = time.monotonic(), self._left(phase, share)
        if phase != self._phase or now > self._last + _LOG_INTERVAL:
            detail = _detail(left, words or (f"{share:.0%}" if share else ""))
            line = f"[{now - self._start:7.1f} s] {phase} {detail}"
            print(line.rstrip(), file=sys.stderr, flush=True)
            self._phase, self._last = phase, now


def print_facts(facts: Iterable[tuple[str, str]]) -> None:
    """Print names and values in two columns."""
    facts = list(facts)
    width = max(len(name) for name, _ in facts)
    for name, value in facts:
        print(f"  {name:<{width}}  {value}")


def print_rows(table: Table, most: int = 24) -> None:
    """Print a table; of a long one, the start and the end."""
    count, half = len(next(iter(table.values()))), most // 2
    rows = range(count) if count <= most else [*range(half), -1, *range(count - half, count)]
    columns = [
        [short_text(name), *("…" if row < 0 else short_text(column[row]) for row in rows)]
        for name, column in table.items()
        if column.dtype != object or any(column)
    ]
    widths = [max(map(len, column)) for column in columns]
    for cells in zip(*columns, strict=True):
        print("  ".join(map(str.rjust, cells, widths)).rstrip())


def print_notes(notes: Iterable[str], prefix: str = "") -> None:
    """Print a line for each note."""
    for note in notes:
        print(f"{prefix}note: {note}")
