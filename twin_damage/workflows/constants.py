"""A continuum law straight from engineering constants, without particles."""

from twin_damage.errors import InputError
from twin_damage.laws import Law
from twin_damage.results.untested import inputs
from twin_damage.store.law_file import law_of
from twin_damage.workflows.calibrate import complete_targets

_ENERGY = 5.0, 5000.0  # beyond that, the unit has slipped
_POISSON, _BIAXIAL, _RATIO = (0.0, 0.35), (1.0, 1.5), (5.0, 25.0)


def concrete_law(
    strength_class: str | None = None,
    *,
    young: float | None = None,
    poisson: float | None = None,
    tensile_strength: float | None = None,
    compressive_strength: float | None = None,
    fracture_energy: float | None = None,
    biaxial_strength: float | None = None,
    aggregate: float | None = None,
) -> Law:
    """Return the law of the built-in concrete with these constants. All are in SI units.

    A `strength_class` such as "C30/37" gives those that are left out, by the fib Model Code 2010.
    The biaxial strength is 1.16 times the compressive one, and the largest `aggregate` 16 mm,
    unless they are given.
    """
    given = {k: v for k, v in locals().items() if v is not None and k != "strength_class"}
    aim, notes = complete_targets(strength_class, given)
    tensile, compressive = aim["tensile_strength"], aim["compressive_strength"]
    biaxial = aim["biaxial_strength"] / compressive
    for name, value, (low, high) in (
        ("the fracture energy, in J/m²,", aim["fracture_energy"], _ENERGY),
        ("poisson", aim["poisson"], _POISSON),
        ("the biaxial strength over the compressive one", biaxial, _BIAXIAL),
        ("the compressive strength over the tensile one", compressive / tensile, _RATIO),
    ):
        if not low <= value <= high:
            raise InputError(f"{name} is {value:.3g}, and this law needs {low:g} to {high:g}")
    law = law_of(aim)
    law.record["notes"] += notes + inputs.of_constants(aim)
    return law
