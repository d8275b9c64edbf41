"""The file `run.h5`, which holds a whole run by global ids."""

import json
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.cases.reading import stored_case
from twin_damage.errors import InputError
from twin_damage.models.particles import Beams
from twin_damage.results.particles import Result, with_reactions
from twin_damage.results.summaries import FORMAT_VERSION
from twin_damage.store.checkpoint import VERSION
from twin_damage.store.files import replacing
from twin_damage.store.hdf5 import h5py, read_hdf5, write_hdf5

STORE = "run.h5"


class Frame(NamedTuple):
    """A state that is stored.

    Attributes:
        motion: (owned particles, 3) u_x, u_y and θ.
        openings: Those of all facets that have broken by then, in m.
        shares: (this rank's beams, 2) φ and ψ of beams that soften, to measure the state again.
    """

    motion: Array
    openings: Array
    shares: Array | None = None


def write_store(path: Path, model: Beams, result: Result, frames: Mapping[int, Frame]) -> None:
    """Store a run. `frames` are by number of broken beams or, if they soften, by step."""
    specimen, nodes = model.specimen, model.specimen.nodes
    common = {f"specimen/sides/{name}": ids for name, ids in nodes.groups.items()}
    tables = {"events": result.events, "response": result.response, "states": result.states}
    for name, table in tables.items():
        common |= {f"{name}/{key}": column for key, column in table.items()}
    common |= {"specimen/orientations": result.orientations, "specimen/outline": result.outline}
    common |= {"cracks/points": result.cracks.reshape(-1, 2)}
    distributed = {
        "specimen/centres": nodes.places[: specimen.owned_particles],
        "specimen/pairs": nodes.partition.ids[specimen.pairs],
        "specimen/area": specimen.area,
        "specimen/strain_threshold": model.beams.elastic.thresholds[:, 0],
        "specimen/rotation_threshold": model.beams.elastic.thresholds[:, 1],
    }
    if torus := specimen.torus:
        distributed["specimen/offsets"] = torus.offsets
        # Drawn between the centres, the other beams would run right across the cell.
        distributed["specimen/inner"] = distributed["specimen/pairs"][~torus.offsets.any(axis=1)]
    for time, (motion, openings, shares) in frames.items():
        ends = np.arange(2 * len(openings), dtype=np.int32).reshape(-1, 2)
        common |= {f"frames/{time}/cracks": ends, f"frames/{time}/opening": openings}
        distributed[f"frames/{time}/displacement"] = motion * np.array([1, 1, 0], np.float32)
        distributed[f"frames/{time}/rotation"] = motion[:, 2]
        distributed |= {} if shares is None else {f"frames/{time}/shares": shares}
    attributes = {
        "format_version": FORMAT_VERSION,
        "summary": json.dumps(result.summary),
        "columns": json.dumps({name: list(table) for name, table in tables.items()}),
    }
    write_hdf5(model.team, path, attributes, common, distributed)


def amend_store(folder: Path, result: Result) -> None:
    """Put a result's summary into its `run.h5`, from which `load_run` reads it."""
    # In a copy, since a kill must leave a whole file, and readers take no lock.
    with replacing(folder / STORE) as draft:
        shutil.copyfile(folder / STORE, draft)
        with h5py.File(draft, "r+", locking=False) as file:
            file.attrs["summary"] = json.dumps(result.summary)


def load_run(folder: str | os.PathLike[str]) -> Result:
    """Open a finished run's folder."""
    path = Path(folder) / STORE
    with read_hdf5(path, VERSION) as file:
        if "summary" not in file.attrs:
            raise InputError(f"the run in {folder} is not finished: continue it with --resume")
        summary, response = json.loads(file.attrs["summary"]), _table(file, "response")
        case = stored_case(summary["case"])
        return Result(
            case=case,
            summary=summary,
            events=with_reactions(_table(file, "events"), response),
            response=response,
            states=_table(file, "states"),
            cracks=file["cracks/points"][()].reshape(-1, 2, 2),
            orientations=file["specimen/orientations"][()],
            outline=file["specimen/outline"][()],
            folder=path.parent,
            openings=_by_step(file, "opening") if case.softens else {},
        )


def load_shares(folder: str | os.PathLike[str], beams: range) -> dict[int, Array]:
    """Return the `Frame.shares` of some beams in a finished run, by step."""
    with read_hdf5(Path(folder) / STORE, FORMAT_VERSION) as file:
        return _by_step(file, "shares", np.s_[beams.start : beams.stop])


def _by_step(file: h5py.File, name: str, rows: slice = np.s_[:]) -> dict[int, Array]:
    return {int(k): file["frames"][k][name][rows] for k in sorted(file["frames"], key=int)}


def _table(file: h5py.File, name: str) -> Table:
    columns = {key: file[name][key] for key in json.loads(file.attrs["columns"])[name]}
    return {k: (data.asstr() if data.dtype == object else data)[()] for k, data in columns.items()}
