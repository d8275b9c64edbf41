"""Crack a specimen, and measure its elasticity and damage tensors on the way."""

import argparse
from pathlib import Path

import twin_damage
from twin_damage.cli.arguments import (
    RUN_CONTROL,
    add_case,
    add_checkpoints,
    add_group_size,
    add_workers,
    job,
    output_folder,
)
from twin_damage.cli.display import print_facts, print_notes
from twin_damage.cli.members import print_campaign
from twin_damage.errors import InputError
from twin_damage.runtime.team import Team

EPILOG = """presets: tension, compression, bitension, shear, willam, cyclic; concrete

examples:
  twin-damage run tension
  twin-damage run concrete --set loading.kind=compression
  twin-damage run bitension --set specimen.seed=3 --set "specimen.particles=[40,40]"
  twin-damage run tension --set specimen.periodic=true
  twin-damage run beam.toml --seeds 8 -o beams
  mpiexec -n 4 twin-damage run case.toml -o out

The keys of a case are listed in the manual's reference/case-keys."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser, "a TOML case file, or a preset such as tension")
    add_checkpoints(parser)
    meaning = "run N seeds from the case's own, and report their mean and scatter"
    parser.add_argument("--seeds", type=int, metavar="N", help=meaning)
    add_workers(parser)
    add_group_size(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Run the case, and print its summary."""
    folder = output_folder(team, options)
    if options.seeds is not None:
        _execute_seeds(options, team, folder)
        return
    if options.workers is not None or options.group_size != 1:
        raise InputError("--workers and --group-size share out seeds, so they need --seeds")
    with job(options, team, *RUN_CONTROL) as keywords:
        result = twin_damage.run(options.case, folder, **keywords)
    summary = result.summary
    print(f"The run ended because {summary['ended_because']}.")
    spent = f"{sum(summary['seconds'].values()):.1f} s, {summary['backend']} back end"
    spent += f" on {summary['ranks']} ranks" * (summary["ranks"] > 1)
    print_facts([*result.figures(), ("Time", spent), ("Report", str(folder / "report.html"))])
    print_notes(result.notes)
    for warning in result.warnings:
        print(f"warning: {warning}")


def _execute_seeds(options: argparse.Namespace, team: Team, folder: Path) -> None:
    from twin_damage.store.folder import check_resume

    if options.overwrite:
        raise InputError(
            "--seeds continues what its folder holds, and excludes --overwrite: "
            "choose another folder, or delete this one"
        )
    check_resume(options.output, resume=options.resume, overwrite=False)
    names = "seeds", "workers", "group_size", "time_limit", "checkpoint_every"
    with job(options, team, *names) as keywords:
        result = twin_damage.run_seeds(options.case, folder, **keywords)
    print_campaign(result, folder, f"run the same command with -o {folder}")
