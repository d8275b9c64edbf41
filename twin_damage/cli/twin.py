"""Run one geometry as particles and as a continuum, and compare them."""

import argparse

from twin_damage._types import Comm
from twin_damage.cli.arguments import add_case, add_workers, output_folder
from twin_damage.cli.display import print_facts, progress_display
from twin_damage.runtime.team import Team

EPILOG = """examples:
  twin-damage twin plate.toml                    # no continuum.internal_length: identify it
  twin-damage twin beam.toml --set "continuum.internal_length=2.54 mm"

See docs/structures.md."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_case(parser, "a TOML case file with a [geometry]")
    parser.add_argument(
        "--seeds", type=int, default=5, metavar="N", help="particle specimens (default: 5)"
    )
    add_workers(parser)


def execute(options: argparse.Namespace, comm: Comm) -> int:
    """Run both, and print the comparison."""
    from twin_damage.cases.case import parse_settings
    from twin_damage.workflows.twin import twin

    team = Team(comm)
    folder, settings = output_folder(team, options, "-twin"), parse_settings(options.set)
    control = {name: getattr(options, name) for name in ("seeds", "workers", "overwrite")}
    with progress_display(shown=team.rank == 0 and not options.quiet) as progress:
        result = twin(
            options.case, folder, settings=settings, comm=comm, progress=progress, **control
        )
    if team.rank == 0:
        print(f"The continuum against the mean of {options.seeds} particle specimens:")
        print_facts([*result.facts(), ("Report", str(folder / "report.html"))])
    return 0
