"""The constants of beams that soften, from strengths, a peak strain and a fracture energy.

The problem is nearly triangular, and the table of the built-in concretes starts it near its end.
The thresholds set f_t, and w_f then sets G_F. The crushing's strength, its strain and its share of
shear set f_c, the strain there and the biaxial strength.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.case import OF_SOFTENING, Case
from twin_damage.cases.concrete.model_code import Sheet
from twin_damage.cases.concrete.table import LEAST_SHEARING, SHEARING, SOLVED, beams_of
from twin_damage.cases.reading import load_case
from twin_damage.cases.settings import CRUSHING_SHEAR, WIDEST_OPENING
from twin_damage.cases.standard import notched_beam
from twin_damage.errors import InputError, TwinDamageError
from twin_damage.results.calibration import Property
from twin_damage.workflows.calibration.bench import (
    FRESH_SEED,
    PEAK_STRAIN,
    POISSON,
    STRENGTH,
    YOUNG,
    Bench,
    changed,
    seeds_for,
)
from twin_damage.workflows.run import run

_THRESHOLDS = "strain_scale", "rotation_scale", "weibull_shape"
_SEARCHED = *SOLVED, "alpha", "rotation_scale", "crushing_shear", "aggregate"
_MOST_ROUNDS = 8
_PROPORTIONAL = 0.1  # a miss of G_F up to which it is proportional to w_f
_CLOSE = 0.025  # a miss of a compressive strength that the last correction mends
_STRAIN_BY_SHEAR = -0.8  # the slope of the logarithm of the strain at f_c, by `crushing_shear`
_BRITTLEST = 4  # particles in E G_F / f_t²: with fewer, brittle beams alone take more energy


def as_concrete(case: Case, sheet: Sheet, insisted: Collection[str]) -> tuple[Case, list[str]]:
    """Return the case with the table's beams for a sheet, but for what it sets itself; and a note.

    The thresholds and the softening of beams without aggregate mean other things, so they are kept
    only if they are among the `insisted` keys.
    """
    own = case.written().get("material", {})
    foreign = () if case.material.aggregate else (*_THRESHOLDS, *OF_SOFTENING)
    dropped = [key for key in foreign if key in own and f"material.{key}" not in insisted]
    kept = {key: value for key, value in own.items() if key not in (*dropped, *_SEARCHED)}
    names = ", ".join(f"material.{key}" for key in dropped)
    notes = [f"Not used, since the case's beams have no aggregate: {names}. --set keeps one."]
    beams = beams_of(sheet)
    beams["crack_opening"] = min(beams["crack_opening"], WIDEST_OPENING)
    return load_case(case, {"material": beams | kept}), notes * bool(dropped)


def scaled(case: Case, factor: float, opening: float) -> Case:
    """Return a case whose thresholds of cracking are a `factor` larger, with w_f = `opening`."""
    material = case.material
    return changed(
        case,
        strain_scale=factor * material.strain_scale,
        rotation_scale=factor * material.rotation_scale,
        crack_opening=min(opening, WIDEST_OPENING),
    )


def check_energy(case: Case, young: float, strength: float, energy: float) -> None:
    """Refuse a fracture energy that the case's particles cannot have."""
    size = case.specimen.particle_size
    least, most = _BRITTLEST * size * strength**2 / young, strength * WIDEST_OPENING / 2
    if not least <= energy <= most:
        raise InputError(
            f"a fracture energy of {energy:g} J/m² is out of reach: at this tensile strength, "
            f"particles of {1e3 * size:.3g} mm give {least:.3g} to {most:.0f} J/m², and smaller "
            "ones less. A number without a unit is in J/m²"
        )


def _work(case: Case, **job: Any) -> float:
    return run(case, **job).work_of_fracture["per_area"] or np.nan


def _energies(bench: Bench, case: Case, seeds: int) -> Array:
    return np.array(bench.over_seeds("energy", _work, [(notched_beam(case), 4 * seeds)])[0])


