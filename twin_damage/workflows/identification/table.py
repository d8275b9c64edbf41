"""Fit the state law alone, to a user's table of tensors."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from twin_damage import __version__
from twin_damage._types import Array
from twin_damage._units import STRESS, unit_among
from twin_damage.errors import InputError
from twin_damage.laws import Law, fit
from twin_damage.tables.reading import ReadOptions
from twin_damage.tables.tensor_table import read_tensors
from twin_damage.workflows.identification.errors import damage_range, require_damage, state_errors


def from_table(path: Path, options: ReadOptions) -> tuple[Law, tuple[Array, Array]]:
    """Return the law, and the held-out tensors, each with the intact one."""
    table = read_tensors(path, options)
    if table.faults[0]:
        raise InputError(f"{path}: the undamaged tensor, line {table.lines[0]}: {table.faults[0]}")
    factor = float(STRESS[unit]) if (unit := unit_among(STRESS, table.unit)) else None
    stiffness = (factor or 1.0) * table.stiffness[table.faults == ""]
    stiffness, intact = stiffness[1:], np.broadcast_to(stiffness[0], stiffness[1:].shape)
    held = np.arange(len(stiffness)) % 4 == 3
    require_damage(stiffness[~held], intact[~held])
    law = Law(state=fit.fit_state(stiffness[~held], intact[~held]))
    notes = [*table.notes, "a table has no strains, so only the state law was fitted"]
    if factor is None:
        notes.append("the header states no unit of stress, so young is in that of the table")
    faults = zip(table.lines, table.faults, strict=True)
    notes += [f"line {line} was left out: {fault}" for line, fault in faults if fault][:10]
    record = {
        "version": __version__,
        "data": {"table": path.name, "fitted": int((~held).sum()), "held_out": int(held.sum())},
        "range": damage_range(stiffness[~held], intact[~held]),
        "errors": {"all": state_errors(law, stiffness[held], intact[held])},
        "notes": notes,
    }
    return replace(law, record=record), (stiffness[held], intact[held])
