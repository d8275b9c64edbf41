"""Read a case's `[measured]` curve, and add to a shape's summary what follows from its curve."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.case import Case
from twin_damage.cases.measured import MeasuredSettings
from twin_damage.cases.schema import suggestion
from twin_damage.errors import InputError
from twin_damage.results.continuum import ContinuumResult
from twin_damage.results.curves import Curve, on_common_grid, sign_of
from twin_damage.results.measured import Measured
from twin_damage.results.particles import Result
from twin_damage.tables.curves import CurveOptions, Trace, read_curves
from twin_damage.tables.labels import role_of, topic_of, words

R = TypeVar("R", Result, ContinuumResult)
_MOST_POINTS = 20_000  # of the mean and the envelope of several curves
_NOISE = 0.02  # of the range: x that falls back by less has not been unloaded
_OFFSET = 0.1  # of the range: a test that is still unloaded so far from zero was not zeroed
_SMOOTHER = 0.25  # sorting must leave no more than this of the forces' needless ups and downs
_NO_THICKNESS = (
    "the case has a measured curve but no geometry.thickness, so the forces of a specimen "
    "1 m thick are compared with it"
)


def read_measured(case: Case) -> Measured | None:
    """Return a case's measured curve, if it has one."""
    table, geometry = case.measured, case.geometry
    if table is None or geometry is None:
        return None
    if table.against and table.against not in (known := ("displacement", *case.gauges)):
        raise InputError(
            f'measured.against = "{table.against}" is neither the displacement nor a gauge; '
            + suggestion(table.against, known)
        )
    options = CurveOptions(**{key.name: getattr(table, key.name) for key in fields(CurveOptions)})
    traces, curves, notes = list[Trace](), list[Curve](), list[str]()
    for path in map(Path, table.files):
        found, said = read_curves(path, options)
        for trace in found:
            curve, note = _in_order(trace, table)
            traces.append(trace._replace(role=trace.role or role_of(path.stem)))
            curves.append(curve)
            said += note
        notes += [f"{path.name}: {note}" for note in dict.fromkeys(said)]

    against = table.against or _against(traces, list(case.gauges))
    warnings = [_NO_THICKNESS] * (
        case.thickness == 1 and "thickness" not in geometry.model_fields_set
    )
    if not table.against and not case.gauges and topic_of(traces[0].x_name) == "opening":
        warnings.append(
            f'the measured "{traces[0].x_name}" is compared with the displacement, since the case '
            "has no gauge: add the one that the laboratory used to [gauges]"
        )
    curve, bounds, more = _combined(traces, curves)
    sources = tuple(trace.source for trace in traces)
    return Measured(against, curve, bounds, sources, (*notes, *more), tuple(warnings))


def _in_order(trace: Trace, table: MeasuredSettings) -> tuple[Curve, list[str]]:
    """Return a trace from its zero, going right and up in the order of the test, and notes."""
    x, y, notes = trace.x - (table.x_zero or 0.0), trace.y, []
    if table.x_zero is None and _lacks_zero(x, y):
        raise InputError(
            f"{trace.source} starts far from zero, as a crosshead's position does: set "
            f'measured.x_zero to the reading at the start, such as "{1e3 * x[0]:.6g} mm"'
        )
    x = sign_of(x) * x
    if table.sort is not False and x[0] > max(x[-1], x.max() / 2):
        x, y = x[::-1], y[::-1]  # listed from its end
    order = np.argsort(x, kind="stable")
    turns = (np.maximum.accumulate(x) - x).max() > _NOISE * np.ptp(x)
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
    return curve, notes


def _lacks_zero(x: Array, y: Array) -> bool:
    """Tell whether lengths seem to count from something else than the start of the test."""
    far, nearest = _OFFSET * np.ptp(x), abs(x).argmin()
    if min(-x.min(), x.max()) > far:  # cycles through zero start there, or end there
        return bool(abs(x[[0, -1]]).min() > far)
    unloaded = abs(y[nearest]) < _NOISE * abs(y).max()
    return bool(abs(x[nearest]) > (far if unloaded else np.ptp(x)))


