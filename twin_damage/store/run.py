"""The file `run.h5`, which holds a whole run by global ids."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.cases.case import stored_case
from twin_damage.errors import InputError
from twin_damage.particles.links.beams import Beams
from twin_damage.results.particles import Result
from twin_damage.store.hdf5 import h5py, read_hdf5, write_hdf5

FORMAT_VERSION = 1
STORE = "run.h5"


def write_store(path: Path, beams: Beams, result: Result, frames: Mapping[int, Array]) -> None:
    """Store a run; `frames` maps numbers of broken beams to the owned (u_x, u_y, θ)."""
    specimen = beams.specimen
    common = {f"specimen/sides/{side}": specimen.side_ids(side) for side in specimen.side_names}
    tables = {"events": result.events, "response": result.response, "states": result.states}
    for name, table in tables.items():
        common |= {f"{name}/{key}": column for key, column in table.items()}
    common |= {"specimen/orientations": result.orientations, "specimen/outline": result.outline}
    common |= {"cracks/points": result.cracks.reshape(-1, 2)}
    distributed = {
        "specimen/centres": specimen.centres[: len(specimen.partition.owned)],
        "specimen/pairs": specimen.partition.ids[specimen.pairs],
        "specimen/area": specimen.area,
        "specimen/strain_threshold": beams.thresholds[:, 0],
        "specimen/rotation_threshold": beams.thresholds[:, 1],
    }
    for broken, frame in frames.items():
        common[f"frames/{broken}/cracks"] = np.arange(2 * broken, dtype=np.int32).reshape(-1, 2)
        distributed[f"frames/{broken}/displacement"] = frame * np.array([1, 1, 0], np.float32)
        distributed[f"frames/{broken}/rotation"] = frame[:, 2]
    attributes = {
        "format_version": FORMAT_VERSION,
        "summary": json.dumps(result.summary),
        "columns": json.dumps({name: list(table) for name, table in tables.items()}),
    }
    write_hdf5(specimen.team, path, attributes, common, distributed)


def load_run(folder: str | os.PathLike[str]) -> Result:
    """Open a finished run's folder."""
    path = Path(folder) / STORE
    with read_hdf5(path, FORMAT_VERSION) as file:
        if "summary" not in file.attrs:
            raise InputError(f"the run in {folder} is not finished: continue it with --resume")
        summary = json.loads(file.attrs["summary"])
        return Result(
            case=stored_case(summary["case"]),
            summary=summary,
            events=_table(file, "events"),
            response=_table(file, "response"),
            states=_table(file, "states"),
            cracks=file["cracks/points"][()].reshape(-1, 2, 2),
            orientations=file["specimen/orientations"][()],
            outline=file["specimen/outline"][()],
            folder=path.parent,
        )


def _table(file: h5py.File, name: str) -> Table:
    columns = {key: file[name][key] for key in json.loads(file.attrs["columns"])[name]}
    return {
        key: (data.asstr() if data.dtype == object else data)[()] for key, data in columns.items()
    }
