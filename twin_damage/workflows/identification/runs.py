"""Fit a whole law to runs, with intervals, and test it on those that were held out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from twin_damage import __version__, tensors
from twin_damage.cases.cells import PARTING, TURNING, held_out
from twin_damage.cases.concrete.law import faces_of
from twin_damage.cases.concrete.table import sheet_of
from twin_damage.cases.schema import suggestion
from twin_damage.errors import InputError
from twin_damage.laws import Law, fit
from twin_damage.laws.intervals import (
    LEVEL,
    LOOSE,
    Data,
    Estimate,
    estimate,
    parameters,
    tensor_pairs,
)
from twin_damage.laws.stress_states import STRESS_STATES
from twin_damage.results.envelope import Envelope, ratio_of
from twin_damage.results.particles import Result
from twin_damage.store.samples import Sample, samples_of
from twin_damage.workflows.identification.energy import energy_of, energy_of_beams
from twin_damage.workflows.identification.errors import assess, damage_range, require_damage

_FAR = 0.5  # an error of a replayed peak that no scatter explains
_STRENGTH_RATIO = 8.0  # f_c over f_t: the least first guess
_UNSAFE = 0.15  # a law that is so much stronger than its particles is worth a note


def from_runs(
    runs: Sequence[tuple[str, Result]],
    hold_out: str | None,
    softening: float | None,
    report: Callable[[float], object],
) -> tuple[Law, list[Sample]]:
    """Return the law of named runs, and the samples that it has not seen."""
    beams = [run for name, run in runs if name == PARTING and run.case.geometry]
    runs = [(name, run) for name, run in runs if not (name == PARTING and run.case.geometry)]
    every = samples_of(runs)
    partings = [sample for sample in every if sample.loading == PARTING]
    samples = [s for s in every if s.loading != PARTING and not _confined(s)]
    loadings = list(dict.fromkeys(sample.loading for sample in samples))
    check_hold_out(hold_out, loadings)
    apart = {hold_out} if hold_out else set(TURNING) if set(loadings) - set(TURNING) else set()
    unseen = held_out(sorted({sample.seed for sample in samples}))
    fitted = [s for s in samples if not (s.seed in unseen or s.loading in apart)]
    tested = [s for s in samples if s.seed in unseen or s.loading in apart]
    stiffness, intact = tensor_pairs([sample.stiffness for sample in fitted])
    require_damage(stiffness, intact)

    usable = [sample for sample in fitted if _usable(sample)]
    pulled = [
        s for s in usable if fit.magnitude(s.record.stress)[-1] < 0.8 * s.peak and not _crushed(s)
    ]
    if not pulled:
        raise InputError(
            "too little data: the evolution needs a fitted run in tension that passes its peak"
        )
    data = [Data(s.seed, s.stiffness, s.record if _usable(s) else None) for s in fitted]
    case = samples[0].result.case
    energy = energy_of_beams(beams, case) if case.has_aggregate else energy_of(partings, pulled)
    found = estimate(data, energy.fracture, _setting(usable, softening), report)
    envelope = Envelope.of((run for _, run in runs), found.law)
    intervals = _intervals(found, envelope.directions) if found.resampled else {}
    if intervals and energy.interval:
        intervals["parameters"]["fracture_energy"] = energy.interval

    covered = {state for sample in usable for state in sample.stress_states()}
    probed = {"biaxial compression"} if any(first < 0 for first, _ in envelope.particles) else set()
    lacking = [state for state in STRESS_STATES if state not in covered | probed]
    unfixed, unsafe = intervals.get("unfixed", {}), _too_strong(envelope)
    vague = [
        ratio_of(row["direction"])
        for row in intervals.get("strengths", ())
        if row["interval"][1] > LOOSE * row["interval"][0]
    ]
    errors = assess(found.law, tested)
    missed = [
        f"{name} ({row['peak']:+.0%})" for name, row in errors.items() if row.get("peak", 0) > _FAR
    ]
    locks = not case.material.crushing_scale
    notes = {
        f"no fitted run cracks in {', '.join(lacking)}: "
        "there the law's strength is extrapolated, and may be far too high": lacking,
        f"the law is stronger than the particles at σ1 : σ2 = {'; '.join(unsafe)}": unsafe,
        f"given the strains of {', '.join(missed)}, the law's stress rises far above the "
        "particles' peak": missed,
        f"the data do not fix {', '.join(unfixed)}": unfixed,
        f"the data do not fix the strength at σ1 : σ2 = {', '.join(vague)}": vague,
        "one seed only: none was held out, so the scatter is unknown": not unseen,
        "one seed was fitted, so there are no intervals: run 4 or more": unseen and not intervals,
        "no loading was held out: add willam, or name one with --hold-out": not apart & {*loadings},
        "no fitted run is in compression with contact: the law's strength and dilatancy there "
        "are guesses": not any(map(_crushed, usable)),
        "runs in compression without contact served the state law only": len(usable) < len(fitted),
        "these beams do not crush, so they do not fail where both stresses are well in "
        f"compression, but the law does, at {fit.LOCKED:g} f_c and up": locks,
    }
    strains = tensors.eigenvalues(np.concatenate([sample.record.strain for sample in usable]))
    record: dict[str, Any] = {
        "version": __version__,
        "data": {
            "material": case.material.model_dump(),
            "particle_size": case.specimen.particle_size,
            "specimens": sorted({_describe_specimen(sample.result) for sample in samples}),
            "fitted": _seeds_by_loading(fitted),
            "held_out": _seeds_by_loading(tested),
        },
        "range": damage_range(stiffness, intact)
        | {
            "principal_strain": [strains.min(), strains.max()],
            "stress_states": [state for state in STRESS_STATES if state in covered],
        },
        "intervals": intervals,
        "particles": envelope.record(),
        "errors": errors,
        "notes": [note for note, applies in notes.items() if applies]
        + energy.notes
        + envelope.notes,
    }
    if (material := case.material.create()).aggregate and material.crack_opening and not locks:
        record["data"]["constants"] = sheet_of(material)
    return replace(found.law, record=record), tested


def check_hold_out(name: str | None, loadings: Sequence[str]) -> None:
    """Refuse to hold out what is none of the `loadings`."""
    if name and name not in ("none", *loadings):
        raise InputError(f"no fitted run has the loading {name}; {suggestion(name, loadings)}")


def _confined(sample: Sample) -> bool:
    """Tell whether a run keeps both stresses compressive, on beams that do not crush.

    It has no peak, and would only bend the law's other strengths.
    """
    case = sample.result.case
    direction = case.loading.principal_direction
    return direction is not None and direction[0] < 0 and not case.material.crushing_scale


def _setting(samples: Sequence[Sample], softening: float | None) -> fit.Setting:
    case, pressed = samples[0].result.case, [s.peak for s in samples if _crushed(s)]
    strength = max([*pressed, _STRENGTH_RATIO * min(s.peak for s in samples)])
    return fit.Setting(
        fit.strain_unit([s.record for s in samples]),
        strength,
        not case.material.crushing_scale,
        float(np.mean(case.specimen.size)),
        softening,
        faces_of(case.material.create(), strength) if case.has_aggregate else None,
    )


def _crushed(sample: Sample) -> bool:
    return tensors.eigenvalues(sample.record.stress).min() < -0.5 * sample.peak


def _usable(sample: Sample) -> bool:
    """Without contact, cracks pass through each other under compression, and the law's do not."""
    case = sample.result.case
    return bool(case.loading.contact or case.softens or not _crushed(sample))


