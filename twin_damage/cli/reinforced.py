"""Redo the comparison with tests of reinforced beams and panels. Given again, it continues."""

import argparse
from pathlib import Path

from twin_damage.cli.arguments import add_time_limit, add_workers, job
from twin_damage.cli.display import print_rows
from twin_damage.errors import SolverError
from twin_damage.runtime.team import Team

EPILOG = """examples:
  twin-damage reinforced
  twin-damage reinforced --only shear --model particles --every 10

See the manual's validation/reinforced."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, folder = parser.add_argument, Path("results", "reinforced")
    add("-o", "--output", type=Path, default=folder, metavar="DIR", help=f"(default: {folder})")
    kinds = "shear", "flexure", "panel", "leonhardt"
    add("--only", action="append", choices=kinds, help="one kind of test")
    add("--model", action="append", choices=("particles", "continuum"), help="one model")
    add("--every", type=int, default=1, metavar="N", help="take only one in N of the tests")
    add("--seed", type=int, default=0, metavar="N", help="that of the first test (default: 0)")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add_time_limit(parser)
    add_workers(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Compare, and print the statistics."""
    from twin_damage.results.members import statistics
    from twin_damage.workflows.members import compare_members

    with job(options, team, "only", "model", "every", "seed", "workers", "time_limit") as keywords:
        predictions = compare_members(options.output, **keywords)
    print("Measured over predicted:")
    print_rows(statistics(predictions), most=100)
    print(f"Report: {options.output / 'report.html'}", flush=True)
    if failed := sum("error" in one.found for one in predictions):
        raise SolverError(f"{failed} runs did not converge, and are left out: see the report")
