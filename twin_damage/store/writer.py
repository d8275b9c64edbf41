"""The one writer of a result's folder."""

import json
import shutil
from pathlib import Path

from twin_damage.results.base import RunOutcome
from twin_damage.store.files import replacing, write_csv, write_text
from twin_damage.store.folder import SUMMARY
from twin_damage.store.hdf5 import h5py
from twin_damage.store.run import STORE


def write_result(folder: Path, result: RunOutcome, page: str | None) -> None:
    """Write a result's tables and its report. The summary comes last, and marks them whole."""
    for name, table in result.tables().items():
        write_csv(folder / f"{name}.csv", table)
    if page:
        write_text(folder / "report.html", page)
    write_text(folder / SUMMARY, json.dumps(result.summary, indent=2) + "\n")


def amend_store(folder: Path, result: RunOutcome) -> None:
    """Put a result's summary into its `run.h5`, from which `load_run` reads it."""
    # In a copy, since a kill must leave a whole file, and readers take no lock.
    with replacing(folder / STORE) as draft:
        shutil.copyfile(folder / STORE, draft)
        with h5py.File(draft, "r+", locking=False) as file:
            file.attrs["summary"] = json.dumps(result.summary)
