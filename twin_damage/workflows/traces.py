"""From a trace as a machine recorded it to the curve of its test: its zero, signs and order."""

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.measured import MeasuredSettings
from twin_damage.errors import InputError
from twin_damage.results.curves import Curve, sign_of
from twin_damage.tables.curves import DRAG, Trace

NOISE = 0.02
"""Of the range: x that falls back by less has not been unloaded."""
_OFFSET = 0.1  # of the range: a test that is still unloaded so far from zero was not zeroed
_SMOOTHER = 0.25  # sorting must leave no more than this of the forces' needless ups and downs
_IDLE = 0.02  # of the peak: a smaller force is noise, and no load
_STRAIGHT = 0.2, 0.6  # of the peak: the rise between these has left its toe, and is still elastic
# The lengths of a toe, over the elastic length at the peak, that get a note, and that are refused.
_TOE, _LONG_TOE = 0.1, 0.5
_UNSEEN = 0.02  # of the range under load: such an offset changes no comparison
# The forces at x = 0, over the peak, that get a note, and that are too large for a seating load.
_SEATING, _TARE = 0.005, 0.05


def in_order(trace: Trace, table: MeasuredSettings) -> tuple[Curve, list[str]]:
    """Return a trace from its zero, going right and up in the order of the test, and notes."""
    x, y = trace.x - (table.x_zero or 0.0), trace.y - (table.y_zero or 0.0)
    kept = _before_retraction(x, y) if table.screen else len(x)
    left_out = f"{len(x) - kept} of the last rows left out, as x goes back without a load"
    notes = [left_out] if kept < len(x) else []
    x, y = x[:kept], y[:kept]
    contact = max(int(_loaded(y).argmax()) - 1, 0)  # before which the machine only approaches
    if table.x_zero is None and _lacks_zero(x, y) and _lacks_zero(x[contact:], y[contact:]):
        raise InputError(
            f"{trace.source} starts far from zero, as a crosshead's position does: set "
            f'measured.x_zero to the reading at the start, such as "{1e3 * x[contact]:.6g} mm"'
        )
    along = _sense(x, y)
    x = along * x
    if table.sort is not False and x[0] > max(x[-1], x.max() / 2):
        x, y = x[::-1], y[::-1]  # listed from its end
    order = np.argsort(x, kind="stable")
    turns = (np.maximum.accumulate(x) - x).max() > NOISE * np.ptp(x)
    if table.sort or (table.sort is None and turns and _is_smoother(y[order], y)):
        if table.sort is None:
            notes.append("the points were sorted by x; measured.sort = false keeps their order")
        x, y = x[order], y[order]
    elif turns and table.sort is None:
        notes.append(
            "x goes back and forth, so the upper envelope is compared; "
            "if the points are merely out of order, set measured.sort = true"
        )
    reached, forces = Curve(x, y).envelope()
    up = sign_of(forces)
    curve, envelope = Curve(x, up * y), Curve(reached, up * forces)
    if envelope.y.max() <= 0 or not np.ptp(envelope.x):
        raise InputError(f"{trace.source} never advances under a load: check measured.sort")
    return curve, notes + _check_start(envelope, (along, up), trace.source, table)


def _loaded(y: Array) -> Array:
    return abs(y) > _IDLE * abs(y).max()


def _sense(x: Array, y: Array) -> float:
    """Return the sign of x in a test: that of a first stroke to the peak, or else the longest's."""
    loaded, forces = x[rows := _loaded(y)], abs(y[rows])
    sense = sign_of(first := loaded[: forces.argmax() + 1])
    one_way = (sense * first >= 0).all() and (sense * loaded).max() > _OFFSET * np.ptp(loaded)
    return sense if one_way else sign_of(loaded)


def _before_retraction(x: Array, y: Array) -> int:
    """Return the number of rows before the machine returns to its start, with little load."""
    peak, light = abs(y).argmax(), abs(y) < DRAG * abs(y).max()
    ahead = np.sign(x[peak] - x[0]) * (x - x[0])
    turn = int(peak + ahead[peak:].argmax()) + 1
    returns = (ahead[turn:] < NOISE * ahead[turn - 1]).any()
    return turn if returns and light[0] and light[turn:].all() else len(x)


def _lacks_zero(x: Array, y: Array) -> bool:
    """Tell whether lengths seem to count from something else than the start of the test."""
    far, nearest = _OFFSET * np.ptp(x), abs(x).argmin()
    if min(-x.min(), x.max()) > far:  # cycles through zero start there, or end there
        return bool(abs(x[[0, -1]]).min() > far)
    unloaded = abs(y[nearest]) < _IDLE * abs(y).max()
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
    unseen = _UNSEEN * np.ptp(envelope.x[envelope.y > _STRAIGHT[0] * peak])
    if table.x_zero is None and abs(start) > max(_TOE * elastic, unseen):
        notes.append(f"its rise leads back to x = {1e3 * signs[0] * start:.4g} mm")
        if abs(start) > _LONG_TOE * elastic:
            raise InputError(
                f"{source}: {notes[0]}, as after slack or a seating load: set measured.x_zero to "
                f'"{1e3 * signs[0] * start:.4g} mm", or to 0 if that travel belongs to the test'
            )
        notes[0] += ": see measured.x_zero"
    at_zero = _force_at_zero(x, y, elastic)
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


def _force_at_zero(x: Array, y: Array, elastic: float) -> float:
    """Return the force where a rise first has x = 0, or 0 if it starts too late to tell."""
    if x[0] < 0:
        count = (x >= 0).argmax() + 1
        return float(np.interp(0.0, x[:count], y[:count]))
    if not x[0] or x[0] > _STRAIGHT[0] * elastic:
        return 0.0 if x[0] else float(y[0])
    rise = _TOE * y[-1]
    run = np.interp(y[0] + rise, np.maximum.accumulate(y), x) - x[0]
    # A rise that leads back to less than zero is late, and that is a matter of x.
    return float(max(y[0] - x[0] * rise / run, min(y[0], 0.0))) if run > 0 else 0.0
