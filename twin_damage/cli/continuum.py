"""Run a case with a geometry as a continuum, with an identified law, in DOLFINx."""

import argparse

import twin_damage
from twin_damage.cli.arguments import RUN_CONTROL, add_case, add_checkpoints, job, output_folder
from twin_damage.cli.display import print_facts
from twin_damage.runtime.team import Team

EPILOG = """examples:
  twin-damage continuum beam.toml --set material=concrete
  twin-damage continuum beam.toml --set continuum.law=law.json --set continuum.crack_band=true

See the manual's guides/structures."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser, "a TOML case file with a [geometry]")
    add_checkpoints(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Run the case, and print its summary."""
    folder = output_folder(team, options, "-continuum")
    with job(options, team, *RUN_CONTROL) as keywords:
        result = twin_damage.continuum(options.case, folder, **keywords)
    print(f"The run ended because {result.summary['ended_because']}.")
    print_facts([*result.facts(), ("Report", str(folder / "report.html"))])
