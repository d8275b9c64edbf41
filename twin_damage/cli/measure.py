"""Measure a stored run again, by any of the four methods."""

import argparse
from pathlib import Path

from twin_damage._types import Comm
from twin_damage.cli.display import print_rows, progress_display
from twin_damage.runtime.team import Team
from twin_damage.store.files import check_target
from twin_damage.store.workbook import write_table

EPILOG = """example:
  twin-damage measure results/tension --method DEF_WoC -o table.csv"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("folder", type=Path, metavar="DIR", help="a run's folder")
    parser.add_argument(
        "--method", help="SIG_D_WoC, DEF_WoC, DEF_BT_C or SIG_F_WoC (default: the run's)"
    )
    parser.add_argument(
        "--states", metavar="N", help="a number of states, or all (default: the run's)"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="CSV", help="write the columns of states.csv"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace CSV if it exists")


def execute(options: argparse.Namespace, comm: Comm) -> int:
    """Measure, and print the main columns."""
    from twin_damage.workflows.measure import measure

    team = Team(comm)
    team.on_root(lambda: check_target(options.output, overwrite=options.overwrite))
    with progress_display(shown=team.rank == 0) as progress:
        table = measure(
            options.folder, options.method, options.states, comm=comm, progress=progress
        )
    if options.output:
        team.on_root(lambda: write_table(options.output, table))
    if team.rank == 0:
        moduli = {
            f"{name} (GPa)": table[name] / 1e9 for name in ("C1111", "C2222", "C1122", "C1212")
        }
        print_rows(
            {"broken": table["broken"]}
            | moduli
            | {name: table[name] for name in ("D1", "D2", "note")}
        )
    return 0
