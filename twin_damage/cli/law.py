"""Write a continuum law straight from a concrete's constants, without particles."""

import argparse
from pathlib import Path

import twin_damage
from twin_damage.cli.arguments import add_output
from twin_damage.cli.constants import add_constants, constants, strength_class
from twin_damage.cli.display import print_notes
from twin_damage.errors import InputError
from twin_damage.runtime.team import Team
from twin_damage.store.files import check_target

EPILOG = """examples:
  twin-damage law C30/37 -o law.json
  twin-damage law --young 30GPa --poisson 0.2 --tensile 3MPa --compressive 35MPa \\
      --fracture-energy 100 -o law.json
  twin-damage continuum beam.toml --set continuum.law=law.json

For the law of your particles, see twin-damage identify."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_constants(parser)
    add_output(parser, "JSON", "(default: law.json)")
    parser.set_defaults(output=Path("law.json"))


def execute(options: argparse.Namespace, team: Team) -> None:
    """Write the law, and print its strengths."""
    if (grade := strength_class(options)) is None and options.fracture_energy is None:
        raise InputError(
            "give a strength class such as C30/37, or constants with --fracture-energy"
        )
    law = twin_damage.concrete_law(grade, **constants(options, grade, softens=True))
    team.on_root(lambda: check_target(options.output, overwrite=options.overwrite))
    team.on_root(lambda: twin_damage.save_law(law, options.output))
    tensile, compressive = law.strengths()
    energy = law.record["data"]["constants"]["fracture_energy"]
    print(
        f"Wrote {options.output}, with strengths of {tensile / 1e6:.3g} and "
        f"{compressive / 1e6:.3g} MPa, and a fracture energy of {energy:.4g} J/m2."
    )
    print_notes(law.record["notes"])
