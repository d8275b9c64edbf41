"""Find the beam parameters for your own E, ν, and tensile and compressive strength."""

import argparse
from pathlib import Path

from twin_damage._types import Comm
from twin_damage.cli.arguments import add_settings, add_workers
from twin_damage.cli.display import progress_display
from twin_damage.runtime.team import Team
from twin_damage.store.files import check_target, write_text

EPILOG = """example:
  twin-damage calibrate --young 30GPa --poisson 0.18 --tensile 2.5MPa --compressive 30MPa \\
      -o mine.toml
  twin-damage run mine.toml --set loading.kind=compression --set loading.window=0.4"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("--young", required=True, metavar="E", help="in Pa, or with a unit")
    add("--poisson", required=True, type=float, metavar="NU")
    add("--tensile", required=True, metavar="STRENGTH", help="in Pa, or with a unit")
    add("--compressive", required=True, metavar="STRENGTH", help="in Pa, or with a unit; positive")
    add("--case", default="tension", help="gives the specimen, the Weibull shape and the friction")
    add(
        "--seeds",
        type=int,
        default=2,
        metavar="N",
        help="compression tests in a round (default: 2)",
    )
    add("-o", "--output", type=Path, metavar="TOML", help="write the case file that is printed")
    add("--overwrite", action="store_true", help="replace TOML if it exists")
    add_workers(parser)
    add_settings(parser)


def execute(options: argparse.Namespace, comm: Comm) -> int:
    """Calibrate, and print a case file."""
    from twin_damage.cases.case import blank_file_notes, parse_settings, specimen_toml
    from twin_damage.cases.schema import STRESS, quantity
    from twin_damage.workflows.calibrate import calibrate

    team = Team(comm)
    young, tensile, compressive = (
        quantity(f"--{name}", getattr(options, name), 1, 1e15, STRESS)
        for name in ("young", "tensile", "compressive")
    )
    team.on_root(lambda: check_target(options.output, overwrite=options.overwrite))
    with progress_display(shown=team.rank == 0 and not options.quiet) as progress:
        case = calibrate(
            young,
            options.poisson,
            tensile,
            compressive,
            options.case,
            settings=parse_settings(options.set),
            seeds=options.seeds,
            workers=options.workers,
            comm=comm,
            progress=progress,
        )
    text = (
        f"# Calibrated to E = {young / 1e9:g} GPa, nu = {options.poisson:g}, and strengths of "
        f"{tensile / 1e6:g} and {compressive / 1e6:g} MPa.\n"
        "# By the paper's measurement, a run on N x N particles shows E higher, and the strengths\n"
        f"# lower, by a factor of N / (N - 1).\n{specimen_toml(case)}"
    )
    if team.rank == 0:
        print(
            text, *(f"# note: {note}\n" for note in blank_file_notes(options.case)), sep="", end=""
        )
    if options.output:
        team.on_root(lambda: write_text(options.output, text))
    return 0
