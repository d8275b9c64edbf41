"""Identify a law from runs, campaigns or a table of tensors, and test it on what was held out."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from twin_damage import __version__, tensors
from twin_damage._types import Array
from twin_damage.cases.schema import STRESS, suggestion
from twin_damage.errors import InputError
from twin_damage.laws import Law, fit
from twin_damage.results.particles import Result
from twin_damage.store.files import write_text
from twin_damage.store.samples import STRESS_STATES, Sample, load_samples
from twin_damage.tables.reading import ReadOptions
from twin_damage.tables.tensor_table import read_tensors

_FEWEST_STATES = 8  # a few for each parameter of the state law
_DAMAGED = 0.1  # of D1
_PSI = 6894.757293168  # Pa
_PASCALS = {unit.lower(): float(value) for unit, value in STRESS.items()} | {
    "n/m2": 1.0,
    "n/mm2": 1e6,
    "kbar": 1e8,
    "psi": _PSI,
    "ksi": 1e3 * _PSI,
    "msi": 1e6 * _PSI,
}


def identify(
    sources: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    hold_out: str | None = None,
    softening: float | None = fit.SOFTENING,
    report: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Law:
    """Fit a damage law. Its `record` holds the data's description, the range and the errors.

    The last quarter of the seeds stays out of the fit, and so does one loading.

    Args:
        sources: Folders of runs or campaigns; or one file of tensors, whose first row is
            undamaged, to fit the state law alone.
        hold_out: The loading to keep out, or "none". By default it is "willam", if present.
        softening: The law's `softening` in peak strains, or None to fit it to these specimens.
        report: Where to write a page with plots of the errors.
        **options: How to read a file of tensors: see `ReadOptions`.
    """
    paths = [Path(sources)] if isinstance(sources, str | os.PathLike) else list(map(Path, sources))
    if softening is not None and not 0.1 <= softening <= 100:
        raise InputError("softening must be from 0.1 to 100 peak strains")
    tested: list[Sample] = []
    if any(path.is_file() for path in paths):
        if len(paths) > 1:
            raise InputError("give folders of runs and campaigns, or else a single table")
        law, pairs = _from_table(paths[0], ReadOptions(**options))
        unused = ["hold-out"] * bool(hold_out) + ["softening"] * (softening != fit.SOFTENING)
    else:
        given = vars(ReadOptions(**options))
        unused = [name for name, value in given.items() if value != getattr(ReadOptions, name)]
        law, tested = _from_runs(load_samples(paths), hold_out, softening)
        pairs = _tensor_pairs(tested)
    law.record["notes"] += [f"--{name} has no effect on this kind of data" for name in unused]
    if report:
        from twin_damage.report.identification import identification_report

        curves = [(sample.loading, sample.record) for sample in tested]
        write_text(Path(report), identification_report(law, *pairs, curves))
    return law


def _tensor_pairs(samples: Sequence[Sample]) -> tuple[Array, Array]:
    """Return the damaged tensors of `samples`, and for each its intact one."""
    damaged = np.concatenate([np.empty((0, 3, 3)), *(sample.stiffness[1:] for sample in samples)])
    intact = np.array([sample.stiffness[0] for sample in samples]).reshape(-1, 3, 3)
    return damaged, np.repeat(intact, [len(sample.stiffness) - 1 for sample in samples], axis=0)


def _from_runs(
    samples: list[Sample], hold_out: str | None, softening: float | None
) -> tuple[Law, list[Sample]]:
    loadings = list(dict.fromkeys(sample.loading for sample in samples))
    seeds = sorted({sample.seed for sample in samples})
    if hold_out and hold_out not in ("none", *loadings):
        raise InputError(f"no run has the loading {hold_out}; {suggestion(hold_out, loadings)}")
    if hold_out is None and "willam" in loadings and len(loadings) > 1:
        hold_out = "willam"
    unseen = seeds[-max(1, len(seeds) // 4) :] if len(seeds) > 1 else []
    held = [s.seed in unseen or s.loading == hold_out for s in samples]
    fitted = [sample for sample, out in zip(samples, held, strict=True) if not out]
    tested = [sample for sample, out in zip(samples, held, strict=True) if out]
    stiffness, intact = _tensor_pairs(fitted)
    _require_damage(stiffness, intact)

    def crushed(sample: Sample) -> bool:
        return tensors.eigenvalues(sample.record.stress).min() < -0.5 * sample.peak

    # Without contact, cracks pass through each other under compression, and the law's do not.
    usable = [s for s in fitted if s.result.case.loading.contact or not crushed(s)]
    if not any(
        fit.magnitude(s.record.stress)[-1] < 0.8 * s.peak and not crushed(s) for s in usable
    ):
        raise InputError(
            "too little data: the evolution needs a fitted run in tension that passes its peak"
        )
    law = fit.fit_evolution(
        fit.fit_state(stiffness, intact), [sample.record for sample in usable], softening
    )

    covered = {state for sample in usable for state in sample.stress_states()}
    lacking = [state for state in STRESS_STATES if state not in covered]
    notes = {
        f"no fitted run cracks in {', '.join(lacking)}: "
        "there the law's strength is extrapolated, and may be far too high": lacking,
        "one seed only: none was held out, so the scatter is unknown": not unseen,
        "no loading was held out: add willam, or name one with --hold-out": hold_out
        not in loadings,
        "no fitted run is in compression with contact: confinement, ductility, crushing and "
        "dilatancy are guesses": not any(map(crushed, usable)),
        "runs in compression without contact served the state law only": len(usable) < len(fitted),
        "these beams soften, and the law does not take over their fracture energy: it is for "
        "brittle ones": any(sample.result.case.softens for sample in samples),
    }
    strains = tensors.eigenvalues(np.concatenate([sample.record.strain for sample in usable]))
    record = {
        "version": __version__,
        "data": {
            "material": samples[0].result.case.material.model_dump(),
            "specimens": sorted({_describe_specimen(sample.result) for sample in samples}),
            "fitted": _seeds_by_loading(fitted),
            "held_out": _seeds_by_loading(tested),
        },
        "range": _damage_range(stiffness, intact)
        | {
            "principal_strain": [strains.min(), strains.max()],
            "stress_states": [state for state in STRESS_STATES if state in covered],
        },
        "errors": assess(law, tested),
        "notes": [note for note, applies in notes.items() if applies],
    }
    return replace(law, record=record), tested


def assess(law: Law, samples: Sequence[Sample]) -> dict[str, dict[str, float]]:
    """Return a law's errors on runs, by loading and for "all".

    They are the median and 95th percentile of ‖C_law − C̃‖/‖C₀‖: of the "state" law, given the
    measured D; of the best "scalar" damage; and "predicted" from the strains alone. The others
    are the relative error of the mean peak stress, and the mean and largest error of D's
    eigenvalues up to the peak.
    """
    errors = {}
    for loading in dict.fromkeys(sample.loading for sample in samples):
        group = [sample for sample in samples if sample.loading == loading]
        replays = fit.replay_all(law, [sample.record for sample in group])
        peak = np.mean([fit.magnitude(replay.stress).max() for replay in replays])
        predicted = [one.damage[s.record.measured] for s, one in zip(group, replays, strict=True)]
        measured = np.concatenate([sample.record.damage for sample in group])
        gaps = np.abs(
            tensors.eigenvalues(np.concatenate(predicted)) - tensors.eigenvalues(measured)
        )
        errors[loading] = _tensor_errors(law, group) | {
            "peak": float(peak / np.mean([sample.peak for sample in group]) - 1),
            "damage_mean": float(gaps.mean()),
            "damage_max": float(gaps.max()),
        }
    return errors | ({"all": _tensor_errors(law, samples)} if samples else {})


def _tensor_errors(law: Law, samples: Sequence[Sample]) -> dict[str, float]:
    stiffness, intact = _tensor_pairs(samples)
    replays = fit.replay_all(law, [sample.whole for sample in samples])
    damage = np.concatenate(
        [replay.damage[s.whole.measured[1:]] for s, replay in zip(samples, replays, strict=True)]
    )
    predicted = tensors.norm(law.stiffness(damage) - stiffness) / tensors.norm(intact)
    return _state_errors(law, stiffness, intact) | _percentiles(predicted=predicted)


def _state_errors(law: Law, stiffness: Array, intact: Array) -> dict[str, float]:
    return _percentiles(
        state=fit.state_errors(law.state, stiffness, intact),
        scalar=fit.scalar_errors(stiffness, intact),
    )


def _percentiles(**by_name: Array) -> dict[str, float]:
    return {
        f"{name}_{label}": float(np.percentile(errors, share)) if len(errors) else 0.0
        for name, errors in by_name.items()
        for label, share in (("median", 50), ("p95", 95))
    }


def _from_table(path: Path, options: ReadOptions) -> tuple[Law, tuple[Array, Array]]:
    table = read_tensors(path, options)
    if table.faults[0]:
        raise InputError(f"{path}: the undamaged tensor, line {table.lines[0]}: {table.faults[0]}")
    factor = _PASCALS.get(table.unit.lower())
    stiffness = (factor or 1.0) * table.stiffness[table.faults == ""]
    stiffness, intact = stiffness[1:], np.broadcast_to(stiffness[0], stiffness[1:].shape)
    held = np.arange(len(stiffness)) % 4 == 3
    _require_damage(stiffness[~held], intact[~held])
    law = Law(state=fit.fit_state(stiffness[~held], intact[~held]))
    notes = [*table.notes, "a table has no strains, so only the state law was fitted"]
    if factor is None:
        notes.append("the header states no unit of stress, so young is in that of the table")
    faults = zip(table.lines, table.faults, strict=True)
    notes += [f"line {line} was left out: {fault}" for line, fault in faults if fault][:10]
    record = {
        "version": __version__,
        "data": {"table": path.name, "fitted": int((~held).sum()), "held_out": int(held.sum())},
        "range": _damage_range(stiffness[~held], intact[~held]),
        "errors": {"all": _state_errors(law, stiffness[held], intact[held])},
        "notes": notes,
    }
    return replace(law, record=record), (stiffness[held], intact[held])


def _require_damage(stiffness: Array, intact: Array) -> None:
    count = (_principal_damage(stiffness, intact)[0] > _DAMAGED).sum()
    if count < _FEWEST_STATES:
        raise InputError(
            f"too little data: {count} states with D1 above {_DAMAGED} are left to fit, "
            f"and at least {_FEWEST_STATES} are needed"
        )


def _damage_range(stiffness: Array, intact: Array) -> dict[str, list[float]]:
    first, second = _principal_damage(stiffness, intact)
    return {"D1": [first.min(), first.max()], "D2": [second.min(), second.max()]}


def _principal_damage(stiffness: Array, intact: Array) -> Array:
    return tensors.eigenvalues(tensors.damage_from_stiffness(stiffness, intact)).T


def _seeds_by_loading(samples: Sequence[Sample]) -> dict[str, list[int]]:
    return {one.loading: [s.seed for s in samples if s.loading == one.loading] for one in samples}


def _describe_specimen(result: Result) -> str:
    (columns, rows), (width, height) = result.case.specimen.particles, result.case.specimen.size
    return f"{columns}x{rows} particles, {width:g} m x {height:g} m, {result.case.method}"
