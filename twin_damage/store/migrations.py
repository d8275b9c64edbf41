"""The checkpoints of formats 1 and 2, as the named arrays of today's."""

import json
from typing import Any, NamedTuple

import numpy as np

from twin_damage.parts.part import Named
from twin_damage.store.hdf5 import h5py

BEGUN_EARLIER = "an earlier release began this run"
"""How every warning starts that says what has changed since."""


class Layout(NamedTuple):
    """What an open file holds of a `Checkpoint`. Its arrays are not read yet."""

    record: dict[str, Any]
    groups: dict[str, Named]
    common: dict[str, Any]


def earlier_layout(file: h5py.File) -> Layout:
    """Return the layout of a file of particles, or of finite elements."""
    return _of_particles(file) if "checkpoint" in file.attrs else _of_elements(file)


def _of_particles(file: h5py.File) -> Layout:
    record, groups = json.loads(file.attrs["checkpoint"]), {}
    record |= record.pop("softening", None) or {}
    if "u" in file:  # brittle beams, in load steps
        groups = {
            "nodes": _by_id({"u": file["u"]}, file.get("keys")),
            "particles": _by_id({f"u_{k}": u for k, u in file["snapshots"].items()}),
            "beams": Named(file["facets"], {"slip": file["slip"], "tangents": file["models"]}),
        }
    if softening := file.get("softening"):
        kept = softening["snapshots"].items()
        beams = dict(softening["beams"]) | {f"shares_{k}": one["shares"] for k, one in kept}
        groups = {
            "nodes": _by_id(dict(softening["nodes"]), softening.get("keys")),
            "particles": _by_id({f"u_{k}": one["u"] for k, one in kept}),
            "beams": _by_id(beams),
        }
    return Layout(record, groups, dict(file.get("measurements", {})))


def _by_id(arrays: dict[str, Any], keys: Any = None) -> Named:
    """Without `keys`, the rows were in the order of their ids."""
    return Named(np.arange(len(next(iter(arrays.values())))) if keys is None else keys, arrays)


def _of_elements(file: h5py.File) -> Layout:
    """Format 1 has one material, and neither `halvings` nor `iterations`."""
    attributes, cells = {k: np.asarray(v).item() for k, v in file.attrs.items()}, file["cells"]
    record = {k: attributes.get(k, 0) for k in ("load", "scale", "halvings", "iterations")}
    record |= {"cells": len(cells), "materials": [], "earlier": True}
    groups = {"cells": Named(cells, {"u": file["u"]})}
    for number in range(1, attributes.get("materials", 1) + 1):
        prefix = f"material{number}_" * (number > 1)
        names = [k for k in ("internal_length", "crack_band", "work") if prefix + k in attributes]
        material = {name: attributes[prefix + name] for name in names}
        if not material.get("crack_band"):  # the default, too, was one length for all cells
            material["given_length"] = material.get("internal_length")
        record["materials"].append(material | {"law": json.loads(attributes[f"{prefix}law"])})
        arrays = {k: file[prefix + k] for k in ("strain", "stress", "density", "coordinates")}
        groups[f"material{number}"] = Named(cells, arrays)
    if "step" in attributes:
        record["step"] = json.loads(attributes["step"])
    return Layout(record, groups, {})
