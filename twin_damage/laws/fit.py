"""Fit a law to measured tensors and to recorded tests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from twin_damage import tensors
from twin_damage._types import Array
from twin_damage.errors import SolverError
from twin_damage.laws.evolution import Evolution
from twin_damage.laws.law import Law, Replay
from twin_damage.laws.state import StateLaw

SOFTENING = 3.0
"""In peak strains. A specimen snaps at a rate that its size sets, so its tests cannot give this.
It is the value at which one internal length gives a compact-tension test its peak and energy."""

# Start, lower and upper bound. Strains are in units of the first guess of the peak strain.
_PARAMETERS = {
    "peak_strain": (1.0, 0.3, 3.0),
    "threshold": (0.3, 0.05, 0.9),
    "peak_density": (0.06, 1e-3, 1.0),
    "softening": (1.0, 0.1, 100.0),
    "confinement": (0.1, 1e-3, 2.0),
    "ductility": (0.2, 1e-3, 50.0),
    "crushing": (0.04, 1e-4, 1.0),
    "crushing_strain": (10.0, 1.0, 100.0),
    "dilatancy": (0.8, 0.2, 0.99),
}
_AFTER_PEAK = 0.2  # weight of the stresses, which there depend on the specimen's size
_WILD = 0.3  # an error that only a specimen in pieces gives
_PEAK = 2.0
_DAMAGE = 3.0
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
    predicted = law.stiffness(tensors.damage_from_stiffness(stiffness, intact))
    return tensors.norm(predicted - stiffness) / tensors.norm(intact)


def scalar_errors(stiffness: Array, intact: Array) -> Array:
    """Return the same for (1 − d) C₀, with each tensor's best d: no scalar law does better."""
    kept = (stiffness * intact).sum(axis=(-2, -1)) / tensors.norm(intact) ** 2
    return tensors.norm(kept[..., None, None] * intact - stiffness) / tensors.norm(intact)


def fit_state(stiffness: Array, intact: Array) -> StateLaw:
    """Fit the state law to Kelvin matrices (n, 3, 3), each with its undamaged one."""
    moduli = tensors.decompose(intact.mean(axis=0))

    def law(log: float) -> StateLaw:
        return StateLaw(
            young=float(moduli.young), poisson=float(moduli.poisson), interaction=float(np.exp(log))
        )

    def loss(log: float) -> float:
        return float((np.minimum(state_errors(law(log), stiffness, intact), _WILD) ** 2).sum())

    return law(minimize_scalar(loss, bounds=np.log([1e-2, 1e2]), options={"xatol": 1e-8}).x)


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
    start, low, high = np.log(list(_PARAMETERS.values())).T

    def law(logs: Array) -> Law:
        values = dict(zip(_PARAMETERS, np.exp(logs).tolist(), strict=True))
        values |= {
            name: float(unit * values[name])
            for name in ("peak_strain", "softening", "crushing_strain")
        }
        if softening:
            values["softening"] = softening * values["peak_strain"]
        return Law(state=state, dilatancy=values.pop("dilatancy"), evolution=Evolution(**values))

    def residuals(logs: Array) -> Array:
        parts = [_PRIOR * (logs - start)]
        for record, peak, replay in zip(
            records, peaks, replay_all(law(logs), records), strict=True
        ):
            rising = np.arange(len(peak)) <= peak.argmax()
            weights = np.where(rising, 1 / np.sqrt(rising.sum()), _AFTER_PEAK / np.sqrt(len(peak)))
            damage = tensors.eigenvalues(replay.damage[record.measured]) - tensors.eigenvalues(
                record.damage
            )
            parts += [
                (weights[:, None, None] * (replay.stress - record.stress)).ravel() / peak.max(),
                _PEAK * np.array([magnitude(replay.stress).max() / peak.max() - 1]),
                _DAMAGE * damage.ravel() / np.sqrt(max(len(damage), 1)),
            ]
        return np.concatenate(parts)

    found = least_squares(residuals, start, bounds=(low, high), ftol=1e-5, max_nfev=200)
    if not found.success:
        raise SolverError(f"the fit of the evolution law did not converge: {found.message}")
    return law(found.x)
