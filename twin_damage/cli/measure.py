"""Measure a stored run again, by another method or at other states."""

import argparse
from pathlib import Path

import twin_damage
from twin_damage.cli.arguments import add_output, job
from twin_damage.cli.display import print_rows
from twin_damage.runtime.team import Team
from twin_damage.store.files import check_target
from twin_damage.store.workbook import write_table

EPILOG = """example:
  twin-damage measure results/tension --method DEF_WoC -o table.csv"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="a run's folder")
    add("--method", help="SIG_D_WoC, DEF_WoC, DEF_BT_C, SIG_F_WoC or PERIODIC (default: the run's)")
    add("--states", metavar="N", help="a number of states, or all (default: the run's)")
    add_output(parser, "CSV", "write the columns of states.csv")


def execute(options: argparse.Namespace, team: Team) -> None:
    """Measure, and print the main columns."""
    team.on_root(lambda: check_target(options.output, overwrite=options.overwrite))
    with job(options, team, "method", "states") as keywords:
        table = twin_damage.measure(options.folder, **keywords)
    if options.output:
        team.on_root(lambda: write_table(options.output, table))
    moduli = {f"{name} (GPa)": table[name] / 1e9 for name in ("C1111", "C2222", "C1122", "C1212")}
    print_rows({"broken": table["broken"]} | moduli | {k: table[k] for k in ("D1", "D2", "note")})
