"""The command `twin-damage`. A subcommand is a module with `add_arguments` and `execute`."""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from importlib import import_module
from io import StringIO

from twin_damage import __version__
from twin_damage.cli.failure import fail, let_root_speak
from twin_damage.runtime.launcher import launched_rank
from twin_damage.runtime.team import Team, world

_COMMANDS = (
    "new run measure analyse campaign calibrate fit laboratories reinforced envelope identify law "
    "continuum twin study"
)
_YOUNG_OBJECTS = 200_000  # between collections: at Python's 700, they take a fifth of the imports


def create_parser() -> argparse.ArgumentParser:
    """Return the parser of all subcommands."""
    parser = argparse.ArgumentParser(
        prog="twin-damage",
        description="Virtual tests on concrete, and the damage law that follows from them.",
        epilog="Start with: twin-damage run tension",
    )
    parser.add_argument("--version", action="version", version=f"twin-damage {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMANDS.split():
        module = import_module(f"twin_damage.cli.{name}")
        command = commands.add_parser(
            name,
            help=module.__doc__,
            description=module.__doc__,
            epilog=module.EPILOG,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    # For the libraries and workers still to start: threads would only fight them for cores.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # The folder's own lock keeps other jobs out, also where HDF5's would fail for want of `flock`.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    if arguments is None:  # the process is ours, and every file is closed before it ends
        atexit.register(gc.freeze)  # spares Python a slow last sweep of the libraries' objects
        gc.set_threshold(_YOUNG_OBJECTS)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    comm = None
    try:
        with ExitStack() as quiet:
            if launched_rank():
                quiet.enter_context(redirect_stdout(StringIO()))
                quiet.enter_context(redirect_stderr(StringIO()))
            options = create_parser().parse_args(arguments)
        team = Team(comm := world())
        with redirect_stdout(StringIO() if team.rank else sys.stdout):  # rank 0 speaks for all
            options.execute(options, team)
        return 0
    except SystemExit as leaving:  # argparse's, after its own message
        if leaving.code:
            let_root_speak()
        raise
    except (Exception, KeyboardInterrupt) as error:
        return fail(comm, error)
