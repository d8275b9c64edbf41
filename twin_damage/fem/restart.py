"""Save a finite-element run by the mesh's original cells, so that any ranks can continue it."""

import json
import os
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from twin_damage.errors import InputError
from twin_damage.fem.material import PointState
from twin_damage.fem.problem import LoadStepping
from twin_damage.io.hdf5 import read_hdf5, write_hdf5

FORMAT_VERSION = 1


def _law(problem: LoadStepping) -> str:
    return json.dumps(asdict(replace(problem.material.law, record={})), sort_keys=True)


def write_restart(path: str | os.PathLike[str], problem: LoadStepping) -> None:
    """Write the committed state, the displacement and the load, atomically. Collective."""
    material, space = problem.material, problem.u.function_space
    quadrature = material.quadrature
    at_points = material.state._asdict() | {"coordinates": quadrature.coordinates}
    by_cell = {
        "cells": quadrature.mesh.topology.original_cell_index[: quadrature.cells],
        "u": problem.u.x.array.reshape(-1, space.dofmap.bs)[space.dofmap.list[: quadrature.cells]],
    } | {
        name: values.reshape(-1, quadrature.per_cell, values.shape[1])
        for name, values in at_points.items()
    }
    attributes = {
        "format_version": FORMAT_VERSION,
        "law": _law(problem),
        "internal_length": material.internal_length,
        "load": problem.load,
        "scale": problem.scale,
        "work": material.work,
    }
    write_hdf5(quadrature.team, Path(path), attributes, {}, by_cell)


def read_restart(path: str | os.PathLike[str], problem: LoadStepping) -> None:
    """Return a problem, built as the saved one was, to the saved state. Collective."""
    material, space = problem.material, problem.u.function_space
    quadrature = material.quadrature
    original = quadrature.mesh.topology.original_cell_index
    with read_hdf5(Path(path), FORMAT_VERSION) as file:
        if file.attrs["law"] != _law(problem):
            raise InputError(f"{path} was written with another law")
        length = file.attrs.get("internal_length", material.internal_length)
        if length != material.internal_length:
            raise InputError(f"{path} was written with an internal length of {length:g} m")
        cells = file["cells"][()]
        shapes = len(cells), file["u"].shape[1], file["strain"].shape[1]
        same = shapes == (
            quadrature.team.sum(quadrature.cells),
            space.dofmap.list.shape[1],
            quadrature.per_cell,
        )
        if same:
            rows = np.argsort(cells)[original]
            *state, coordinates = (
                file[name][()][rows[: quadrature.cells]].reshape(-1, file[name].shape[2])
                for name in (*PointState._fields, "coordinates")
            )
            same = np.allclose(coordinates, quadrature.coordinates, rtol=1e-9, atol=1e-12)
        if not all(quadrature.team.gather(same)):
            raise InputError(f"{path} was written for another mesh, element or quadrature")
        problem.u.x.array.reshape(-1, space.dofmap.bs)[space.dofmap.list] = file["u"][()][rows]
        problem.load, problem.scale, material.work = (
            float(file.attrs[name]) for name in ("load", "scale", "work")
        )
    material.state = PointState(*state)
    material.revert()
