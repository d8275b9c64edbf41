"""The checkpoints in the folder of a run of particles, and whether a case may go on from them."""

import json
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from twin_damage._types import Array
from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.cases.case import Case, differences
from twin_damage.cases.reading import stored_case
from twin_damage.errors import InputError
from twin_damage.runtime.team import Team
from twin_damage.store.checkpoint import VERSION, read_checkpoint, write_checkpoint
from twin_damage.store.files import replacing
from twin_damage.store.hdf5 import read_hdf5
from twin_damage.store.migrations import BEGUN_EARLIER
from twin_damage.store.run import STORE

PREVIOUS = "run.previous.h5"
# A changed mesh shows in `geometry.digest`.
_OF_THE_MESH = "geometry.file", "geometry.tags", "geometry.mesh_size"
_FREE_TO_CHANGE = "solver.", "continuum.", "measured", *_OF_THE_MESH
_START_OVER = "choose another folder, or start over with --overwrite"
_MECHANICS = 3  # raised when a correction changes the lattices that a checkpoint may be of
_EARLIER_MECHANICS = (
    f"{BEGUN_EARLIER}, with other beams at the edges of materials, zones or mirrors: "
    "run it again for a consistent result"
)


def save_progress(team: Team, folder: Path, case: Case, checkpoint: Checkpoint) -> None:
    """Replace the folder's checkpoint, and keep the one before it."""
    team.on_root(lambda: _keep(folder / STORE, folder / PREVIOUS))
    noted = checkpoint.noting(case=case.resolved(), mechanics=_MECHANICS)
    write_checkpoint(team, folder / STORE, noted)


def load_progress(folder: Path, wanted: Mapping[str, Array], *, mirrored: bool) -> Checkpoint:
    """Read the `wanted` ids of the folder's checkpoint, of a shape that may be `mirrored`."""
    checkpoint = read_checkpoint(folder / STORE, wanted)
    case = stored_case(checkpoint.record["case"])
    parted = case.materials or (case.geometry and case.geometry.zone)
    if checkpoint.record.get("mechanics", 1) < (3 if mirrored else 2 if parted else 1):
        checkpoint.history.warn(_EARLIER_MECHANICS)
    return checkpoint


def _keep(source: Path, target: Path) -> None:
    if source.exists():
        with replacing(target) as draft:
            draft.unlink(missing_ok=True)
            try:
                draft.hardlink_to(source)
            except OSError:
                shutil.copyfile(source, draft)


def inspect_checkpoint(folder: Path, case: Case) -> tuple[str, list[str]]:
    """Return "new", "unfinished" or "finished", and a warning if the last checkpoint was damaged.

    Raises:
        InputError: The stored case differs from `case`, or no checkpoint can be read.
    """
    path, previous = folder / STORE, folder / PREVIOUS
    if not path.exists() and not previous.exists():
        return "new", []
    try:
        (finished, stored), warnings = _stored_case(path), []
    except InputError as error:
        if not previous.exists():
            raise InputError(
                f"{error}, and there is no earlier one: start over with --overwrite"
            ) from None
        finished, stored = _stored_case(previous)
        warnings = [f"{error}; the run went on from the checkpoint before it"]
    require_same(folder, stored, case)
    if warnings:
        _keep(previous, path)
    return "finished" if finished else "unfinished", warnings


def readable_case(folder: Path) -> Case | None:
    """Return the case of the run in `folder`, finished or not, if there is one to read."""
    for name in (STORE, PREVIOUS):
        with suppress(InputError):
            return _stored_case(folder / name)[1]
    return None


def holds_case(folder: Path, case: Case) -> bool:
    """Tell whether a folder has a run of this case."""
    stored = readable_case(folder)
    return stored is not None and not changes(stored, case)


def changes(stored: Case, case: Case, free: tuple[str, ...] = _FREE_TO_CHANGE) -> list[str]:
    """Describe what forbids resuming `stored` as `case`; keys that start with `free` do not."""
    return [line for line in differences(stored, case) if not line.startswith(free)]


def require_same(
    folder: Path,
    stored: Case,
    case: Case,
    advice: str = _START_OVER,
    free: tuple[str, ...] = _FREE_TO_CHANGE,
) -> None:
    """Refuse by name the `changes` of the case that is stored in `folder`."""
    if changed := changes(stored, case, free):
        raise InputError(
            f"cannot resume {folder} with a changed case: {'; '.join([*changed, advice])}"
        )


def _stored_case(path: Path) -> tuple[bool, Case]:
    with read_hdf5(path, VERSION) as file:
        finished = "summary" in file.attrs
        record = json.loads(file.attrs["summary" if finished else "checkpoint"])
        return finished, stored_case(record["case"])
