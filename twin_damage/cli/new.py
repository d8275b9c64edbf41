"""Write a commented case of a laboratory test, to start from."""

import argparse
import shlex
from pathlib import Path

from twin_damage.cli.arguments import add_output
from twin_damage.cli.display import print_facts
from twin_damage.errors import InputError
from twin_damage.runtime.team import Team
from twin_damage.store.files import check_target, write_text

EPILOG = """examples:
  twin-damage new
  twin-damage new notched_beam -o beam.toml
  twin-damage run beam.toml --set "geometry.dimensions.depth=50 mm"

The specimens are drawn in the manual's guides/specimens."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="a specimen; omit it for a list")
    add_output(parser, "FILE", "(default: NAME.toml)")


def execute(options: argparse.Namespace, team: Team) -> None:
    """Write the case of a specimen, or list the specimens."""
    from twin_damage.cases.specimens.catalogue import SPECIMENS, specimen_name, template

    names = f"The specimens are {', '.join(SPECIMENS)}."
    if options.name is None:
        if options.output or options.overwrite:
            raise InputError(f"name the specimen to write a case for. {names}")
        print("Write a case with: twin-damage new NAME")
        print_facts((name, shape.__doc__ or "") for name, shape in SPECIMENS.items())
        return
    try:
        name = specimen_name(options.name)
    except ValueError as error:
        listed = all(known in str(error) for known in SPECIMENS)
        raise InputError(f"{options.name}: {error}" + f"\n{names}" * (not listed)) from None
    path = options.output or Path(f"{name}.toml")
    team.on_root(lambda: check_target(path, overwrite=options.overwrite))
    team.on_root(lambda: write_text(path, template(name)))
    print(f"Wrote {path}. Edit it, or run it as it is: twin-damage run {shlex.quote(str(path))}")
