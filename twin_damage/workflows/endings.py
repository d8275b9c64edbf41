"""The endings of a run that are errors, although what came before them is kept."""

from pathlib import Path
from typing import Any

from twin_damage.errors import InputError
from twin_damage.results.base import RunOutcome


class OverloadedError(InputError):
    """A held load is more than the specimen bears.

    Attributes:
        result: The steps before it gave way.
    """

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


def where_kept(folder: Path | None) -> str:
    """Say where the results of a run that failed are."""
    return "all that was computed " + (f"is in {folder}" if folder else "is this error's `result`")


def refuse_overload(result: RunOutcome, folder: Path | None) -> None:
    """Raise an error if a specimen gave way under a load that it was to hold."""
    if result.summary["ended"] == "overloaded":
        raise OverloadedError(f"{result.summary['ended_because']}; {where_kept(folder)}", result)
