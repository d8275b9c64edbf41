"""Find the beam parameters of your own concrete, from its constants or its strength class."""

import argparse
from pathlib import Path
from typing import Any

import twin_damage
from twin_damage.cli.arguments import add_output, add_settings, add_workers, job
from twin_damage.cli.constants import STRESSES, add_constants, constants, strength_class
from twin_damage.cli.display import print_notes
from twin_damage.runtime.team import Team
from twin_damage.store.files import check_target, write_text

EPILOG = """examples:
  twin-damage calibrate C30/37 -o mine.toml
  twin-damage calibrate --young 30GPa --poisson 0.2 --tensile 3MPa --compressive 35MPa \\
      --fracture-energy 100 -o mine.toml
  twin-damage run beam.toml --set material=mine.toml

With neither a class nor a fracture energy, the beams are brittle, as in the paper.
To calibrate to a measured curve, see twin-damage fit, and the manual's guides/concrete."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_constants(parser)
    add("--case", default="tension", help="gives the specimen, and any other constant")
    add(
        "--seeds",
        type=int,
        default=2,
        metavar="N",
        help="scales each trial's specimens (default: 2)",
    )
    add_output(parser, "TOML", "write the case file that is printed")
    add_workers(parser)
    add_settings(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Calibrate, and print a case file."""
    from twin_damage.cases.reading import blank_file_notes

    grade = strength_class(options)
    softens = grade is not None or options.fracture_energy is not None
    targets = constants(options, grade, softens=softens)
    if softens and options.case == "tension" and not Path(options.case).is_file():
        options.case = "concrete"  # the same specimen, without the mortar's thresholds
    team.on_root(lambda: check_target(options.output, overwrite=options.overwrite))
    with job(options, team, "case", "seeds", "workers") as keywords:
        if softens:
            keywords |= targets
            text = twin_damage.calibrate_concrete(grade, **keywords).toml()
        else:
            text = _brittle(targets, keywords)
    print(text, end="")
    print_notes(blank_file_notes(options.case), "# ")
    if options.output:
        team.on_root(lambda: write_text(options.output, text))


def _brittle(targets: dict[str, float], keywords: dict[str, Any]) -> str:
    from twin_damage.cases.case import specimen_toml

    young, tensile, compressive = (targets[name] for name in STRESSES.values())
    case = twin_damage.calibrate(young, targets["poisson"], tensile, compressive, **keywords)
    return (
        f"# Calibrated to E = {young / 1e9:g} GPa, nu = {targets['poisson']:g}, and strengths of "
        f"{tensile / 1e6:g} and {compressive / 1e6:g} MPa.\n"
        "# The beams are brittle. For the toughness of real concrete, give --fracture-energy.\n"
        "# By the paper's measurement, a run on N x N particles shows E higher, and the strengths\n"
        f"# lower, by a factor of N / (N - 1).\n{specimen_toml(case)}"
    )
