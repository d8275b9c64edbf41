"""A run's folder: claiming it, and never overwriting a result unasked."""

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
