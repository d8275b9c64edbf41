"""What to say of a staged test that has ended: whether it has a peak, and what went amiss."""

from collections.abc import Iterator

import numpy as np

from twin_damage._types import Array
from twin_damage.loading.history import History
from twin_damage.loading.peaks import FALL, peak_reached, sense_of
from twin_damage.loading.stages import Stages

_FALLEN_BACK = 0.9  # of its farthest: a driving gauge that ends below this has missed the crack


def conclude(history: History, plan: Stages, rows: Array) -> None:
    """Put the conclusions into a history, from all its `rows` of readings."""
    stages = rows[:, plan.apparatus.columns["stage"]]
    history.peaked = _peaked(plan, rows, stages, history.ended)
    if history.ended == "overloaded":
        history.overload = f"the specimen cannot bear {_out_of_reach(plan)}"
        return
    for warning in (*_unfinished(plan, history.ended), *_odd_legs(plan, rows, stages)):
        history.warn(warning)
    if sense_of(plan.main(rows.T)[0]) < 0:
        history.warn(
            "the last stage went against the direction that the case gives it, so its displacement "
            "and reaction are negative: check the sign of its end"
        )


def _peaked(plan: Stages, rows: Array, stages: Array, ended: str) -> bool:
    """Tell whether the largest force of the last leg's actuator is a strength."""
    displacement, force = plan.main(rows.T)
    displacement, force = np.multiply(sense_of(displacement), (displacement, force))
    last = plan.legs[-1].actuator
    if not force.max() > 0:
        return False
    if ended in ("softened", "levelled", "hinged", "stiffness_lost", "collapsed"):
        return plan.leg.actuator == last
    passed = (leg for leg in plan.legs[: plan.index] if leg.actuator == last)
    if any(leg.until == "past_peak" and leg.number >= stages[force.argmax()] for leg in passed):
        return True
    furthest = np.flatnonzero(displacement >= np.maximum.accumulate(displacement))[-1]
    return peak_reached(force[: furthest + 1])


def _out_of_reach(plan: Stages) -> str:
    """Describe the force that the present leg was to reach."""
    assert plan.end
    asked, actuator, shown = plan.end[1], plan.leg.actuator, plan.apparatus.shown
    sense = 1 if asked >= 0 else -1
    most, keys = (
        sense * plan.peak(sense),
        (f"{'supports' if actuator.of_supports else 'loads'}.{n}" for n in actuator.names),
    )
    return (
        f"{shown(asked)} from {' with '.join(keys)} ({plan.leg.label}): "
        f"it gave way at {shown(most)}, {most / (asked or np.inf):.0%} of it"
    )


def _unfinished(plan: Stages, ended: str) -> Iterator[str]:
    leg, left = plan.leg, len(plan.legs) - 1 - plan.index
    if ended == "collapsed":
        yield f"the cracked specimen could no longer hold the load {', '.join(plan.held_loads())}"
    if ended == "stages_completed" or not (left or plan.end):
        return
    if plan.end and plan.end[0] == "force" and ended in ("softened", "hinged", "stiffness_lost"):
        yield f"the specimen did not reach {_out_of_reach(plan)}"
    yield f"the test ended early, in {leg.label}, with {left + 1} of its ends still to reach"


def _odd_legs(plan: Stages, rows: Array, stages: Array) -> Iterator[str]:
    """Yield a warning for each leg that did something else than its user would expect."""
    force = plan.main(rows.T)[1]
    for leg in plan.legs[: plan.index + 1]:
        first, stop = np.searchsorted(stages, [leg.number, leg.number + 1])
        early = force[:stop].max() < (1 - FALL) * force.max()
        if leg.until == "past_peak" and first == stop:
            yield f"a crack had run past the past_peak of {leg.label}, which therefore took no step"
        elif leg.until == "past_peak" and leg.actuator == plan.legs[-1].actuator and early:
            yield f"the past_peak of {leg.label} was met in a dip, before the true peak"
        if leg.driven_by in plan.apparatus.gauges and first < stop:
            opening = rows[max(first - 1, 0) : stop, plan.apparatus.columns[leg.driven_by]]
            gone = np.abs(opening - opening[0])
            if gone[-1] < _FALLEN_BACK * gone.max():
                yield (
                    f"the gauge {leg.driven_by} fell back, since the specimen cracked beside it: "
                    f"from there on, the displacement drove {leg.label}"
                )
