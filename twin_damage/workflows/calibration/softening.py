"""The constants of beams that soften, from strengths and a fracture energy.

The problem is nearly triangular. The thresholds set f_t, and w_f then sets G_F. The crushing
threshold sets the biaxial strength, and the interlock then sets the uniaxial one.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.case import Case, load_case
from twin_damage.cases.settings import INTERLOCK, WIDEST_OPENING
from twin_damage.errors import InputError, TwinDamageError
from twin_damage.materials.parameters import BIAXIAL_SHARE, TENSILE_SHARE
from twin_damage.results.calibration import Property
from twin_damage.workflows.calibration.bench import (
    ENERGY,
    FRESH_SEED,
    PEAK_STRAIN,
    POISSON,
    STRENGTH,
    YOUNG,
    Bench,
    changed,
    seeds_for,
)

_ENERGY = 1.15  # a first guess of G_F over f_t w_f
_THRESHOLDS = "material.strain_scale", "material.rotation_scale", "material.weibull_shape"
_MOST_ROUNDS = 6
_PROPORTIONAL = 0.25  # a miss of G_F up to which it is proportional to w_f
_UNCERTAIN = 0.04  # a standard error of the mean G_F that is worth more seeds
_CLOSE = 0.025  # a miss of a compressive strength that the last correction mends
_INTERLOCK_SLOPE, _LEAST_SLOPE = 0.5, 0.05  # of ln (f_c / biaxial strength), which levels off
_BRITTLEST = 4  # particles in E G_F / f_t²: with fewer, brittle beams alone take more energy


def fracture_seeds(case: Case, seeds: int) -> int:
    """Return the number of tension tests. Now and then one has two cracks, so it is large."""
    return seeds_for(case, 8 * seeds, 40 * seeds)


def _crushing_seeds(case: Case, seeds: int) -> int:
    return seeds_for(case, seeds, 4 * seeds)


def as_concrete(case: Case, insisted: Collection[str]) -> tuple[Case, list[str]]:
    """Return the case with the shipped concrete, but for what it sets itself; and a note.

    The thresholds of brittle beams scatter far too much for ones that soften, so they are kept
    only if they are among the `insisted` keys.
    """
    own = {f"material.{k}": v for k, v in case.material.model_dump(exclude_unset=True).items()}
    brittle = () if case.material.crack_opening else _THRESHOLDS
    dropped = [key for key in brittle if key in own and key not in insisted]
    kept = {key: value for key, value in own.items() if key not in dropped}
    note = f"Not used, since the case's beams are brittle: {', '.join(dropped)}. --set keeps one."
    return load_case(case, {"material": "concrete"} | kept), [note] if dropped else []


def scaled(case: Case, factor: float, opening: float) -> Case:
    """Return a case whose thresholds of cracking are a `factor` larger, with w_f = `opening`."""
    material = case.material
    return changed(
        case,
        strain_scale=factor * material.strain_scale,
        rotation_scale=factor * material.rotation_scale,
        crack_opening=min(opening, WIDEST_OPENING),
    )


def rough_strength(case: Case) -> float:
    """Guess a material's f_t, to within about 5 %."""
    return TENSILE_SHARE * case.material.young * case.material.strain_scale


def check_energy(case: Case, young: float, strength: float, energy: float) -> None:
    """Refuse a fracture energy that the case's particles cannot have."""
    size = case.specimen.particle_size
    least, most = _BRITTLEST * size * strength**2 / young, _ENERGY * strength * WIDEST_OPENING / 2
    if not least <= energy <= most:
        raise InputError(
            f"a fracture energy of {energy:g} J/m² is out of reach: at this tensile strength, "
            f"particles of {1e3 * size:.3g} mm give {least:.3g} to {most:.0f} J/m², and smaller "
            "ones less. A number without a unit is in J/m²"
        )


def _pulled_apart(bench: Bench, case: Case, count: int) -> Array:
    """Return the mean readings of `count` tests, or of twice as many if their energies scatter."""
    (rows,) = bench.readings("energy", [(case, "fracture", count)])
    if rows[:, ENERGY].std() > _UNCERTAIN * np.sqrt(count) * rows[:, ENERGY].mean():
        others = replace(bench, first_seed=bench.first_seed + count)
        rows = np.vstack([rows, *others.readings("more seeds", [(case, "fracture", count)])])
    return rows.mean(axis=0)


