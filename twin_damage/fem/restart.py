"""Save a finite-element run by the mesh's original cells, so that any ranks can continue it."""

import json
import os
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.fem.material import DamageMaterial, PointState
from twin_damage.fem.problem import LoadStepping
from twin_damage.laws.protocol import ContinuumLaw
from twin_damage.runtime.team import Team
from twin_damage.store.continuum import RESTART_VERSION
from twin_damage.store.hdf5 import h5py, read_hdf5, write_hdf5
from twin_damage.store.law_file import earlier_fit, has_parameters, law_parameters


class Snapshot(NamedTuple):
    """A copy of this rank's part of a problem's committed state."""

    attributes: dict[str, Any]
    by_cell: dict[str, Array]

    def write(self, team: Team, path: Path, **more: str) -> None:
        """Write a restart file, with `more` attributes. Collective."""
        write_hdf5(team, path, self.attributes | more, {}, self.by_cell)


def _prefixed(problem: LoadStepping) -> dict[str, DamageMaterial]:
    """Return the materials, by what their names in a file start with."""
    return {f"material{k + 1}_" * (k > 0): one for k, one in enumerate(problem.materials)}


def take_snapshot(problem: LoadStepping) -> Snapshot:
    """Copy the committed state, the displacement and the load."""
    dofmap, first = problem.u.function_space.dofmap, problem.material.quadrature
    attributes = {"format_version": RESTART_VERSION, "materials": len(problem.materials)} | {
        name: getattr(problem, name) for name in ("load", "scale", "halvings", "iterations")
    }
    by_cell = {
        "cells": first.mesh.topology.original_cell_index[: first.cells],
        "u": problem.u.x.array.reshape(-1, dofmap.bs)[dofmap.list[: first.cells]],
    }
    for prefix, material in _prefixed(problem).items():
        attributes |= {
            f"{prefix}law": json.dumps(law_parameters(material.law), sort_keys=True),
            f"{prefix}internal_length": material.internal_length,
            f"{prefix}crack_band": material.crack_band,
            f"{prefix}work": material.work,
        }
        quadrature = material.quadrature
        at_points = material.state._asdict() | {"coordinates": quadrature.coordinates}
        for name, values in at_points.items():
            by_cell[prefix + name] = values.reshape(-1, quadrature.per_cell, values.shape[1])
    return Snapshot(attributes, by_cell)


def write_restart(path: str | os.PathLike[str], problem: LoadStepping) -> None:
    """Write the committed state, the displacement and the load, atomically. Collective."""
    take_snapshot(problem).write(problem.material.quadrature.team, Path(path))


def read_restart(path: str | os.PathLike[str], problem: LoadStepping) -> None:
    """Return a problem, built as the saved one was, to the saved state. Collective."""
    dofmap, first = problem.u.function_space.dofmap, problem.material.quadrature
    materials = _prefixed(problem)
    with read_hdf5(Path(path), RESTART_VERSION) as file:
        if (count := file.attrs.get("materials", 1)) != len(materials):
            raise InputError(f"{path} was written with {count} materials, not {len(materials)}")
        laws = [_stored_law(file, prefix, one, path) for prefix, one in materials.items()]
        cells = file["cells"][()]
        same = file["u"].shape == (first.team.sum(first.cells), dofmap.list.shape[1], dofmap.bs)
        if same:
            rows = np.argsort(cells)[first.mesh.topology.original_cell_index]
            states = [_stored_state(file, prefix, one, rows) for prefix, one in materials.items()]
            same = None not in states
        if not all(first.team.gather(same)):
            raise InputError(f"{path} was written for another mesh, element or quadrature")
        problem.u.x.array.reshape(-1, dofmap.bs)[dofmap.list] = file["u"][()][rows]
        problem.load, problem.scale = float(file.attrs["load"]), float(file.attrs["scale"])
        problem.halvings = int(file.attrs.get("halvings", 0))
        problem.iterations = int(file.attrs.get("iterations", 0))
        for (prefix, material), law, state in zip(materials.items(), laws, states, strict=True):
            assert state
            if law is not material.law:
                material.adopt(law)
            material.state = state
            material.work = float(file.attrs[f"{prefix}work"])
            material.revert()
    problem.assemble_forces()


def _stored_law(
    file: h5py.File, prefix: str, material: DamageMaterial, path: object
) -> ContinuumLaw:
    """Return the law to go on with, once sure that the material is the one that was saved."""
    length = file.attrs.get(f"{prefix}internal_length", material.internal_length)
    if length != material.internal_length:
        raise InputError(f"{path} was written with an internal length of {length:g}")
    if (banded := bool(file.attrs.get(f"{prefix}crack_band"))) != material.crack_band:
        raise InputError(f"{path} was written with crack_band = {banded}")
    stored = json.loads(file.attrs[f"{prefix}law"])
    if has_parameters(material.law, stored):
        return material.law
    if law := earlier_fit(material.law, stored):
        warnings.warn(f"{path} goes on with the earlier fit of its law", stacklevel=4)
        return law
    raise InputError(f"{path} was written with another law")


def _stored_state(
    file: h5py.File, prefix: str, material: DamageMaterial, rows: Array
) -> PointState | None:
    """Return the state at the material's points, or None if the file's points are others."""
    quadrature = material.quadrature
    if file[f"{prefix}strain"].shape[1] != quadrature.per_cell:
        return None
    *state, coordinates = (
        data[()][rows[: quadrature.cells]].reshape(-1, data.shape[2])
        for data in (file[prefix + name] for name in (*PointState._fields, "coordinates"))
    )
    same = np.allclose(coordinates, quadrature.coordinates, rtol=1e-9, atol=1e-12)
    return PointState(*state) if same else None
