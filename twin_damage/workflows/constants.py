"""A continuum law straight from engineering constants, without particles."""

from dataclasses import replace

from twin_damage import __version__
from twin_damage.errors import InputError
from twin_damage.laws import Law
from twin_damage.results.untested import inputs
from twin_damage.store.law_file import SHIPPED, load_law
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
) -> Law:
    """Return the shipped concrete's law, scaled to these constants. All are in SI units.

    A `strength_class` such as "C30/37" gives those that are left out, by the fib Model Code 2010.
    The biaxial strength is 1.16 times the compressive one, unless it is given.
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

    shape = load_law(SHIPPED["concrete"])
    assert shape.evolution and shape.fracture and shape.crushing
    evolution, fracture, crushing = shape.evolution, shape.fracture, shape.crushing
    stronger, softer = compressive / crushing.strength, shape.state.young / aim["young"]
    tensile_ratio = tensile / shape.point.cracking.strength
    # A point on its own keeps standing for a specimen of the same size.
    tougher = aim["fracture_energy"] / fracture.energy / (tensile_ratio**2 * softer)
    evolution = replace(
        evolution,
        peak_strain=evolution.peak_strain * tensile_ratio * softer,
        softening=min(max(evolution.softening * tougher, 0.01), 1e4),
    )
    energy = crushing.energy * stronger**2 * softer
    notes.append("No particles were run: all but these constants is as in the shipped concrete.")
    notes += inputs.of_constants(aim)
    return replace(
        shape,
        state=replace(shape.state, young=aim["young"], poisson=aim["poisson"]),
        evolution=evolution,
        fracture=replace(fracture, energy=aim["fracture_energy"]),
        crushing=replace(crushing, strength=compressive, biaxial=biaxial, energy=energy),
        record={"version": __version__, "data": {"constants": aim}, "notes": notes},
    )
