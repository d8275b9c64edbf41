"""Fit a continuum damage law to a material, to runs or campaigns, or to a table of tensors."""

import argparse
from functools import partial
from pathlib import Path

import twin_damage
from twin_damage.cli.analyse import add_reading_arguments, reading_options
from twin_damage.cli.arguments import CELL_CONTROL, add_cells, add_output, job, real
from twin_damage.cli.display import print_notes, print_rows
from twin_damage.runtime.team import Team
from twin_damage.store.files import check_targets

EPILOG = """examples:
  twin-damage identify mine.toml -o law.json        # runs the cells that a sound law needs
  twin-damage identify concrete --quick
  twin-damage identify study -o law.json            # your own runs or campaigns
  twin-damage identify tensors.csv -o law.json      # the state law alone

A quarter of the seeds and the paths that turn stay out of the fit, and give its errors.
After a stop, the same command continues."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    meaning = "a case file or a preset; or folders of runs or campaigns; or one table"
    add("sources", type=Path, nargs="+", metavar="SOURCE", help=meaning)
    add_output(parser, "JSON", "(default: law.json)")
    parser.set_defaults(output=Path("law.json"))
    add("--report", type=Path, metavar="HTML", help="the page of plots (default: beside JSON)")
    add(
        "--hold-out", metavar="LOADING", help="a loading's name, or none (default: those that turn)"
    )
    meaning = "of a point on its own, in peak strains (default: 0, which fits it)"
    add("--softening", type=real, default=0.0, metavar="X", help=meaning)
    add("--runs", type=Path, metavar="DIR", help="for a case's cells (default: one in results/)")
    add_cells(parser)
    add_reading_arguments(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Identify, write, and print the intervals and the errors."""
    from twin_damage.cases.cells import names_a_case

    sources, output = options.sources, options.output
    report = options.report or output.with_suffix(".html")
    team.on_root(lambda: check_targets(sources[0], output, report, overwrite=options.overwrite))
    with job(options, team, "hold_out", "runs", *CELL_CONTROL) as keywords:
        keywords |= reading_options(options) | {"softening": options.softening or None}
        find = partial(twin_damage.identify, sources, report=report, **keywords)
        law = find() if names_a_case(sources[0]) else team.on_root(find)
    team.on_root(lambda: twin_damage.save_law(law, output))
    _print_law(law)
    print(f"\nWrote {output} and {report}")
    if runs := law.record["data"].get("runs"):
        print(f"The runs are kept in {runs}")
    print_notes(law.record["notes"])


def _print_law(law: "twin_damage.laws.Law") -> None:
    from twin_damage.report.identification import error_table, parameter_table
    from twin_damage.results.envelope import Envelope

    print_rows(parameter_table(law))
    if law.evolution:
        tensile, compressive = law.strengths()
        print(f"\nIts strengths are {tensile / 1e6:.3g} and {compressive / 1e6:.3g} MPa.\n")
        print_rows(Envelope.recorded(law).rows())
    if law.record["errors"]:
        print()
        print_rows(error_table(law.record["errors"]))
