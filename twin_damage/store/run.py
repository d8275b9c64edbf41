"""The file `run.h5`, which holds a whole run by global ids."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.cases.case import stored_case
from twin_damage.errors import InputError
from twin_damage.particles.system import System
from twin_damage.results.particles import Result, with_reactions
from twin_damage.results.summaries import FORMAT_VERSION
from twin_damage.store.hdf5 import h5py, read_hdf5, write_hdf5

STORE = "run.h5"


def write_store(path: Path, system: System, result: Result, frames: Mapping[int, Array]) -> None:
    """Store a run; `frames` maps numbers of broken beams to the owned (u_x, u_y, θ)."""
    lattice, nodes = system.lattice, system.lattice.nodes
    common = {f"specimen/sides/{name}": ids for name, ids in nodes.groups.items()}
    tables = {"events": result.events, "response": result.response, "states": result.states}
    for name, table in tables.items():
        common |= {f"{name}/{key}": column for key, column in table.items()}
    common |= {"specimen/orientations": result.orientations, "specimen/outline": result.outline}
    common |= {"cracks/points": result.cracks.reshape(-1, 2)}
    distributed = {
        "specimen/centres": nodes.places[: len(nodes.partition.owned)],
        "specimen/pairs": nodes.partition.ids[lattice.pairs],
        "specimen/area": lattice.area,
        "specimen/strain_threshold": system.beams.thresholds[:, 0],
        "specimen/rotation_threshold": system.beams.thresholds[:, 1],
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
    write_hdf5(system.team, path, attributes, common, distributed)


def load_run(folder: str | os.PathLike[str]) -> Result:
    """Open a finished run's folder."""
    path = Path(folder) / STORE
    with read_hdf5(path, FORMAT_VERSION) as file:
        if "summary" not in file.attrs:
            raise InputError(f"the run in {folder} is not finished: continue it with --resume")
        summary, response = json.loads(file.attrs["summary"]), _table(file, "response")
        return Result(
            case=stored_case(summary["case"]),
            summary=summary,
            events=with_reactions(_table(file, "events"), response),
            response=response,
            states=_table(file, "states"),
            cracks=file["cracks/points"][()].reshape(-1, 2, 2),
            orientations=file["specimen/orientations"][()],
            outline=file["specimen/outline"][()],
            folder=path.parent,
        )


def _table(file: h5py.File, name: str) -> Table:
    columns = {key: file[name][key] for key in json.loads(file.attrs["columns"])[name]}
    return {k: (data.asstr() if data.dtype == object else data)[()] for k, data in columns.items()}
