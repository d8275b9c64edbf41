"""A law's errors on what it has not seen, and the range of what it has."""

from collections.abc import Sequence

import numpy as np

from twin_damage import tensors
from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.laws import Law, Replay, fit
from twin_damage.laws.intervals import tensor_pairs
from twin_damage.store.samples import Sample

_FEWEST_STATES = 8  # a few for each parameter of the state law
_DAMAGED = 0.1  # of D1


def assess(law: Law, samples: Sequence[Sample]) -> dict[str, dict[str, float]]:
    """Return a law's errors on runs, by loading and for "all".

    They are the median and 95th percentile of ‖C_law − C̃‖/‖C₀‖: of the "state" law, given the
    measured D; of the best "scalar" damage; and "predicted" from the strains alone. The others
    are the relative error of the mean peak stress, the root mean square of the errors of σ11,
    σ22 and σ12 over that peak, and the mean and largest error of D's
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
            "stress_rms": float(np.mean(list(map(_stress_error, group, replays)))),
            "damage_mean": float(gaps.mean()),
            "damage_max": float(gaps.max()),
        }
    return errors | ({"all": _tensor_errors(law, samples)} if samples else {})


def _stress_error(sample: Sample, replay: Replay) -> float:
    errors = (replay.stress - sample.record.stress)[:, [0, 1, 0], [0, 1, 1]]
    return float(np.sqrt(np.mean(errors**2))) / sample.peak


def _tensor_errors(law: Law, samples: Sequence[Sample]) -> dict[str, float]:
    stiffness, intact = tensor_pairs([sample.stiffness for sample in samples])
    replays = fit.replay_all(law, [sample.whole for sample in samples])
    damage = np.concatenate(
        [replay.damage[s.whole.measured[1:]] for s, replay in zip(samples, replays, strict=True)]
    )
    predicted = tensors.norm(law.stiffness(damage) - stiffness) / tensors.norm(intact)
    return state_errors(law, stiffness, intact) | _percentiles(predicted=predicted)


def state_errors(law: Law, stiffness: Array, intact: Array) -> dict[str, float]:
    """Return those errors of `assess` that need only tensors."""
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


def require_damage(stiffness: Array, intact: Array) -> None:
    """Refuse tensors that cannot fix a state law."""
    count = (_principal_damage(stiffness, intact)[0] > _DAMAGED).sum()
    if count < _FEWEST_STATES:
        raise InputError(
            f"too little data: {count} states with D1 above {_DAMAGED} are left to fit, "
            f"and at least {_FEWEST_STATES} are needed"
        )


def damage_range(stiffness: Array, intact: Array) -> dict[str, list[float]]:
    """Return the least and the largest of each eigenvalue of D."""
    first, second = _principal_damage(stiffness, intact)
    return {"D1": [first.min(), first.max()], "D2": [second.min(), second.max()]}


def _principal_damage(stiffness: Array, intact: Array) -> Array:
    return tensors.eigenvalues(tensors.damage_from_stiffness(stiffness, intact)).T