def _seeds(case: Case, seeds: int) -> int:
    return seeds_for(case, seeds, 4 * seeds)


def with_fracture(bench: Bench, case: Case, strength: float, energy: float, seeds: int) -> Case:
    """Return the case with the thresholds and the w_f that give f_t and G_F."""
    for _ in range(_MOST_ROUNDS):
        (pulled,) = bench.means("strength", [case], "pulling", _seeds(case, seeds))
        factor = strength / pulled[STRENGTH]
        case = scaled(case, factor, case.material.crack_opening)
        miss = energy / _energies(bench, case, seeds).mean()
        case = scaled(case, 1.0, case.material.crack_opening * miss)
        if abs(np.log([factor, miss])).max() < _PROPORTIONAL:
            return case
    raise TwinDamageError(
        f"the fracture energy did not settle, and was last {energy / miss:.3g} J/m²: "
        "use smaller particles, or more --seeds"
    )


def with_crushing(bench: Bench, case: Case, sheet: Sheet, seeds: int, *, strict: bool) -> Case:
    """Return the case that has a sheet's f_c, and the strain there.

    Its biaxial strength is the nearest that there is. If `strict`, it must be the sheet's too.
    """
    strength, strain = sheet["compressive_strength"], sheet["peak_strain"]
    aim = sheet["biaxial_strength"] / strength
    for _ in range(_MOST_ROUNDS):
        tests = [(case, kind, _seeds(case, seeds)) for kind in ("crushing", "biaxial")]
        one, two = (rows.mean(axis=0) for rows in bench.readings("crushing", tests))
        material, ratio = case.material, two[STRENGTH] / one[STRENGTH]
        shear = np.clip(
            material.crushing_shear + SHEARING * (aim - ratio), LEAST_SHEARING, CRUSHING_SHEAR[1]
        )
        if strict and shear == material.crushing_shear and abs(aim / ratio - 1) > 2 * _CLOSE:
            raise InputError(
                f"a biaxial strength of {aim:.3g} f_c is out of the model's reach at these "
                f"strengths: the nearest is {ratio:.3g} f_c"
            )
        more = shear - material.crushing_shear
        stronger = strength / one[STRENGTH] * (1 + more / SHEARING / ratio)
        later = strain / one[PEAK_STRAIN] * np.exp(-_STRAIN_BY_SHEAR * more)
        scale = stronger * material.crushing_scale
        # A beam cannot reach its strength before it would as an elastic one.
        later = max(later, scale / material.crushing_strain)
        peak = later * material.crushing_strain
        case = changed(case, crushing_scale=scale, crushing_strain=peak, crushing_shear=shear)
        if max(abs(np.log(stronger)), abs(np.log(later)) / 2, abs(more) / SHEARING) < _CLOSE:
            return case
    raise TwinDamageError(
        f"the compressive strengths did not settle in {_MOST_ROUNDS} rounds: use more --seeds"
    )


def properties(bench: Bench, case: Case, seeds: int) -> dict[str, Property]:
    """Measure a material on seeds that no search has seen."""
    bench = replace(bench, first_seed=FRESH_SEED)
    kinds = "pulling", *(("crushing", "biaxial") if case.material.crushing_scale else ())
    pulled, *pressed = bench.readings("checking", [(case, k, _seeds(case, seeds)) for k in kinds])
    found = {
        "young": pulled[:, YOUNG],
        "poisson": pulled[:, POISSON],
        "tensile_strength": pulled[:, STRENGTH],
        "fracture_energy": _energies(bench, case, seeds),
    }
    if pressed:
        found["compressive_strength"] = pressed[0][:, STRENGTH]
        found["biaxial_strength"] = pressed[1][:, STRENGTH]
        found["peak_strain"] = pressed[0][:, PEAK_STRAIN]
    return {name: Property.of(values) for name, values in found.items()}
