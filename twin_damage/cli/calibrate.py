"""Find the beam parameters for your own E, ν, and tensile and compressive strength."""

import argparse

from twin_damage.cli.arguments import add_output, add_settings, add_workers, job
from twin_damage.cli.display import print_notes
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
    add("--seeds", type=int, default=2, metavar="N", help="compression tests a round (default: 2)")
    add_output(parser, "TOML", "write the case file that is printed")
    add("--overwrite", action="store_true", help="replace TOML if it exists")
    add_workers(parser)
    add_settings(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Calibrate, and print a case file."""
    from twin_damage.cases.case import blank_file_notes, specimen_toml
    from twin_damage.cases.schema import STRESS, quantity
    from twin_damage.workflows.calibrate import calibrate

    young, tensile, compressive = (
        quantity(f"--{name}", getattr(options, name), 1, 1e15, STRESS)
        for name in ("young", "tensile", "compressive")
    )
    team.on_root(lambda: check_target(options.output, overwrite=options.overwrite))
    with job(options, team, "case", "seeds", "workers") as keywords:
        case = calibrate(young, options.poisson, tensile, compressive, **keywords)
    text = (
        f"# Calibrated to E = {young / 1e9:g} GPa, nu = {options.poisson:g}, and strengths of "
        f"{tensile / 1e6:g} and {compressive / 1e6:g} MPa.\n"
        "# By the paper's measurement, a run on N x N particles shows E higher, and the strengths\n"
        f"# lower, by a factor of N / (N - 1).\n{specimen_toml(case)}"
    )
    print(text, end="")
    print_notes(blank_file_notes(options.case), "# ")
    if options.output:
        team.on_root(lambda: write_text(options.output, text))
