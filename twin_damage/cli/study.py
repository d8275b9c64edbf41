"""Redo the whole study of the paper, and compare its numbers and claims with ours."""

import argparse
from collections import Counter
from pathlib import Path

from twin_damage.cli.arguments import add_output, add_time_limit, add_workers, job
from twin_damage.runtime.team import Team

EPILOG = """examples:
  twin-damage study --quick
  mpiexec -n 8 twin-damage study -o study

Run again, it skips what is finished and continues what is not."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "DIR", "(default: results/study-full or -quick)", continues=True)
    parser.add_argument("--quick", action="store_true", help="40 × 40 particles, and few seeds")
    add_workers(parser)
    add_time_limit(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Run the study, and print where it differs from the paper."""
    from twin_damage.workflows.study import study

    size = "quick" if options.quick else "full"
    folder = options.output or Path("results", f"study-{size}")
    with job(options, team, "workers", "time_limit") as keywords:
        rows = study(folder, size, **keywords)
    counts = Counter(row.verdict for row in rows)
    print(
        f"Of {len(rows)} numbers and claims, {counts['agrees']} agree, "
        f"{counts['fitted']} were fitted, and {counts['differs']} differ."
    )
    for row in rows:
        if row.verdict == "differs":
            print(f"  {row.what}\n      paper: {row.paper}\n      here:  {row.here}")
            print(f"      needs: {row.criterion}")
    print(f"Report: {folder / 'report.html'}")