def with_fracture(bench: Bench, case: Case, strength: float, energy: float, seeds: int) -> Case:
    """Return the case with the thresholds and the w_f that give f_t and G_F."""
    case = scaled(case, strength / rough_strength(case), energy / (_ENERGY * strength))
    (pilot,) = bench.means("strength", [case], "pulling", seeds)
    case = scaled(case, strength / pilot[STRENGTH], case.material.crack_opening)
    for _ in range(_MOST_ROUNDS):
        found = _pulled_apart(bench, case, fracture_seeds(case, seeds))
        factor, miss = strength / found[STRENGTH], energy / found[ENERGY]
        case = scaled(case, factor, case.material.crack_opening * miss / factor)
        if abs(np.log(miss)) < _PROPORTIONAL:
            return case
    raise TwinDamageError(
        f"the fracture energy did not settle, and was last {found[ENERGY]:.3g} J/m²: "
        "use smaller particles, or more --seeds"
    )


def compressive_strengths(bench: Bench, case: Case, seeds: int) -> tuple[float, float]:
    """Return the mean uniaxial and biaxial strengths."""
    count = _crushing_seeds(case, seeds)
    tests = [(case, kind, count) for kind in ("crushing", "biaxial")]
    uniaxial, biaxial = (rows[:, STRENGTH].mean() for rows in bench.readings("crushing", tests))
    return uniaxial, biaxial


def with_rough_crushing(case: Case, biaxial: float) -> Case:
    """Return the case with about this biaxial strength."""
    return changed(case, crushing_scale=biaxial / (BIAXIAL_SHARE * case.material.young))


def with_crushing(bench: Bench, case: Case, uniaxial: float, biaxial: float, seeds: int) -> Case:
    """Return the case with the crushing threshold and the interlock that give both strengths."""
    case, slope, last = with_rough_crushing(case, biaxial), _INTERLOCK_SLOPE, None
    for _ in range(_MOST_ROUNDS):
        (one, two), material = compressive_strengths(bench, case, seeds), case.material
        miss = np.log(uniaxial / biaxial) - np.log(one / two)
        if last and abs(material.interlock - last[0]) > _CLOSE:
            slope = max((last[1] - miss) / (material.interlock - last[0]), _LEAST_SLOPE)
        last, interlock = (material.interlock, miss), material.interlock + miss / slope
        if material.interlock == np.clip(interlock, *INTERLOCK) and abs(miss) > _CLOSE:
            raise InputError(
                f"a biaxial strength of {biaxial / uniaxial:.3g} f_c is out of the model's reach "
                f"at these strengths: the nearest is {two / one:.3g} f_c"
            )
        crushing = material.crushing_scale * biaxial / two
        case = changed(case, crushing_scale=crushing, interlock=np.clip(interlock, *INTERLOCK))
        if max(abs(miss), abs(np.log(biaxial / two))) < _CLOSE:
            return case
    raise TwinDamageError(
        f"the compressive strengths did not settle in {_MOST_ROUNDS} rounds: use more --seeds"
    )


def properties(bench: Bench, case: Case, seeds: int) -> dict[str, Property]:
    """Measure a material on seeds that no search has seen."""
    count = _crushing_seeds(case, seeds)
    tests = [(case, "fracture", fracture_seeds(case, seeds))]
    tests += [(case, k, count) for k in ("crushing", "biaxial") if case.material.crushing_scale]
    pulled, *pressed = replace(bench, first_seed=FRESH_SEED).readings("checking", tests)
    found = {
        "young": pulled[:, YOUNG],
        "poisson": pulled[:, POISSON],
        "tensile_strength": pulled[:, STRENGTH],
        "fracture_energy": pulled[:, ENERGY],
    }
    if pressed:
        found["compressive_strength"] = pressed[0][:, STRENGTH]
        found["biaxial_strength"] = pressed[1][:, STRENGTH]
        found["peak_strain"] = pressed[0][:, PEAK_STRAIN]
    return {name: Property.of(values) for name, values in found.items()}
