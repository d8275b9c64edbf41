"""Find the beam parameters that give a material's elasticity, strengths and fracture energy."""

from collections.abc import Mapping
from typing import Any

from twin_damage._types import Comm
from twin_damage.cases.case import Case
from twin_damage.cases.concrete.model_code import BIAXIAL, SOURCE, mean_properties
from twin_damage.cases.concrete.sheet import AGGREGATES, completed
from twin_damage.cases.reading import CaseLike
from twin_damage.errors import InputError
from twin_damage.results.calibration import LABELS, Calibration
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import prepare
from twin_damage.workflows.calibration import softening
from twin_damage.workflows.calibration.bench import Bench, with_elasticity
from twin_damage.workflows.calibration.brittle import with_strengths

_BIAXIAL_REACH = 0.95, 2.0
_NEEDED = ("young", "poisson", "tensile_strength", "compressive_strength", "fracture_energy")


def calibrate(
    young: float,
    poisson: float,
    tensile_strength: float,
    compressive_strength: float,
    case: CaseLike = "tension",
    *,
    settings: Mapping[str, Any] | None = None,
    seeds: int = 2,
    workers: int | None = None,
    comm: Comm = None,
    progress: Progress = silent,
) -> Case:
    """Return `case` with the `young`, `alpha` and threshold scales that meet the targets.

    Its beams are brittle: `calibrate_concrete` gives them a fracture energy too. Strengths depend
    on the number of particles, so the result holds for the case's specimen. The targets are the
    material's own, without the factor N / (N − 1) of a run's measurement.

    Args:
        young: The target E, in Pa.
        poisson: The target ν.
        tensile_strength: In Pa.
        compressive_strength: In Pa, positive.
        case: Gives the specimen, the Weibull shape and the friction.
        settings: Values that replace those of the case.
        seeds: Compression tests in each round at full size.
        workers: As for `campaign`.
        comm: As for `campaign`.
        progress: As for `run`.

    Raises:
        InputError: A target is out of the model's reach; the message gives the range.
    """
    check_targets(young, tensile_strength, compressive_strength)
    bench = Bench(Team.of(comm), workers, progress)
    base = _specimen(bench.team, case, settings, seeds)
    if base.softens:
        raise InputError("the case's beams soften, so their calibration needs a fracture energy")
    base = with_elasticity(bench, base, young, poisson)
    return with_strengths(bench, base, young, tensile_strength, compressive_strength, seeds)


def calibrate_concrete(
    strength_class: str | None = None,
    *,
    young: float | None = None,
    poisson: float | None = None,
    tensile_strength: float | None = None,
    compressive_strength: float | None = None,
    fracture_energy: float | None = None,
    biaxial_strength: float | None = None,
    aggregate: float | None = None,
    case: CaseLike = "concrete",
    settings: Mapping[str, Any] | None = None,
    seeds: int = 2,
    workers: int | None = None,
    comm: Comm = None,
    progress: Progress = silent,
) -> Calibration:
    """Refine a built-in concrete's beams on your specimen, and check them on fresh seeds.

    Args:
        strength_class: Such as "C30/37". The fib Model Code then gives the targets left out.
        young: The target E, in Pa.
        poisson: The target ν.
        tensile_strength: In Pa.
        compressive_strength: The mean one of cylinders or prisms, in Pa.
        fracture_energy: In J/m²: the work that breaks a notched beam, over its ligament.
        biaxial_strength: In equal biaxial compression, in Pa; by default 1.16 times the uniaxial.
        aggregate: The size of the largest stones, in m; by default 16 mm.
        case: Gives the specimen, and any constant of the material that no target sets.
        settings: Values that replace those of the case.
        seeds: Tests of each strength in a round, and more on a small specimen. There are four
            times as many notched beams.
        workers: As for `campaign`.
        comm: As for `campaign`.
        progress: As for `run`.

    Raises:
        InputError: A target is missing, or out of the model's reach.
    """
    values = young, poisson, tensile_strength, compressive_strength, fracture_energy
    given = dict(zip(_NEEDED, values, strict=True))
    given |= {"biaxial_strength": biaxial_strength, "aggregate": aggregate}
    aim, notes = complete_targets(strength_class, {k: v for k, v in given.items() if v is not None})
    bench = Bench(Team.of(comm), workers, progress)
    base = _specimen(bench.team, case, settings, seeds)
    fracture = aim["tensile_strength"], aim["fracture_energy"]
    softening.check_energy(base, aim["young"], *fracture)
    if base.concrete and base.concrete.model_fields_set != {"grade"}:
        notes.append("The case's [concrete] is not used: the targets are those below.")
    base, left = softening.as_concrete(base, aim, settings or ())

    base = with_elasticity(bench, base, aim["young"], aim["poisson"])
    base = softening.with_fracture(bench, base, *fracture, seeds)
    base = softening.with_crushing(bench, base, aim, seeds, strict=biaxial_strength is not None)
    del aim["aggregate"]  # which is given, and not measured
    return Calibration(base, aim, softening.properties(bench, base, seeds), notes + left)