def _intervals(found: Estimate, directions: Sequence[fit.Direction]) -> dict[str, Any]:
    strengths = zip(directions, found.strengths(directions).tolist(), strict=True)
    return {
        "level": LEVEL,
        "around": parameters(found.law),
        "seeds": len(found.resampled),
        "parameters": {name: list(ends) for name, ends in found.parameters().items()},
        "strengths": [
            {"direction": list(direction), "interval": ends}
            for direction, ends in strengths
            if np.isfinite(ends).all()
        ],
        "unfixed": found.unfixed(),
    }


def _too_strong(envelope: Envelope) -> list[str]:
    """Describe each direction in which the law would be unsafe."""
    assert envelope.law
    found = []
    for direction, particles in sorted(envelope.particles.items()):
        strength = float(envelope.law.envelope(direction))
        if particles.peaked and strength > (1 + _UNSAFE) * particles.mean:
            borne = "no peak" if np.isinf(strength) else f"{strength / 1e6:.4g}"
            ratio = ratio_of(direction)
            found.append(f"{ratio} ({borne}, against {particles.mean / 1e6:.4g} MPa)")
    return found


def _seeds_by_loading(samples: Sequence[Sample]) -> dict[str, list[int]]:
    return {one.loading: [s.seed for s in samples if s.loading == one.loading] for one in samples}


def _describe_specimen(result: Result) -> str:
    (columns, rows), (width, height) = result.case.specimen.particles, result.case.specimen.size
    return f"{columns}x{rows} particles, {width:g} m x {height:g} m, {result.case.method}"
