"""Run one geometry as particles and as a continuum, and compare them."""

import argparse

import twin_damage
from twin_damage.cli.arguments import add_case, add_workers, job, output_folder
from twin_damage.cli.display import print_facts
from twin_damage.runtime.team import Team

EPILOG = """examples:
  twin-damage twin beam.toml
  twin-damage twin beam.toml --set material=mine.toml --set continuum.law=law.json

See the manual's guides/structures."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser, "a TOML case file with a [geometry]")
    add = parser.add_argument
    add("--seeds", type=int, default=5, metavar="N", help="particle specimens (default: 5)")
    add_workers(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Run both, and print the comparison."""
    folder = output_folder(team, options, "-twin")
    with job(options, team, "seeds", "workers", "overwrite") as keywords:
        result = twin_damage.twin(options.case, folder, **keywords)
    print(f"The continuum against the mean of {options.seeds} particle specimens:")
    print_facts([*result.facts(), ("Report", str(folder / "report.html"))])
