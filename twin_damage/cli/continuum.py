"""Run a case with a geometry as a continuum, with an identified law, in DOLFINx."""

import argparse

from twin_damage._types import Comm
from twin_damage.cli.arguments import add_case, add_checkpoints, output_folder, run_control
from twin_damage.cli.display import print_facts, progress_display
from twin_damage.runtime.team import Team

EPILOG = """example:
  twin-damage continuum beam.toml --set "continuum.internal_length=2.54 mm"

See docs/structures.md."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_case(parser, "a TOML case file with a [geometry]")
    add_checkpoints(parser)


def execute(options: argparse.Namespace, comm: Comm) -> int:
    """Run the case, and print its summary."""
    from twin_damage.cases.case import parse_settings
    from twin_damage.workflows.continuum import continuum

    team, settings = Team(comm), parse_settings(options.set)
    folder = options.output if options.resume else output_folder(team, options, "-continuum")
    control = run_control(options)
    with progress_display(shown=team.rank == 0 and not options.quiet) as progress:
        result = continuum(
            options.case, folder, settings=settings, comm=comm, progress=progress, **control
        )
    if team.rank == 0:
        print(f"The run ended because {result.summary['ended_because']}.")
        print_facts([*result.facts(), ("Report", str(folder / "report.html"))])
    return 0
