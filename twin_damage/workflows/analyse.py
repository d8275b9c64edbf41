"""Analyse a file of elasticity tensors."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from twin_damage import tensors
from twin_damage._types import Array, Table
from twin_damage.errors import InputError
from twin_damage.plots.facts import Facts
from twin_damage.results.base import Outcome
from twin_damage.tables.reading import ReadOptions, TensorTable
from twin_damage.tables.sheets import NoSuchSheetError
from twin_damage.tables.tensor_table import check_options, read_file
from twin_damage.tensors.summary import describe


@dataclass(frozen=True, repr=False)
class Analysis(Outcome):
    """What `analyse` found.

    Attributes:
        table: The columns, in the unit of the file; `note` marks the rows left unanalysed.
        notes: What the user should know: assumptions, the reference, checks of the history.
        unit: The unit of stiffness, if the file states it.
    """

    table: Table
    notes: list[str]
    unit: str

    def figures(self) -> Facts:
        analysed = np.count_nonzero(self.table["note"] == "")
        return [("Tensors analysed", f"{analysed} of {len(self.table['note'])}")]


def analyse(
    path: str | os.PathLike[str],
    *,
    reference: int | str | os.PathLike[str] | None = None,
    tolerance: float = 0.01,
    **options: Any,
) -> Analysis:
    """Decompose each tensor of a file, and find its symmetry and its damage.

    Args:
        path: A CSV, TSV or xlsx table with a tensor in each row, a 3×3 or 6×6 matrix as text,
            or a `.npy`.
        reference: The undamaged tensor: a row's number from 1, the text of one of its other
            cells, or another file. By default, the first row.
        tolerance: The relative distance within which a tensor belongs to a symmetry class.
        **options: How to read the file: see `ReadOptions`.
    """
    if not 0 <= tolerance <= 1:
        raise InputError("tolerance must be a number from 0 to 1")
    reading = ReadOptions(**options)
    source = read_file(Path(path), reading)
    good = source.faults == ""
    if not good.any():
        raise InputError(f"{path} has no usable tensor; line {source.lines[0]}: {source.faults[0]}")
    holder, undamaged, origin = _reference(source, reference, reading)
    check_options(Path(path), reading, source, holder)
    stiffness = source.stiffness[good]
    parts, invariants = tensors.decompose(stiffness), tensors.invariants(stiffness)
    found = describe(stiffness, undamaged) | {
        "young": parts.young,
        "poisson": parts.poisson,
        "I2": invariants.i2,
        "J2": invariants.j2,
        "K3": invariants.k3,
        "distance_square": tensors.distance_to_square(stiffness) / tensors.norm(stiffness),
        "angle": np.degrees(tensors.nearest_orthotropic(stiffness).angle),
        "symmetry": tensors.symmetry_class(stiffness, tolerance).astype(object),
    }
    table = {name: _spread(column, good) for name, column in found.items()}
    faults = zip(source.lines, source.faults, strict=True)
    table["note"] = np.array([fault and f"line {line}: {fault}" for line, fault in faults], object)
    table["line"] = source.lines
    carried = {}
    for name, column in source.carried.items():
        while name in table or name in carried:
            name = f"input_{name}"
        carried[name] = column

    notes = [*source.notes, f"damage is relative to {origin}"]
    if holder is not source:
        notes += [f"in the reference: {note}" for note in holder.notes]
    check = tensors.check_history(tensors.damage_from_stiffness(stiffness, undamaged))
    complaints = (
        "an eigenvalue of D is outside [0, 1]",
        "an eigenvalue of D falls",
        "the rate of D is not positive",
    )
    for passed, complaint in zip(check, complaints, strict=True):
        if len(lines := source.lines[good][~passed]):
            notes.append(
                f"read as a history, {complaint} in {len(lines)} rows, first at line {lines[0]}"
            )
    return Analysis(carried | table, notes, source.unit)


def _spread(column: Array, good: Array) -> Array:
    full = np.full(len(good), "" if column.dtype == object else np.nan, column.dtype)
    full[good] = column
    return full


def _reference(
    source: TensorTable, reference: object, options: ReadOptions
) -> tuple[TensorTable, Array, str]:
    """Return the table that holds the undamaged tensor, that tensor, and where it is."""
    name, count, where = str(reference), len(source.lines), ""
    if reference is None:
        rows = np.flatnonzero(source.faults == "")[:1]
    elif name.isdecimal():
        if not 1 <= int(name) <= count:
            raise InputError(f"the reference row must be from 1 to {count}, not {name}")
        rows = np.array([int(name) - 1])
    else:
        rows = np.flatnonzero(
            np.any([column == name for column in source.carried.values()], axis=0)
        )
    if not len(rows) and Path(name).is_file():
        source = _reference_file(Path(name), source, options)
        rows, where = np.array([0]), f" of {name}"
    if len(rows) != 1:
        raise InputError(
            f"the reference {name} names {len(rows)} rows: give a row's number, a label or a file"
        )
    origin = f"line {source.lines[rows[0]]}{where}"
    if fault := source.faults[rows[0]]:
        raise InputError(f"the reference, {origin}, cannot be used: {fault}")
    return source, source.stiffness[rows[0]], origin


def _reference_file(path: Path, source: TensorTable, options: ReadOptions) -> TensorTable:
    try:
        other = read_file(path, options)
    except NoSuchSheetError:
        other = read_file(path, replace(options, sheet=None))
    if source.unit and other.unit and source.unit.lower() != other.unit.lower():
        raise InputError(f"the table is in {source.unit}, but the reference in {other.unit}")
    if source.plane and other.plane and source.plane != other.plane:
        raise InputError(
            f"the table gives plane {source.plane}, but the reference plane {other.plane}: "
            "choose one for both with --plane"
        )
    return other
