"""Redo the comparison with laboratories' tests: size effect, fracture energy and crushing."""

import argparse
from pathlib import Path

from twin_damage.cli.arguments import add_output, add_workers, job
from twin_damage.cli.display import print_rows
from twin_damage.runtime.team import Team
from twin_damage.store.files import free_path

EPILOG = """examples:
  twin-damage laboratories
  twin-damage laboratories --only kupfer --quick

See the manual's validation/concrete."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_output(parser, "DIR", "(default: a new one in results/)")
    add("--only", action="append", choices=("hoover", "gregoire", "kupfer"), help="one laboratory")
    add("--seeds", type=int, metavar="N", help="specimens of each test (default: 8)")
    add("--quick", action="store_true", help="coarse particles and 2 seeds: a trial, not a result")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add_workers(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Compare, and print the table."""
    from twin_damage.workflows.laboratories import laboratories

    folder = options.output or team.on_root(lambda: free_path(Path("results", "laboratories")))
    with job(options, team, "only", "seeds", "quick", "workers", "overwrite") as keywords:
        comparison = laboratories(folder, **keywords)
    print_rows(comparison.table(), most=100)
    print(f"Report: {folder / 'report.html'}")
