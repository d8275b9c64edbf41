"""The `run.h5` of an unfinished run. It is by global ids, so any number of ranks can resume it."""

import json
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from twin_damage.cases.case import Case, differences, stored_case
from twin_damage.errors import InputError
from twin_damage.particles.fracture.steps import SteppedCheckpoint
from twin_damage.particles.fracture.traced import TracedCheckpoint
from twin_damage.particles.loads.history import History, Step
from twin_damage.particles.measurement.methods import Measurements
from twin_damage.particles.system import System
from twin_damage.results.summaries import FORMAT_VERSION
from twin_damage.runtime.team import Team
from twin_damage.store.files import replacing
from twin_damage.store.hdf5 import read_hdf5, write_hdf5
from twin_damage.store.run import STORE
from twin_damage.store.traced import GROUP, distributed_arrays, read_owned, read_traced

PREVIOUS = "run.previous.h5"
# A changed mesh shows in `geometry.digest`.
_FREE_TO_CHANGE = (
    "solver.",
    "geometry.file",
    "geometry.tags",
    "geometry.mesh_size",
    "continuum.",
    "measured",
)
_START_OVER = "choose another folder, or start over with --overwrite"
_STEPPED = ("u", "facets", "slip", "models")  # the file's names for a stepped driver's arrays
_MECHANICS = 3  # raised when a correction changes the lattices that a checkpoint may be of
_EARLIER_MECHANICS = (
    "an earlier release began this run, with other beams at the edges of materials, zones or "
    "mirrors: run it again for a consistent result"
)


class Checkpoint(NamedTuple):
    """How far a run has come.

    Attributes:
        history: The test so far.
        seconds: Wall time by phase.
        peak_load: Where a stage `to_peak` ends, once that is known.
        stepped: This rank's part of what a test with load steps needs to go on.
        measurements: Those done and those left, once the test has ended.
        contact: Whether contact has come on by itself.
        traced: This rank's part of what beams that soften need to go on.
    """

    history: History
    seconds: dict[str, float]
    peak_load: float = 0.0
    stepped: SteppedCheckpoint | None = None
    measurements: Measurements | None = None
    contact: bool = False
    traced: TracedCheckpoint | None = None


def write_checkpoint(team: Team, folder: Path, case: Case, checkpoint: Checkpoint) -> None:
    """Replace the folder's checkpoint, and keep the one before it."""
    history, stepped = checkpoint.history, checkpoint.stepped
    record = {
        "case": case.resolved(),
        "ended": history.ended,
        "warnings": history.warnings,
        "mechanics": _MECHANICS,
        "turn": checkpoint.peak_load,
        "seconds": checkpoint.seconds,
        "scale": stepped and stepped.scale,
        "contact": checkpoint.contact,
        "peaked": history.peaked,
        "overload": history.overload,
        GROUP: checkpoint.traced and checkpoint.traced.numbers,
    }
    common = {"events": np.array(history.events, float), "steps": np.array(history.steps, float)}
    common["readings"] = np.array(history.readings, float)
    if checkpoint.measurements:
        common |= {f"measurements/{k}": v for k, v in checkpoint.measurements._asdict().items()}
    distributed = distributed_arrays(checkpoint.traced) if checkpoint.traced else {}
    if stepped:
        distributed = dict(zip(_STEPPED, stepped[2:-1], strict=True))
        distributed |= {} if stepped.keys is None else {"keys": stepped.keys}
        distributed |= {f"snapshots/{broken}": u for broken, u in stepped.snapshots.items()}
    team.on_root(lambda: _keep(folder / STORE, folder / PREVIOUS))
    attributes = {"format_version": FORMAT_VERSION, "checkpoint": json.dumps(record)}
    write_hdf5(team, folder / STORE, attributes, common, distributed)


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
    with read_hdf5(path, FORMAT_VERSION) as file:
        finished = "summary" in file.attrs
        record = json.loads(file.attrs["summary" if finished else "checkpoint"])
        return finished, stored_case(record["case"])


def read_checkpoint(folder: Path, system: System, *, mirrored: bool = False) -> Checkpoint:
    """Read this rank's part of the folder's checkpoint, of a shape that may be `mirrored`."""
    particles = system.lattice.nodes.partition.owned
    owned = np.s_[particles.start : particles.stop]
    with read_hdf5(folder / STORE, FORMAT_VERSION) as file:
        record = json.loads(file.attrs["checkpoint"])
        events = list(map(tuple, file["events"][()].tolist()))
        history = History(events, [], record["ended"], record["warnings"])
        history.peaked, history.overload = record.get("peaked", False), record.get("overload", "")
        history.readings = file["readings"][()].tolist() if "readings" in file else []
        for row in file["steps"][()].tolist():
            step = Step(*row)
            history.add_step(step._replace(broken=int(step.broken), softened=int(step.softened)))
        case = stored_case(record["case"])
        parted = case.materials or (case.geometry and case.geometry.zone)
        if record.get("mechanics", 1) < (3 if mirrored else 2 if parted else 1):
            history.warn(_EARLIER_MECHANICS)
        stepped = measurements = None
        if "measurements" in file:
            measurements = Measurements(**{k: v[()] for k, v in file["measurements"].items()})
        if "u" in file:
            mine, kept = system.lattice.owns(file["facets"][()]), file["snapshots"]
            contacts = (file[name][()][mine] for name in _STEPPED[1:])
            snapshots = {int(k): kept[k][owned] for k in sorted(kept, key=int)}
            u = read_owned(file, "u", system)
            stepped = SteppedCheckpoint(record["scale"], snapshots, u, *contacts)
        traced = read_traced(file[GROUP], record[GROUP], system) if GROUP in file else None
    parts = stepped, measurements, record.get("contact", False), traced
    return Checkpoint(history, record["seconds"], record["turn"], *parts)
