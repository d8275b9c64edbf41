"""Find the strength envelope of a material or of a law, and draw it beside Kupfer's points."""

import argparse
from pathlib import Path

import twin_damage
from twin_damage.cli.arguments import CELL_CONTROL, add_cells, add_output, job
from twin_damage.cli.display import print_notes, print_rows
from twin_damage.errors import InputError, StoppedError
from twin_damage.runtime.team import Team
from twin_damage.store.files import free_path

EPILOG = """examples:
  twin-damage envelope concrete --quick
  twin-damage envelope law.json
  twin-damage envelope mine.toml --law law.json -o both

See the manual's guides/periodic."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", nargs="?", metavar="CASE", help="a case file or a preset; or a law's JSON file")
    add(
        "--law", metavar="LAW", help="a law's file, a class, or mortar: drawn alone, or beside CASE"
    )
    add_output(parser, "DIR", "(default: a new one in results/)")
    add_cells(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Find the envelope, and print it."""
    from twin_damage.cases.concrete.model_code import is_class, stem_of
    from twin_damage.store.law_file import SHIPPED

    case, law = options.source, options.law
    if case and case.lower().endswith(".json"):
        if law:
            raise InputError(f"{case} and --law {law} are two laws: give one")
        case, law = None, case
    elif case in SHIPPED or (
        case and is_class(case)
    ):  # the name of a material too, so both are drawn
        law = law or case
    name = Path("results", f"{stem_of(case or law or '')}-envelope")
    folder = options.output or team.on_root(lambda: free_path(name))
    try:
        with job(options, team, "overwrite", *CELL_CONTROL) as keywords:
            found = twin_damage.envelope(case, folder, law=law, **keywords)
    except StoppedError:
        raise StoppedError(f"stopped: run the same command with -o {folder} to continue") from None
    print_rows(found.rows())
    print_notes(found.notes)
    print(f"Report: {folder / 'report.html'}")
