"""Find the rows of a measured curve that are no readings of its test."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import median_filter

from twin_damage._types import Array
from twin_damage.errors import InputError

_NINES = (
    99.99,
    99.999,
    999.9,
    999.99,
    999.999,
    9999.9,
    9999.99,
    *(10**n - 1 for n in range(3, 10)),
)
_SENTINELS = (*_NINES, 999.25, 32767, 32768, 65535)
"""What loggers write, with either sign, for a reading that they do not have."""
_APART = 1.5  # times all true readings: such a code, or a total, is no reading
_EXTREME = 0.02  # of a channel's range: a machine finds its extremes between the readings
_DENSE = 20  # rows: in fewer, nothing tells a spike or a jump from a corner of the curve
_SPIKE, _LEVEL_AROUND = 0.25, 0.2  # of the forces' range; and of that spike, between its neighbours
_JUMP, _SUDDEN = 0.1, 20  # of the lengths' range; and times the steps around it
_SNAP = 0.1  # of the peak: with such a fall of the force, a jump is a crack that runs
_AS_IT_IS = "remove that, or set measured.screen = false if it is true"


class Readings(NamedTuple):
    """Lengths and forces as the file has them, and the line of each."""

    lines: Array
    x: Array
    y: Array

    def only(self, rows: Array | slice) -> Self:
        """Return some rows."""
        return type(self)(*(column[rows] for column in self))


def screened(readings: Readings) -> tuple[Readings, list[str]]:
    """Return the readings without the rows that are surely none, and a note for each kind.

    Raises:
        InputError: Rows seem wrong, but leaving them out might not mend the curve.
    """
    notes = []
    for what, find in (
        ("a logger's code for a missing reading", _sentinels),
        ("a total", _total),
        ("each channel's extremes", _extremes),
        ("a gauge that has come off", _after_the_gauge),
    ):
        if (rows := find(readings)).any():
            lines, readings = readings.lines[rows], readings.only(~rows)
            where = f"line {lines[0]}" + f" and {len(lines) - 1} more" * (len(lines) > 1)
            notes.append(f"{where} left out, as {what}")
    for fault in _spikes(readings):
        raise InputError(f"{fault}: {_AS_IT_IS}")
    return readings, notes


def _sentinels(readings: Readings) -> Array:
    rows = np.zeros(len(readings.x), bool)
    for column in readings[1:]:
        coded = np.isin(abs(column), _SENTINELS)
        if len(true := column[~coded]) > 2:
            expected = np.interp(np.arange(len(rows)), np.flatnonzero(~coded), true)
            leaps = (abs(column - expected) > _SNAP * np.ptp(true)) & (len(rows) >= _DENSE)
            rows |= coded & (leaps | (abs(column) > _APART * abs(true).max()))
    peak = np.where(rows, 0, abs(readings.y)).argmax()
    # The cell may have run out of range there, and then the peak is unknown.
    if len(gap := np.flatnonzero(rows[max(peak - 1, 0) :][: 3 - (peak == 0)])):
        line = readings.lines[max(peak - 1, 0) + gap[0]]
        raise InputError(f"line {line} has a logger's code for a missing reading, just at the peak")
    return rows


def _total(readings: Readings) -> Array:
    """Return the last row, if its force is the sum of all others."""
    *forces, last = readings.y
    summed = np.isclose(last, sum(forces), rtol=1e-3) and abs(last) > _APART * np.abs(forces).max()
    return (readings.lines == readings.lines[-1]) & summed


def _extremes(readings: Readings) -> Array:
    """Return the few rows at either end that repeat the extremes of all the others."""
    table, rows = np.column_stack(readings[1:]), np.zeros(len(readings.x), bool)
    steps = np.diff(readings.lines)
    for sense in (1, -1):
        for count in range(min(4, len(table) - 4), 0, -1):
            rest, end = np.split(table[::sense], [-count])
            low, high, slack = rest.min(axis=0), rest.max(axis=0), _EXTREME * np.ptp(rest, axis=0)
            largest = np.where(-low > high, low, high)
            bounds = [largest] if count == 1 else [low, high]
            # A mean may stand beside them, but then only a gap sets them off from the readings.
            apart = steps[::sense][-count] > steps.min()
            leaps = (abs(end[0] - rest[-1]) > _SPIKE * np.ptp(rest, axis=0)).any()
            found = all((abs(end - bound) <= slack).any(axis=0).all() for bound in bounds)
            if found and (apart or (count < 3 and leaps)):
                rows[::sense][-count:] = True
                break
    return rows


def _jumps(x: Array) -> Iterator[int]:
    """Yield the rows at which a length has leapt, between steps that are short."""
    steps = abs(np.diff(x))
    for k in np.flatnonzero(steps > _JUMP * np.ptp(x) / (1 + _JUMP)) if len(x) >= _DENSE else ():
        around = np.append(steps[max(k - 3, 0) : k], steps[k + 1 : k + 4])
        if steps[k] > _SUDDEN * around.max():
            yield int(k) + 1


def _after_the_gauge(readings: Readings) -> Array:
    """Return the last rows, if x has leapt and then stands still. Refuse any other leap."""
    (lines, x, y), rows = readings, np.arange(len(readings.x))
    for k in _jumps(x):
        if len(x) > k + 1 > _DENSE / 2 and np.ptp(x[k:]) < _EXTREME * abs(x[k] - x[k - 1]):
            return rows >= k
        outwards = not x[:k].min() <= x[k] <= x[:k].max()
        loaded = abs(y[k]) > _EXTREME * abs(y).max()
        steady = abs(y[k] - y[k - 1]) < min(_SNAP * abs(y).max(), _SPIKE * abs(y[k - 1]))
        if outwards and loaded and steady:
            raise InputError(
                f"line {lines[k]} has a leap of x from {x[k - 1]:g} to {x[k]:g} under a steady "
                f"force, as when a gauge slips: {_AS_IT_IS}"
            )
    return rows < 0


def _spikes(readings: Readings) -> Iterator[str]:
    """Describe the readings that stand out from neighbours which agree with each other."""
    lines, x, y = readings
    if len(x) < _DENSE:
        return
    for k, others in ((0, y[1:]), (-1, y[:-1])):
        if abs(y[k]) > (1 + _SPIKE) * abs(others).max() and abs(others[k]) < abs(y[k]) / 2:
            yield f"line {lines[k]} has a spike of the force, {y[k]:g} beside {others[k]:g}"
    for name, values, other, share in (("x", x, y, 1.0), ("the force", y, x, _SPIKE)):
        usual = median_filter(values, 11, mode="nearest")
        heights = abs(values - usual)
        odd = heights > share * np.ptp(usual)
        usual_rows = np.flatnonzero(~odd)
        for a, b in np.column_stack([usual_rows[:-1], usual_rows[1:]])[np.diff(usual_rows) > 1]:
            k = a + 1 + heights[a + 1 : b].argmax()
            # Points that are merely out of order, and sparse cycles, leap in both columns.
            steady = np.ptp(other[max(a - 2, 0) : b + 3]) < _SPIKE * np.ptp(other)
            turns = np.ptp(other[a : b + 1]) > abs(other[b] - other[a]) + _EXTREME * np.ptp(other)
            sudden = abs(values[[a + 1, b - 1]] - values[[a, b]]).min() > (1 - _SPIKE) * heights[k]
            tall = heights[k] > share * np.ptp(np.delete(values, np.s_[a + 1 : b]))
            calm = abs(values[b] - values[a]) < _LEVEL_AROUND * heights[k]
            if k > 1 and steady and sudden and tall and calm and not turns:
                yield f"line {lines[a + 1]} has a spike of {name}, {values[k]:g} among {usual[k]:g}"
