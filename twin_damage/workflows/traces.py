"""From a trace as a machine recorded it to the curve of its test: its zero, signs and order."""

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.measured import MeasuredSettings
from twin_damage.errors import InputError
from twin_damage.results.curves import Curve, sign_of
from twin_damage.tables.curves import IDLE, Trace

NOISE = 0.02
"""Of the range: x that falls back by less has not been unloaded."""
_OFFSET = 0.1  # of the range: a test that is still unloaded so far from zero was not zeroed
_SMOOTHER = 0.25  # sorting must leave no more than this of the forces' needless ups and downs
_STRAIGHT = 0.2, 0.6  # of the peak: the rise between these has left its toe, and is still elastic
# Of the elastic length at the peak: the toes that get a note, and that hide where the test began.
_TOE, _LONG_TOE = 0.1, 0.5
_UNSEEN = 0.005  # of the range: such an offset changes no comparison
# Of the peak: the forces at x = 0 that get a note, and that are too large for a seating load.
_SEATING, _TARE = 0.01, 0.05


def in_order(trace: Trace, table: MeasuredSettings) -> tuple[Curve, list[str]]:
    """Return a trace from its zero, going right and up in the order of the test, and notes."""
    x, y = trace.x - (table.x_zero or 0.0), trace.y - (table.y_zero or 0.0)
    kept = _before_retraction(x, y) if table.screen else len(x)
    notes = [f"the last {len(x) - kept} rows left out, as x goes back without a load"] * (
        kept < len(x)
    )
    x, y = x[:kept], y[:kept]
    if table.x_zero is None and _lacks_zero(x, y):
        raise InputError(
            f"{trace.source} starts far from zero, as a crosshead's position does: set "
            f'measured.x_zero to the reading at the start, such as "{1e3 * x[0]:.6g} mm"'
        )
    along = sign_of(x[_loaded(y)])
    x = along * x
    if table.sort is not False and x[0] > max(x[-1], x.max() / 2):
        x, y = x[::-1], y[::-1]  # listed from its end
    order = np.argsort(x, kind="stable")
    turns = (np.maximum.accumulate(x) - x).max() > NOISE * np.ptp(x)
    if table.sort or (table.sort is None and turns and _is_smoother(y[order], y)):
        notes += ["the points were sorted by x; measured.sort = false keeps their order"] * (
            table.sort is None
        )
        x, y = x[order], y[order]
    elif turns and table.sort is None:
        notes.append(
            "x goes back and forth, so the upper envelope is compared; "
            "if the points are merely out of order, set measured.sort = true"
        )
    curve = Curve(x, y).upright()
    if curve.y.max() <= 0 or not np.ptp(curve.envelope().x):
        raise InputError(f"{trace.source} never advances under a load: check measured.sort")
    signs = along * Curve(x, y).signs()[0], Curve(x, y).signs()[1]
    return curve, notes + _check_start(curve.envelope(), signs, trace.source, table)


def _loaded(y: Array) -> Array:
    return abs(y) > IDLE * abs(y).max()


def _before_retraction(x: Array, y: Array) -> int:
    """Return the number of rows before the machine returns, without a load, past its start."""
    loaded = np.flatnonzero(_loaded(y))
    ahead, end = np.sign(x[loaded[-1]] - x[0]) * (x - x[0]), loaded[-1]
    turn = int(end + ahead[end:].argmax()) + 1
    # A list from the end of a test also finishes at rest, but there it only comes back to zero.
    return turn if (ahead[turn:] < NOISE * ahead[turn - 1]).any() and len(x) > turn + 1 else len(x)


def _lacks_zero(x: Array, y: Array) -> bool:
    """Tell whether lengths seem to count from something else than the start of the test."""
    far, nearest = _OFFSET * np.ptp(x), abs(x).argmin()
    if min(-x.min(), x.max()) > far:  # cycles through zero start there, or end there
        return bool(abs(x[[0, -1]]).min() > far)
    unloaded = abs(y[nearest]) < IDLE * abs(y).max()
    return bool(abs(x[nearest]) > (far if unloaded else np.ptp(x)))


def _is_smoother(ordered: Array, given: Array) -> bool:
    """Tell whether sorted forces are one curve. Those of cycles would zigzag between branches."""
    up = sign_of(ordered) * ordered
    once = 2 * up.max() - up[0] - up[-1]  # a single rise and fall
    after, before = (abs(np.diff(y)).sum() - once for y in (ordered, given))
    return bool(after <= max(_SMOOTHER * before, 1e-9 * once))


def _check_start(
    envelope: Curve, signs: tuple[float, float], source: str, table: MeasuredSettings
) -> list[str]:
    """Refuse a rise that is far from leading back to zero, and note one that is a little off."""
    x, y = (column[: envelope.y.argmax() + 1] for column in envelope)
    peak, notes = y[-1], []
    if y[0] >= _STRAIGHT[1] * peak:
        start, elastic = 0.0, x[-1]
    else:
        reached, forces = np.maximum.accumulate(y), np.maximum(np.multiply(_STRAIGHT, peak), y[0])
        low, high = np.interp(forces, reached, x)
        elastic = (high - low) * peak / np.ptp(forces)
        # A rise that bends over leads back to less than its first length, and that is no offset.
        start = max(low - elastic * forces[0] / peak, min(x[abs(y).argmin()], 0.0))
    unseen = _UNSEEN * np.ptp(envelope.x)
    if table.x_zero is None and abs(start) > max(_TOE * elastic, unseen):
        notes.append(f"its rise leads back to x = {1e3 * signs[0] * start:.4g} mm")
        if abs(start) > _LONG_TOE * elastic:
            raise InputError(
                f"{source}: {notes[0]}, as after slack or a seating load: set measured.x_zero to "
                f'"{1e3 * signs[0] * start:.4g} mm", or to 0 if that travel belongs to the test'
            )
        notes[0] += ": see measured.x_zero"
    at_zero = np.interp(0.0, x, y) if x[0] <= _SEATING * elastic else 0.0
    if table.y_zero is None and abs(at_zero) > _SEATING * peak:
        shown = f"{signs[1] * at_zero / 1e3:.4g} kN"
        notes.append(f"its force at x = 0 is {shown}")
        if abs(at_zero) > _TARE * peak:
            raise InputError(
                f'{source}: {notes[-1]}. Set measured.y_zero to "{shown}" '
                "if the cell was not tared, or to 0 if that is a true load"
            )
        notes[-1] += ": see measured.y_zero"
    return notes
