"""Crack a specimen, and measure its elasticity and damage tensors on the way."""

import argparse

from twin_damage.cli.arguments import RUN_CONTROL, add_case, add_checkpoints, job, output_folder
from twin_damage.cli.display import print_facts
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


def execute(options: argparse.Namespace, team: Team) -> None:
    """Run the case, and print its summary."""
    from twin_damage.workflows.run import run

    folder = output_folder(team, options)
    with job(options, team, *RUN_CONTROL) as keywords:
        result = run(options.case, folder, **keywords)
    summary = result.summary
    print(f"The run ended because {summary['ended_because']}.")
    spent = f"{sum(summary['seconds'].values()):.1f} s, {summary['backend']} back end"
    spent += f" on {summary['ranks']} ranks" * (summary["ranks"] > 1)
    print_facts([*result.figures(), ("Time", spent), ("Report", str(folder / "report.html"))])
    for warning in result.warnings:
        print(f"warning: {warning}")
