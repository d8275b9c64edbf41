"""What benchmarks share that check the manual's figures, each against its range."""

import sys
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


class Figure(NamedTuple):
    """A ratio, and the range that it must be in."""

    name: str
    value: float
    low: float
    high: float


def near(name: str, value: float, share: float) -> Figure:
    return Figure(name, value, 1 - share, 1 + share)


def job(test: Callable[..., Any], *arguments: Any, comm: object, progress: object) -> Any:
    """Call a test as `spread` calls its jobs."""
    return test(*arguments)


def report(checks: Iterable[Callable[..., Iterable[Figure]]], *arguments: Any) -> None:
    """Print the figures of each check, and exit with an error if any is out of its range."""
    missed = 0
    for check in checks:
        print(f"{check.__name__}: {check.__doc__}")
        for label, value, low, high in check(*arguments):
            missed += (outside := not low <= value <= high)
            beside = f", outside {low:g} to {high:g}" * outside
            print(f"  {label}: {value:.3f}{beside}", flush=True)
    sys.exit(f"{missed} figures are not as the manual says" if missed else 0)
