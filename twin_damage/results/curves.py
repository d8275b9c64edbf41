"""Arithmetic on curves that are straight between their points, and may jump or turn back."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from twin_damage._types import Array, Table

_NEAR_REST = 0.01  # of the farthest displacement: nearer to rest, a secant is only noise
_BEFORE = 1 - 1e-12  # just short of an abscissa, where a curve that jumps there is still on top


class Curve(NamedTuple):
    """Forces `y` against lengths `x`, in the order of the test."""

    x: Array
    y: Array

    @classmethod
    def of(cls, table: Table, against: str = "displacement") -> Self:
        """Return a response's force against one of its columns."""
        return cls(table[against], table["reaction"])

    def signs(self) -> tuple[float, float]:
        """Return the signs of x and y along the way that the test mainly goes."""
        along = sign_of(self.x)
        # Not from all forces: cycles may press a crack shut harder than it was ever pulled.
        return along, sign_of(first_passage(along * self.x, self.y)[1])

    def upright(self) -> "Curve":
        """Return the curve with the signs that make it go right and up."""
        along, up = self.signs()
        return Curve(along * self.x, up * self.y)

    def envelope(self) -> "Curve":
        """Return the force at which each length is first reached."""
        return Curve(*first_passage(self.x, self.y))

    def area(self, start: float, end: float) -> float:
        """Return the area between two abscissae under a curve that never turns back."""
        x, y = self
        low, high = np.clip(x[:-1], start, end), np.clip(x[1:], start, end)
        slope = np.diff(y) / np.where(np.diff(x) > 0, np.diff(x), np.inf)
        return float(np.sum((high - low) * (y[:-1] + slope * ((low + high) / 2 - x[:-1]))))


def sign_of(values: Array) -> float:
    """Return the sign of the value that is largest in size."""
    return -1.0 if -values.min() > values.max() else 1.0


def first_passage(x: Array, *others: Array) -> list[Array]:
    """Return columns without the rows in which `x` is below a value that it has had before.

    Where x passes that value again, a row is put in, so that the curve jumps there.
    """
    reached = np.maximum.accumulate(x)
    ahead = x == reached
    back = np.flatnonzero(ahead[1:] & ~ahead[:-1] & (x[1:] > reached[:-1]))
    crossings = back + (reached[back] - x[back]) / (x[back + 1] - x[back])
    rows, index = np.sort(np.append(np.flatnonzero(ahead), crossings)), np.arange(len(x))
    return [reached[rows.astype(int)], *(np.interp(rows, index, column) for column in others)]


def envelope_table(table: Table) -> Table:
    """Return all columns of a response where its displacement is first reached, made positive."""
    along, up = Curve.of(table).signs()
    signed = table | {"reaction": up * table["reaction"]}
    x, *columns = first_passage(along * table["displacement"], *signed.values())
    envelope = dict(zip(signed, columns, strict=True)) | {"displacement": x}
    # A test that ends in a snap-back bears only its last secant's force at its farthest.
    last = np.flatnonzero(along * table["displacement"] >= _NEAR_REST * x[-1])[-1]
    if (back := along * table["displacement"][last]) < x[-1]:
        force = np.clip(
            signed["reaction"][last] * x[-1] / back, 0, max(envelope["reaction"][-1], 0)
        )
        end = {name: column[last] for name, column in table.items()}
        end |= {"displacement": x[-1], "reaction": force}
        return {name: np.append(column, end[name]) for name, column in envelope.items()}
    return envelope


def on_common_grid(
    curves: Sequence[Curve], start: float, end: float, most: int
) -> tuple[Array, Array]:
    """Return abscissae, and the forces there of curves that never turn back; 0 after their ends.

    The abscissae are the curves' own. Of more than `most`, some are chosen, and all the peaks.
    """
    own = np.unique(np.concatenate([curve.x for curve in curves]))
    jumps = np.concatenate([curve.x[1:][np.diff(curve.x) == 0] for curve in curves])
    ends = np.array([curve.x[-1] / _BEFORE for curve in curves])
    x = np.concatenate([own, _BEFORE * jumps, ends])
    if len(x) > most:
        peaks = [_BEFORE * curve.x[curve.y.argmax()] for curve in curves]
        # Half of them evenly, and half where the curves have their points.
        dense = np.interp(np.linspace(0, len(own) - 1, most // 2), np.arange(len(own)), own)
        x = np.concatenate([np.linspace(start, end, most // 2), dense, peaks])
    x = np.unique([start, *x[(start < x) & (x < end)], end])
    return x, np.array([np.interp(x, *curve, right=0.0) for curve in curves])


def thinned(x: Array, *forces: Array, pieces: int = 150) -> list[Array]:
    """Return few rows of columns: their ends, and the extreme forces of pieces of equal length."""
    if len(x) <= 2 * pieces:
        return [x, *forces]
    steps = np.hypot(*(np.diff(column) / (np.ptp(column) or 1.0) for column in (x, forces[0])))
    cuts = np.searchsorted(np.cumsum(steps), np.linspace(0, steps.sum(), pieces + 1)[1:-1]) + 1
    parts = [part for part in np.split(np.arange(len(x)), cuts) if len(part)]
    kept = [part[pick(forces[0][part])] for part in parts for pick in (np.argmin, np.argmax)]
    rows = np.unique([0, *kept, *(y.argmax() for y in forces), len(x) - 1])
    return [column[rows] for column in (x, *forces)]
