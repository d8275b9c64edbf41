"""Run loadings × seeds × parameter values from one file, and gather their states."""

import argparse
from pathlib import Path

from twin_damage._types import Comm
from twin_damage.cli.arguments import add_settings, add_time_limit, add_workers
from twin_damage.cli.display import print_rows, progress_display
from twin_damage.errors import StoppedError, TwinDamageError
from twin_damage.runtime.team import Team

EPILOG = """examples:
  twin-damage campaign study.toml -o study
  mpiexec -n 32 twin-damage campaign study.toml -o study --group-size 4

Run again, it skips what is finished and continues what is not. See docs/campaigns.md."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("file", type=Path, metavar="CAMPAIGN", help="a TOML campaign file")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="DIR",
        help="its folder (default: results/ and the file's name)",
    )
    add_workers(parser)
    parser.add_argument(
        "--group-size", type=int, default=1, metavar="N", help="MPI ranks for each member"
    )
    add_time_limit(parser)
    add_settings(parser)


def execute(options: argparse.Namespace, comm: Comm) -> int:
    """Run the campaign, and list its members."""
    from twin_damage.cases.case import parse_settings
    from twin_damage.workflows.campaign import campaign

    root, folder = Team(comm).rank == 0, options.output or Path("results", options.file.stem)
    with progress_display(shown=root and not options.quiet) as progress:
        result = campaign(
            options.file,
            folder,
            settings=parse_settings(options.set),
            workers=options.workers,
            group_size=options.group_size,
            comm=comm,
            time_limit=options.time_limit,
            progress=progress,
        )
    members = result.members
    status = members["status"]
    if root:
        print_rows(
            {
                "member": members["member"],
                "status": status,
                "peak (MPa)": members["peak_stress"] / 1e6,
            }
        )
        for note in result.notes:
            print(f"note: {note}")
        finished = (status == "finished").sum()
        print(f"\n{finished} of {len(status)} finished: see {folder / 'report.html'}", flush=True)
    if (failed := status == "failed").any():
        lines = members["member"][failed] + ": " + members["error"][failed]
        raise TwinDamageError(
            "\n  ".join([f"{failed.sum()} failed, as members.csv lists", *lines[:10]])
        )
    if (status == "stopped").any():
        raise StoppedError("stopped: run the same command again to continue")
    return 0
