"""The flags that give a concrete's engineering constants."""

import argparse

from twin_damage._units import ENERGY, LENGTH, STRESS
from twin_damage.cli.arguments import real
from twin_damage.errors import InputError

STRESSES = {"young": "young", "tensile": "tensile_strength", "compressive": "compressive_strength"}


def add_constants(parser: argparse.ArgumentParser) -> None:
    """Declare the strength class, and the constants."""
    add = parser.add_argument
    add("grade", nargs="?", metavar="CLASS", help="such as C30/37: it gives the targets left out")
    add("--class", dest="strength_class", metavar="CLASS", help="the same")
    add("--young", metavar="E", help="in Pa, or with a unit")
    add("--poisson", type=real, metavar="NU", help="Poisson's ratio")
    add("--tensile", metavar="STRENGTH", help="in Pa, or with a unit")
    add("--compressive", metavar="STRENGTH", help="in Pa, or with a unit; positive")
    add("--fracture-energy", metavar="G_F", help="in J/m2, or with a unit such as N/mm")
    add(
        "--biaxial", metavar="STRENGTH", help="with a unit, or as a multiple of f_c (default: 1.16)"
    )
    add("--aggregate", metavar="SIZE", help="of the largest stones, with a unit (default: 16 mm)")


def strength_class(options: argparse.Namespace) -> str | None:
    """Return the class, in whichever way it was given."""
    if options.grade and options.strength_class:
        raise InputError(f"{options.grade} and --class {options.strength_class}: give one class")
    return options.strength_class if options.grade is None else options.grade


def constants(options: argparse.Namespace, grade: str | None, *, softens: bool) -> dict[str, float]:
    """Return the targets that were given, in SI units, by their names in Python."""
    from twin_damage.cases.concrete.model_code import mean_properties
    from twin_damage.cases.concrete.sheet import AGGREGATES
    from twin_damage.cases.schema import quantity

    given = {flag: getattr(options, flag) for flag in (*STRESSES, "poisson")}
    if grade is None and (missing := [f"--{k}" for k, value in given.items() if value is None]):
        raise InputError(f"give a strength class such as C30/37, or else {', '.join(missing)}")
    targets = {} if options.poisson is None else {"poisson": options.poisson}
    for flag, name in STRESSES.items():
        if given[flag] is not None:
            targets[name] = quantity(f"--{flag}", given[flag], 1, 1e15, STRESS)
    if (energy := options.fracture_energy) is not None:
        targets["fracture_energy"] = quantity("--fracture-energy", energy, 1e-6, 1e9, ENERGY)
    for flag in ("biaxial", "aggregate"):
        if getattr(options, flag) is not None and not softens:
            raise InputError(f"--{flag} needs --fracture-energy: without it the beams are brittle")
    if options.aggregate is not None:
        targets["aggregate"] = quantity("--aggregate", options.aggregate, *AGGREGATES, LENGTH)
    if options.biaxial is not None:
        value = quantity("--biaxial", options.biaxial, 1e-3, 1e15, STRESS)
        uniaxial = (({} if grade is None else mean_properties(grade)) | targets)[
            "compressive_strength"
        ]
        targets["biaxial_strength"] = value * uniaxial if value < 10 else value
    return targets
