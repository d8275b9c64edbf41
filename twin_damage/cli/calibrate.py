"""Find the beam parameters of your own concrete, from its constants or its strength class."""

import argparse
from pathlib import Path
from typing import Any

from twin_damage.cli.arguments import add_material_output, add_settings, add_workers, job
from twin_damage.cli.display import print_notes
from twin_damage.errors import InputError
from twin_damage.runtime.team import Team
from twin_damage.store.files import check_target, write_text

EPILOG = """examples:
  twin-damage calibrate C30/37 -o mine.toml
  twin-damage calibrate --young 30GPa --poisson 0.2 --tensile 3MPa --compressive 35MPa \\
      --fracture-energy 100 -o mine.toml
  twin-damage run beam.toml --set material=mine.toml

With neither a class nor a fracture energy, the beams are brittle, as in the paper.
To calibrate to a measured curve, see twin-damage fit, and docs/concrete.md."""
_STRESSES = {"young": "young", "tensile": "tensile_strength", "compressive": "compressive_strength"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("grade", nargs="?", metavar="CLASS", help="such as C30/37: it gives the targets left out")
    add("--class", dest="strength_class", metavar="CLASS", help="the same")
    add("--young", metavar="E", help="in Pa, or with a unit")
    add("--poisson", type=float, metavar="NU")
    add("--tensile", metavar="STRENGTH", help="in Pa, or with a unit")
    add("--compressive", metavar="STRENGTH", help="in Pa, or with a unit; positive")
    add("--fracture-energy", metavar="G_F", help="in J/m2, or with a unit such as N/mm")
    add(
        "--biaxial", metavar="STRENGTH", help="with a unit, or as a multiple of f_c (default: 1.16)"
    )
    add("--case", default="tension", help="gives the specimen, and any other constant")
    add("--seeds", type=int, default=2, metavar="N", help="compression tests a round (default: 2)")
    add_material_output(parser)
    add_workers(parser)
    add_settings(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Calibrate, and print a case file."""
    from twin_damage.cases.case import blank_file_notes

    if options.grade and options.strength_class:
        raise InputError(f"{options.grade} and --class {options.strength_class}: give one class")
    grade = options.strength_class if options.grade is None else options.grade
    softens = grade is not None or options.fracture_energy is not None
    targets = _targets(options, grade, softens=softens)
    if softens and options.case == "tension" and not Path(options.case).is_file():
        options.case = "concrete"  # the same specimen, without the mortar's thresholds
    team.on_root(lambda: check_target(options.output, overwrite=options.overwrite))
    with job(options, team, "case", "seeds", "workers") as keywords:
        text = _concrete(grade, targets | keywords) if softens else _brittle(targets, keywords)
    print(text, end="")
    print_notes(blank_file_notes(options.case), "# ")
    if options.output:
        team.on_root(lambda: write_text(options.output, text))


def _targets(options: argparse.Namespace, grade: str | None, *, softens: bool) -> dict[str, float]:
    """Return the targets that were given, in SI units, by their names in Python."""
    from twin_damage.cases.model_code import mean_properties
    from twin_damage.cases.schema import ENERGY, STRESS, quantity

    given = {flag: getattr(options, flag) for flag in (*_STRESSES, "poisson")}
    if grade is None and (missing := [f"--{k}" for k, value in given.items() if value is None]):
        raise InputError(f"give a strength class such as C30/37, or else {', '.join(missing)}")
    targets = {} if options.poisson is None else {"poisson": options.poisson}
    for flag, name in _STRESSES.items():
        if given[flag] is not None:
            targets[name] = quantity(f"--{flag}", given[flag], 1, 1e15, STRESS)
    if (energy := options.fracture_energy) is not None:
        targets["fracture_energy"] = quantity("--fracture-energy", energy, 1e-6, 1e9, ENERGY)
    if options.biaxial is not None:
        if not softens:
            raise InputError("--biaxial needs --fracture-energy: brittle beams do not crush")
        value = quantity("--biaxial", options.biaxial, 1e-3, 1e15, STRESS)
        uniaxial = (({} if grade is None else mean_properties(grade)) | targets)[
            "compressive_strength"
        ]
        targets["biaxial_strength"] = value * uniaxial if value < 10 else value
    return targets


def _concrete(grade: str | None, keywords: dict[str, Any]) -> str:
    from twin_damage.workflows.calibrate import calibrate_concrete

    return calibrate_concrete(grade, **keywords).toml()


def _brittle(targets: dict[str, float], keywords: dict[str, Any]) -> str:
    from twin_damage.cases.case import specimen_toml
    from twin_damage.workflows.calibrate import calibrate

    young, tensile, compressive = (targets[name] for name in _STRESSES.values())
    case = calibrate(young, targets["poisson"], tensile, compressive, **keywords)
    return (
        f"# Calibrated to E = {young / 1e9:g} GPa, nu = {targets['poisson']:g}, and strengths of "
        f"{tensile / 1e6:g} and {compressive / 1e6:g} MPa.\n"
        "# The beams are brittle. For the toughness of real concrete, give --fracture-energy.\n"
        "# By the paper's measurement, a run on N x N particles shows E higher, and the strengths\n"
        f"# lower, by a factor of N / (N - 1).\n{specimen_toml(case)}"
    )
