"""The file of a `Checkpoint`: an unfinished `run.h5`, a continuum's step, or a restart file."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from twin_damage._types import Array
from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.loading.history import History, Step
from twin_damage.parts.part import Named
from twin_damage.runtime.team import Team
from twin_damage.store.hdf5 import h5py, read_hdf5, write_hdf5
from twin_damage.store.migrations import Layout, earlier_layout

VERSION = 3
_ENDING = ("ended", "warnings", "peaked", "overload")  # what a history has beside its tables
_TABLES = ("events", "steps", "readings")


def write_checkpoint(team: Team, path: Path, checkpoint: Checkpoint) -> None:
    """Write all ranks' parts to one file, atomically. Collective."""
    history, distributed = checkpoint.history, {}
    record = checkpoint.record | {name: getattr(history, name) for name in _ENDING}
    common = {name: np.array(getattr(history, name), float) for name in _TABLES}
    common |= {f"common/{name}": array for name, array in checkpoint.common.items()}
    for group, (ids, arrays) in checkpoint.groups.items():
        distributed[f"groups/{group}/ids"] = ids
        distributed |= {f"groups/{group}/arrays/{name}": array for name, array in arrays.items()}
    attributes = {"format_version": VERSION, "checkpoint": json.dumps(record)}
    write_hdf5(team, path, attributes, common, distributed)


def read_record(path: Path) -> dict[str, Any]:
    """Return a checkpoint's record alone."""
    with read_hdf5(path, VERSION) as file:
        return _layout(file).record


def read_checkpoint(path: Path, wanted: Mapping[str, Array]) -> Checkpoint:
    """Read the rows of the global ids that are `wanted` of each group, and all else."""
    with read_hdf5(path, VERSION) as file:
        record, groups, common = _layout(file)
        history = History(**{name: record.pop(name) for name in _ENDING if name in record})
        tables: dict[str, Any] = {
            name: file[name][()].tolist() if name in file else [] for name in _TABLES
        }
        history.events, history.readings = list(map(tuple, tables["events"])), tables["readings"]
        for row in tables["steps"][1:]:
            step = Step(*row)
            history.add_step(step._replace(broken=int(step.broken), softened=int(step.softened)))
        mine = {
            name: _rows(group, wanted[name]) for name, group in groups.items() if name in wanted
        }
        return Checkpoint(history, record, mine, {k: array[()] for k, array in common.items()})


def _layout(file: h5py.File) -> Layout:
    if file.attrs["format_version"] < VERSION:
        return earlier_layout(file)
    groups = {
        name: Named(group["ids"], dict(group.get("arrays", {})))
        for name, group in file.get("groups", {}).items()
    }
    return Layout(json.loads(file.attrs["checkpoint"]), groups, dict(file.get("common", {})))


def _rows(group: Named, wanted: Array) -> Named:
    """Read no more than the stretch of rows that holds the wanted ones, since ranks own bands."""
    ids = group.ids[()]
    rows = np.flatnonzero(np.isin(ids, wanted))
    first, stop = (rows[0], rows[-1] + 1) if len(rows) else (0, 0)
    return Named(ids[rows], {k: data[first:stop][rows - first] for k, data in group.arrays.items()})