def _is_smoother(ordered: Array, given: Array) -> bool:
    """Tell whether sorted forces are one curve. Those of cycles would zigzag between branches."""
    up = sign_of(ordered) * ordered
    once = 2 * up.max() - up[0] - up[-1]  # a single rise and fall
    after, before = (abs(np.diff(y)).sum() - once for y in (ordered, given))
    return bool(after <= max(_SMOOTHER * before, 1e-9 * once))


def _against(traces: Sequence[Trace], gauges: list[str]) -> str:
    """Return the response's column that the headings of x speak of."""
    meant = {_meant_by(trace.x_name, gauges) for trace in traces}
    if len(meant) > 1 or "" in meant:
        names = " and ".join(dict.fromkeys(f'"{t.x_name}"' for t in traces if t.x_name))
        choices = ", ".join(f'"{name}"' for name in ("displacement", *gauges))
        raise InputError(
            f"it is not clear what the measured {names or 'x'} is to be compared with: "
            f"set measured.against to one of {choices}"
        )
    return meant.pop()


def _meant_by(heading: str, gauges: list[str]) -> str:
    def contains(text: str, name: str) -> bool:
        return f" {' '.join(words(name))} " in f" {' '.join(words(text))} "

    named = [gauge for gauge in gauges if contains(heading, gauge)]
    # "cmod_left" names that gauge, and not also one called "cmod".
    named = [one for one in named if not any(o != one and contains(o, one) for o in named)]
    topic = topic_of(heading)
    if choices := named or (gauges if topic == "opening" else []):
        return choices[0] if len(choices) == 1 else ""
    return "displacement" if topic == "displacement" or not gauges else ""


def _combined(
    traces: Sequence[Trace], curves: Sequence[Curve]
) -> tuple[Curve, tuple[Curve, Curve] | None, list[str]]:
    """Return the mean of the curves, their envelope, and notes. A curve named so is the mean."""
    if len(curves) == 1:
        edge = traces[0].role in ("lower", "upper")
        return curves[0], None, [f"{traces[0].source} seems to be one edge of an envelope"] * edge
    roles = [trace.role for trace in traces]
    if "spread" in roles:
        raise InputError(f"{traces[roles.index('spread')].source} is a scatter, and no curve")
    if sorted(roles) == ["", "lower", "upper"]:
        roles[roles.index("")] = "mean"
    mean = curves[roles.index("mean")] if roles.count("mean") == 1 else None
    edges = [curve.envelope() for curve in curves if curve is not mean or len(curves) == 2]
    start, end = max(edge.x[0] for edge in edges), min(edge.x[-1] for edge in edges)
    if end <= start:
        raise InputError("the measured curves have no range of x in common: check their units")
    x, forces = on_common_grid(edges, start, end, _MOST_POINTS)
    bounds, notes = (Curve(x, forces.min(axis=0)), Curve(x, forces.max(axis=0))), []
    if mean is None and end < (1 - _NOISE) * max(edge.x[-1] for edge in edges):
        notes.append(f"the mean of the curves ends with the shortest, at {1e3 * end:.3g} mm")
    return mean or Curve(x, forces.mean(axis=0)), bounds, notes


def appraised(result: R, case: Case, measured: Measured | None) -> R:
    """Return a shape's result with its work of fracture and its errors in the summary.

    A stored result may have been compared with another curve, which `measured` then replaces.
    """
    if not case.geometry:
        return result
    summary = result.summary.copy()
    summary.pop("measured", None)
    summary["warnings"], summary["work_of_fracture"] = result.own_warnings, result.work_of_fracture
    if measured or summary["case"].get("measured"):
        summary["case"] = summary["case"] | {"measured": case.resolved()["measured"]}
    if measured and summary["ended"] != "overloaded":  # which never reached its test
        seeds = [result.curve] * isinstance(result, Result)
        summary["measured"] = measured.compare(Curve.of(result.curve, measured.against), seeds)
        summary["warnings"] += summary["measured"]["warnings"]
    return replace(result, summary=summary)
