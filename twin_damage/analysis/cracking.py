"""Crack particles along a plan, with the stepper that suits them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.analysis.stepper import Stepper, follow
from twin_damage.analysis.steppers.event_driven import EventDriven
from twin_damage.analysis.steppers.overlap import OVERLAPPING, without_overlaps
from twin_damage.analysis.steppers.path_following import PathFollowing
from twin_damage.analysis.steppers.proportional import ProportionalTest
from twin_damage.errors import SolverError
from twin_damage.loading.history import History
from twin_damage.loading.path import LoadPath
from twin_damage.loading.plan import Plan
from twin_damage.models.particles import Beams
from twin_damage.runtime.stopping import Schedule
from twin_damage.solvers import Solver

_TRIAL_END = 0.8  # of the peak: a trial run ends here, since a fall this deep is no passing dip
_SHORT_OF_PEAK = 0.995  # of the peak's load, so that the crack has not yet run


def create_stepper(
    model: Beams, solver: Solver, plan: Plan, start: Checkpoint, states: int | str = 1
) -> Stepper:
    """Return the stepper that takes an intact model on from `start`. Some keep `states`."""
    if model.softens:
        return PathFollowing(model, solver, plan, start, states)
    linear = not (plan.rules.contact or model.inelastic)
    if linear and isinstance(plan, LoadPath) and plan.proportional:
        test = model, solver, plan.stages[0].loading, plan.rules, start.history.copy()
        return ProportionalTest(*test, by_force=plan.by_force, rig=plan.rig)
    return EventDriven(model, solver, plan, start)


def crack(
    model: Beams,
    solver: Solver,
    plan: Plan,
    start: Checkpoint | None = None,
    *,
    states: int | str = 1,
    schedule: Schedule | None = None,
    save: Callable[[Checkpoint], None] = lambda checkpoint: None,
    report: Callable[[Stepper, float, str], None] = lambda stepper, share, words: None,
) -> Checkpoint:
    """Go on from `start` to the end of a test, and return that. The `model` stays intact.

    The record tells whether `contact` came on by itself, and the `turn` of a stage `to_peak`.
    """
    now, schedule = start or Checkpoint(), schedule or Schedule(model.team)
    found: dict[str, Any] = {k: now.record[k] for k in ("contact", "turn") if now.record.get(k)}
    if isinstance(plan, LoadPath) and not plan.stages:
        idle = PathFollowing(model, solver, plan, now).checkpoint() if model.softens else now
        return replace(idle, history=replace(now.history, ended="intact"))
    if isinstance(plan, LoadPath) and any(stage.to_peak for stage in plan.stages):
        if "turn" not in found:
            trial = plan.with_rules(replace(plan.rules, min_stress=_TRIAL_END))
            stepper = create_stepper(model.with_parts(), solver, trial, Checkpoint())
            finding = partial(report, stepper, 0.0, "finding the peak")
            follow(stepper, schedule, partial(save, now), lambda *_: finding())
            if stepper.history.ended == "not_converged":
                raise SolverError("the trial run, which finds the peak, did not converge")
            found["turn"] = _SHORT_OF_PEAK * stepper.history.peak.load
        plan = plan.with_peak_at(found["turn"])

    def run(plan: Plan, start: Checkpoint, remark: str = "") -> Checkpoint:
        stepper = create_stepper(model.with_parts(), solver, plan, start, states)

        def checkpoint() -> Checkpoint:
            return stepper.checkpoint().noting(**found)

        def overlaps() -> bool:
            return plan.rules.contact is None and OVERLAPPING in stepper.history.warnings

        def said(share: float, words: str) -> None:
            report(stepper, share, words + remark)

        follow(stepper, schedule, lambda: save(checkpoint()), said, until=overlaps)
        return checkpoint()

    if "contact" not in found:
        now = run(plan, now)
        if plan.rules.contact is not None or OVERLAPPING not in now.history.warnings:
            return now
        # The steps so far have let cracks overlap too, so none of them is kept.
        now, found["contact"] = Checkpoint(History(warnings=without_overlaps(now.history))), True
    return run(plan.with_rules(replace(plan.rules, contact=True)), now, ", with contact")
