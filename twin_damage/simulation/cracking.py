"""Crack a model along its programme, with the driver that suits it."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import TypeAlias

from twin_damage.errors import InputError, SolverError
from twin_damage.particles.fracture.overlap import OVERLAPPING, without_overlaps
from twin_damage.particles.fracture.pace import share_done
from twin_damage.particles.fracture.scaled import ScaledDriver
from twin_damage.particles.fracture.softened import SoftenedDriver
from twin_damage.particles.fracture.staged import StagedDriver
from twin_damage.particles.fracture.steered import SteeredDriver
from twin_damage.particles.fracture.stepped import SteppedDriver
from twin_damage.particles.fracture.steps import Steps
from twin_damage.particles.fracture.traced import Traced
from twin_damage.particles.loads.history import History, Step
from twin_damage.particles.loads.laboratory import LaboratoryProgramme
from twin_damage.simulation.specimens import Model
from twin_damage.store.checkpoint import Checkpoint

_TRIAL_END = 0.8  # of the peak: a fall this deep is no passing dip
_SHORT_OF_PEAK = 0.995  # of the peak's load, so that the crack has not yet run

Driver: TypeAlias = ScaledDriver | SteppedDriver | StagedDriver | SoftenedDriver | SteeredDriver


def create_driver(model: Model, start: Checkpoint, states: int | str = 1) -> Driver:
    """Return the driver that goes on from `start`. One of softening beams keeps `states`."""
    system, programme, solver = model
    if start.contact:
        programme = replace(programme, rules=replace(programme.rules, contact=True))
    if isinstance(programme, LaboratoryProgramme) and programme.rig.apparatus.staged:
        if system.cohesion:
            return SteeredDriver(system, solver, programme, start.history, start.traced, states)
        return StagedDriver(system, solver, programme, start.history, start.stepped)
    if not system.lattice.torus and any(s.loading.forces is not None for s in programme.stages):
        raise InputError("a loading that cracks a specimen imposes displacements, and no forces")
    if system.cohesion:
        return SoftenedDriver(system, solver, programme, start.history, start.traced, states)
    if programme.proportional and not programme.rules.contact:
        return ScaledDriver(system, solver, programme, start.history)
    return SteppedDriver(system, solver, programme, start.history, start.stepped)


def crack(
    model: Model, start: Checkpoint, states: int | str = 1
) -> Iterator[tuple[Checkpoint, float, str]]:
    """Go on from `start` to the end. Each step yields a checkpoint, the share done, and words."""
    system, programme, _ = model
    if not programme.stages:
        if model.system.cohesion:
            idle = Traced(model.system, model.solver, programme.rules, start.history, None, states)
            start = start._replace(traced=idle.checkpoint())
        yield start._replace(history=replace(start.history, ended="intact")), 1.0, ""
        return
    if any(stage.to_peak for stage in programme.stages):
        if not start.peak_load:
            start = yield from _find_peak(model, start)
        programme = programme.with_peak_at(start.peak_load)
    driver = create_driver(model._replace(programme=programme), start, states)
    while not driver.history.ended:
        driver.step()
        if programme.rules.contact is None and OVERLAPPING in driver.history.warnings:
            # The steps so far have let cracks overlap too, so none of them is kept.
            notes = without_overlaps(driver.history.warnings)
            start = start._replace(history=History(warnings=notes), stepped=None, contact=True)
            driver = create_driver(model, start)
        history = driver.history
        stepped = driver.checkpoint() if isinstance(driver, Steps) else None
        traced = driver.checkpoint() if isinstance(driver, Traced) else None
        done = (
            driver.plan.progress()
            if isinstance(driver, StagedDriver | SteeredDriver)
            else share_done(system, programme, history)
        )
        words = f"{len(history.events):,} beams broken, {_borne(model, history.steps[-1])}"
        yield (
            start._replace(history=history, stepped=stepped, traced=traced),
            done,
            words + ", with contact" * start.contact,
        )


def _borne(model: Model, step: Step) -> str:
    if isinstance(model.programme, LaboratoryProgramme):
        force = step.force / max(model.system.lattice.size)
        return f"force {model.programme.rig.apparatus.shown(force)}"
    return f"stress {step.stress / 1e6:.3g} MPa"


def _find_peak(
    model: Model, start: Checkpoint
) -> Generator[tuple[Checkpoint, float, str], None, Checkpoint]:
    """Run the stage `to_peak` through its peak, and return `start` with the load just before."""
    trial = replace(model.programme, rules=replace(model.programme.rules, min_stress=_TRIAL_END))
    driver = create_driver(model._replace(programme=trial), Checkpoint(History(), {}))
    while not driver.history.ended:
        driver.step()
        yield start, 0.0, "finding the peak"
    if driver.history.ended == "not_converged":
        raise SolverError("the trial run, which finds the peak, did not converge")
    return start._replace(peak_load=_SHORT_OF_PEAK * driver.history.peak.load)
