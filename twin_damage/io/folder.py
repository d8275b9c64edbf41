"""A run's folder: claiming it, and never overwriting a result unasked."""

import itertools
from pathlib import Path

from twin_damage.errors import InputError
from twin_damage.io.store import STORE

FILES = (
    "summary.json",
    "events.csv",
    "response.csv",
    "states.csv",
    "cracks.xdmf",
    "report.html",
    STORE,
)


def new_folder(stem: Path) -> Path:
    """Create and return `stem`, or else the first of `stem-2`, `stem-3`, … that is free."""
    for folder in itertools.chain([stem], (Path(f"{stem}-{n}") for n in itertools.count(2))):
        if not folder.exists():
            break
    claim(folder, overwrite=False)
    return folder


def claim(folder: Path, *, overwrite: bool) -> None:
    """Create `folder`, or check that a result may be written to it."""
    found = [name for name in FILES if (folder / name).exists()]
    if found and not overwrite:
        raise InputError(
            f"{folder} already holds a result ({found[0]}): choose another folder, "
            "or replace it with --overwrite"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from error