def check_targets(young: float, tensile: float, compressive: float | None) -> None:
    """Refuse values that no quasi-brittle material has, as after a slip of the unit."""
    units = "a number without a unit is in Pa"
    for kind, strength in (("tensile", tensile), ("compressive", compressive)):
        if strength is not None and not 0 < young / 1e6 < strength < young / 100 < 1e13:
            raise InputError(
                f"a {kind} strength of {strength:g} Pa does not go with E = {young:g} Pa: it must "
                f"be from E / 1,000,000 to E / 100, and {units}"
            )
    if compressive is not None and compressive <= tensile:
        raise InputError(
            f"the compressive strength, {compressive:g} Pa, must exceed the tensile one, "
            f"{tensile:g} Pa; {units}"
        )


def complete_targets(
    strength_class: str | None, given: dict[str, float]
) -> tuple[dict[str, float], list[str]]:
    """Return all targets, and notes on those that were not given."""
    code, notes = {} if strength_class is None else mean_properties(strength_class), []
    aim = code | given
    if missing := [name for name in _NEEDED if name not in aim]:
        raise InputError(f"calibration needs a strength class, or else {', '.join(missing)}")
    if taken := [LABELS[name][0].partition(" (")[0] for name in code if name not in given]:
        notes.append(f"Taken from {SOURCE}, as means of {strength_class}: {', '.join(taken)}.")
    check_targets(aim["young"], aim["tensile_strength"], aim["compressive_strength"])
    if "biaxial_strength" not in aim:
        notes.append(f"The biaxial strength was not given, and is taken as {BIAXIAL} f_c.")
    aim = completed(aim)
    if not AGGREGATES[0] <= aim["aggregate"] <= AGGREGATES[1]:
        raise InputError("the aggregate must be {:g} to {:g} m".format(*AGGREGATES))
    (low, high), ratio = _BIAXIAL_REACH, aim["biaxial_strength"] / aim["compressive_strength"]
    if not low <= ratio <= high:
        raise InputError(
            f"the biaxial strength must be {low} to {high:g} f_c, and {aim['biaxial_strength']:g} "
            f"Pa is {ratio:.3g} f_c"
        )
    return aim, notes


def _specimen(team: Team, case: CaseLike, settings: Mapping[str, Any] | None, seeds: int) -> Case:
    if seeds < 1:
        raise InputError("calibration needs at least one seed")
    base = prepare(team, case, settings).given
    base.require_rectangle("calibration")
    if base.material.criterion != "positive":
        raise InputError('material.criterion = "signed" gives no compressive strength to calibrate')
    if not base.material.breakable:
        raise InputError("material.breakable = false gives no strength to calibrate")
    return base
