"""Fit a law to measured tensors and to recorded tests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from twin_damage import tensors
from twin_damage._types import Array
from twin_damage.errors import SolverError
from twin_damage.laws.evolution import Evolution
from twin_damage.laws.law import Law, Replay
from twin_damage.laws.state import StateLaw

SOFTENING = 4.0
"""In peak strains. A specimen snaps at a rate that its size sets, so its tests cannot give this.
It is the value at which one internal length gives a compact-tension test its peak and energy."""

# Start, lower and upper bound. The peak strain is in units of its first guess.
_STATE = {"interaction": (0.2, 0.01, 100.0), "diffuse": (1.0, 0.0, 3.0), "lateral": (0.2, 0.0, 0.5)}
_EVOLUTION = {
    "peak_strain": (1.0, 0.3, 3.0),
    "threshold": (0.2, 0.1, 0.9),
    "peak_density": (0.05, 1e-3, 1.0),
    "shielding": (0.4, 0.01, 10.0),
    "softening": (1.0, 0.1, 100.0),
    "confinement": (0.05, 1e-3, 2.0),
    "arrest": (0.025, 1e-4, 2.0),
    "ductility": (0.015, 1e-4, 50.0),
    "crushing": (35.0, 2.0, 1000.0),
    "splitting": (20.0, 0.1, 1000.0),
    "dilatancy": (0.8, 0.2, 0.99),
}
_AFTER_PEAK = 0.2  # weight of the stresses, which there depend on the specimen's size
_WILD = 0.3  # an error that only a specimen in pieces gives
_PEAK = 2.0  # weight of the strength, beside 1 for a whole curve: users ask for it first
_DAMAGE = 3.0  # weight of D, which is small up to the peak
_PRIOR = 1e-3  # holds the parameters that the data do not see


@dataclass(frozen=True)
class Record:
    """One test, as a material point would live it.

    Attributes:
        strain: (steps, 2, 2) the mean strain.
        stress: (steps, 2, 2) the mean stress.
        measured: The steps, up to the peak, at which the damage is known.
        damage: (len(measured), 2, 2) D at those steps.
    """

    strain: Array
    stress: Array
    measured: Array
    damage: Array


def magnitude(stress: Array) -> Array:
    """Return the largest principal magnitudes of tensors (…, 2, 2)."""
    return np.abs(tensors.eigenvalues(stress)).max(axis=-1)


def state_errors(law: StateLaw, stiffness: Array, intact: Array) -> Array:
    """Return ‖C_law(D) − C̃‖ / ‖C₀‖ of measured Kelvin matrices, each with its own C₀."""
    return tensors.norm(_state_gaps(law, stiffness, intact))


def _state_gaps(law: StateLaw, stiffness: Array, intact: Array) -> Array:
    predicted = law.stiffness(tensors.damage_from_stiffness(stiffness, intact))
    return (predicted - stiffness) / tensors.norm(intact)[..., None, None]


def scalar_errors(stiffness: Array, intact: Array) -> Array:
    """Return the same for (1 − d) C₀, with each tensor's best d: no scalar law does better."""
    kept = (stiffness * intact).sum(axis=(-2, -1)) / tensors.norm(intact) ** 2
    return tensors.norm(kept[..., None, None] * intact - stiffness) / tensors.norm(intact)


def fit_state(stiffness: Array, intact: Array) -> StateLaw:
    """Fit the state law to Kelvin matrices (n, 3, 3), each with its undamaged one."""
    moduli = tensors.decompose(intact.mean(axis=0))

    def law(values: Array) -> StateLaw:
        return StateLaw(
            young=float(moduli.young),
            poisson=float(moduli.poisson),
            **dict(zip(_STATE, values.tolist(), strict=True)),
        )

    def residuals(values: Array) -> Array:
        gaps = _state_gaps(law(values), stiffness, intact)
        return gaps / np.maximum(tensors.norm(gaps) / _WILD, 1)[..., None, None]

    return law(
        _fit(lambda values: residuals(values).ravel(), np.array(list(_STATE.values())), 1e-10)
    )


def _fit(residuals: Callable[[Array], Array], table: Array, tolerance: float) -> Array:
    """Minimise squares, over parameters whose start and bounds are the rows of `table`."""
    start, low, high = table.T
    found = least_squares(residuals, start, bounds=(low, high), ftol=tolerance, max_nfev=200)
    if not found.success:
        raise SolverError(f"the fit of the law did not converge: {found.message}")
    return found.x


def _is_crushed(record: Record) -> bool:
    """Tell whether a record passes a peak of uniaxial compression."""
    stress = tensors.eigenvalues(record.stress)
    across, along = stress[stress[:, 1].argmin()]
    return bool(abs(across) < -0.02 * along and stress[-1, 1] > 0.9 * along)


def replay_all(law: Law, records: Sequence[Record]) -> list[Replay]:
    """Replay the records side by side, which costs no more steps than the longest."""
    steps = max(len(record.strain) for record in records)
    strains = np.zeros((steps, len(records), 2, 2))
    for k, record in enumerate(records):
        strains[: len(record.strain), k] = record.strain
    together = law.replay(strains)
    return [Replay(*(part[: len(r.strain), k] for part in together)) for k, r in enumerate(records)]


def fit_evolution(
    state: StateLaw, records: Sequence[Record], softening: float | None = None
) -> Law:
    """Fit the evolution and the dilatancy to the stresses, peaks and damage of `records`.

    `softening`, if given, fixes that parameter, in peak strains.
    """
    peaks = [magnitude(record.stress) for record in records]
    unit = min(
        np.linalg.norm(tensors.eigenvalues(record.strain[peak.argmax()]).clip(0)) or np.inf
        for record, peak in zip(records, peaks, strict=True)
    )
    crushed = [peak.max() for r, peak in zip(records, peaks, strict=True) if _is_crushed(r)]
    table = np.log(list(_EVOLUTION.values()))

    def law(logs: Array) -> Law:
        values = dict(zip(_EVOLUTION, np.exp(logs).tolist(), strict=True))
        values["peak_strain"] *= float(unit)
        values["softening"] = softening or values["softening"]
        return Law(state=state, dilatancy=values.pop("dilatancy"), evolution=Evolution(**values))

    def residuals(logs: Array) -> Array:
        trial, parts = law(logs), [_PRIOR * (logs - table[:, 0])]
        if crushed:
            # A replay imposes the lateral strain. Left free, a law that fits it may never fail.
            error = trial.strengths()[1] / np.mean(crushed) - 1
            parts.append(_PEAK * np.sqrt([len(crushed)]) * error)
        for record, peak, replay in zip(records, peaks, replay_all(trial, records), strict=True):
            rising = np.arange(len(peak)) <= peak.argmax()
            weights = np.where(rising, 1 / np.sqrt(rising.sum()), _AFTER_PEAK / np.sqrt(len(peak)))
            predicted = tensors.eigenvalues(replay.damage[record.measured])
            damage = predicted - tensors.eigenvalues(record.damage)
            parts += [
                (weights[:, None, None] * (replay.stress - record.stress)).ravel() / peak.max(),
                _PEAK * np.array([magnitude(replay.stress).max() / peak.max() - 1]),
                _DAMAGE * damage.ravel() / np.sqrt(max(len(damage), 1)),
            ]
        return np.concatenate(parts)

    return law(_fit(residuals, table, 1e-5))
