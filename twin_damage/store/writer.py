"""The one writer of a result's folder."""

import json
from pathlib import Path

from twin_damage.results.base import Outcome
from twin_damage.store.files import write_csv, write_text
from twin_damage.store.folder import SUMMARY


def write_result(folder: Path, result: Outcome, page: str | None) -> None:
    """Write a result's tables and its report. The summary comes last, and marks them whole."""
    for name, table in result.tables().items():
        write_csv(folder / f"{name}.csv", table)
    if page:
        write_text(folder / "report.html", page)
    write_text(folder / SUMMARY, json.dumps(result.summary, indent=2) + "\n")
