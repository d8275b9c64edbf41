"""Run loadings × seeds × parameter values from one file, and gather their states."""

import argparse
from pathlib import Path

import twin_damage
from twin_damage.cli.arguments import (
    add_group_size,
    add_output,
    add_settings,
    add_time_limit,
    add_workers,
    job,
)
from twin_damage.cli.members import print_campaign
from twin_damage.runtime.team import Team

EPILOG = """examples:
  twin-damage campaign study.toml -o study
  mpiexec -n 32 twin-damage campaign study.toml -o study --group-size 4

Run again, it skips what is finished and continues what is not.
See the manual's guides/campaigns."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="CAMPAIGN", help="a TOML campaign file")
    add_output(parser, "DIR", "its folder (default: results/ and the file's name)", continues=True)
    add_workers(parser)
    add_group_size(parser)
    add_time_limit(parser)
    add_settings(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Run the campaign, and list its members."""
    folder = options.output or Path("results", options.file.stem)
    with job(options, team, "workers", "group_size", "time_limit") as keywords:
        result = twin_damage.campaign(options.file, folder, **keywords)
    print_campaign(result, folder, "run the same command again")
