"""The part of a checkpoint that holds beams that soften, by global ids."""

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.fracture.traced import Snapshot, TracedCheckpoint
from twin_damage.particles.system import System
from twin_damage.store.hdf5 import h5py

GROUP = "softening"


def distributed_arrays(traced: TracedCheckpoint) -> dict[str, Array]:
    """Return this rank's pieces, by their paths in the file."""
    arrays = {} if traced.keys is None else {"keys": traced.keys}
    arrays |= {f"nodes/{name}": array for name, array in traced.nodes.items()}
    arrays |= {f"beams/{name}": array for name, array in traced.beams.items()}
    for step, snapshot in traced.snapshots.items():
        arrays |= {f"snapshots/{step}/{name}": v for name, v in snapshot._asdict().items()}
    return {f"{GROUP}/{path}": array for path, array in arrays.items()}


def read_traced(group: h5py.Group, numbers: dict[str, float], system: System) -> TracedCheckpoint:
    """Read this rank's pieces."""
    owned, links = system.lattice.nodes.partition.owned, system.lattice.ids
    particles, beams = np.s_[owned.start : owned.stop], np.s_[links.start : links.stop]
    kept = group["snapshots"]
    return TracedCheckpoint(
        numbers,
        {name: read_owned(group, f"nodes/{name}", system) for name in group["nodes"]},
        {name: array[beams] for name, array in group["beams"].items()},
        {
            int(step): Snapshot(kept[step]["u"][particles], kept[step]["shares"][beams])
            for step in sorted(kept, key=int)
        },
        system.nodes.keys,
    )


def read_owned(group: h5py.Group, name: str, system: System) -> Array:
    """Return this rank's nodes of one of a group's arrays, whichever ranks wrote it."""
    if "keys" not in group:
        owned = system.lattice.nodes.partition.owned
        return group[name][owned.start : owned.stop]
    order = np.argsort(keys := group["keys"][()])
    return group[name][()][order[np.searchsorted(keys[order], system.nodes.owned_keys)]]
