"""Crack a specimen, and measure its elasticity and damage tensors on the way."""

import argparse

from twin_damage._types import Comm
from twin_damage.cli.arguments import add_case, add_checkpoints, output_folder, run_control
from twin_damage.cli.display import print_facts, progress_display
from twin_damage.runtime.team import Team

EPILOG = """presets: tension, compression, bitension, shear, willam, cyclic

examples:
  twin-damage run tension
  twin-damage run bitension --set specimen.seed=3 --set "specimen.particles=[40,40]"
  mpiexec -n 4 twin-damage run case.toml -o out

The keys of a case are listed in docs/cases.md."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_case(parser, "a TOML case file, or a preset (see below)")
    add_checkpoints(parser)


def execute(options: argparse.Namespace, comm: Comm) -> int:
    """Run the case, and print its summary."""
    from twin_damage.cases.case import parse_settings
    from twin_damage.workflows.run import run

    team, settings = Team(comm), parse_settings(options.set)
    folder = options.output if options.resume else output_folder(team, options)
    control = run_control(options)
    with progress_display(shown=team.rank == 0 and not options.quiet) as progress:
        result = run(
            options.case, folder, settings=settings, comm=comm, progress=progress, **control
        )
    if team.rank == 0:
        summary = result.summary
        print(f"The run ended because {summary['ended_because']}.")
        spent = f"{sum(summary['seconds'].values()):.1f} s, {summary['backend']} back end"
        spent += f" on {summary['ranks']} ranks" * (summary["ranks"] > 1)
        print_facts([*result.figures(), ("Time", spent), ("Report", str(folder / "report.html"))])
        for warning in result.warnings:
            print(f"warning: {warning}")
    return 0
