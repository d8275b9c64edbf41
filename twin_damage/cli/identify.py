"""Fit a continuum damage law to runs, to campaigns, or to a table of tensors."""

import argparse
from pathlib import Path

from twin_damage.cli.analyse import add_reading_arguments, reading_options
from twin_damage.cli.arguments import add_output
from twin_damage.cli.display import print_facts, print_notes, print_rows
from twin_damage.runtime.team import Team
from twin_damage.store.files import check_targets

EPILOG = """examples:
  twin-damage identify study -o law.json
  twin-damage identify tensors.csv -o law.json      # the state law alone

A quarter of the seeds and one loading stay out of the fit, and give its errors."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("sources", type=Path, nargs="+", metavar="DIR", help="runs or campaigns, or one table")
    add_output(parser, "JSON", "(default: law.json)")
    parser.set_defaults(output=Path("law.json"))
    add("--report", type=Path, metavar="HTML", help="the page of plots (default: beside JSON)")
    add("--hold-out", metavar="LOADING", help="a loading's name, or none (default: willam)")
    meaning = "in peak strains; 0 fits it (default: 4)"
    add("--softening", type=float, default=4.0, metavar="X", help=meaning)
    add("--overwrite", action="store_true", help="replace output files that exist")
    add_reading_arguments(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Identify, write, and print the errors."""
    team.on_root(lambda: _identify(options))


def _identify(options: argparse.Namespace) -> None:
    from twin_damage.report.identification import error_table, parameters
    from twin_damage.store.law_file import save_law
    from twin_damage.workflows.identify import identify

    report = options.report or options.output.with_suffix(".html")
    check_targets(options.sources[0], options.output, report, overwrite=options.overwrite)
    law = identify(
        options.sources,
        hold_out=options.hold_out,
        softening=options.softening or None,
        report=report,
        **reading_options(options),
    )
    save_law(law, options.output)
    print_facts((name, f"{value:.4g}") for name, value in parameters(law).items())
    if law.evolution:
        tensile, compressive = law.strengths()
        print(f"\nIts strengths are {tensile / 1e6:.3g} and {compressive / 1e6:.3g} MPa.")
    if law.record["errors"]:
        print()
        print_rows(error_table(law.record["errors"]))
    print(f"\nWrote {options.output} and {report}")
    print_notes(law.record["notes"])
