"""Arguments that several commands share."""

import argparse
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from twin_damage._units import DECIMAL_COMMA, has_decimal_comma
from twin_damage.cli.display import progress_display
from twin_damage.runtime.team import Team
from twin_damage.store.files import free_path

RUN_CONTROL = ("overwrite", "resume", "time_limit", "checkpoint_every")
CELL_CONTROL = ("quick", "seeds", "workers", "time_limit")
_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def real(text: str) -> float:
    """Parse a number that has no unit."""
    _refuse_comma(text)
    return float(text)


def _refuse_comma(text: str) -> None:
    if has_decimal_comma(text):
        raise argparse.ArgumentTypeError(f"{text}: {DECIMAL_COMMA}")


def duration(text: str) -> float:
    """Parse seconds, a number with s, min, h or d, or hours:minutes:seconds."""
    _refuse_comma(text)
    if match := re.fullmatch(r"(\d+):(\d\d):(\d\d)", text):
        return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?([a-z]*)", text.lower())
    if match and match[2] in _SECONDS:
        return float(match[1]) * _SECONDS[match[2]]
    raise argparse.ArgumentTypeError(f"{text!r} is no duration such as 90, 30min, 2h or 1:30:00")


def add_output(
    parser: argparse.ArgumentParser, kind: str, meaning: str, *, continues: bool = False
) -> None:
    """Declare `--output`, a `kind` of file or folder, and `--overwrite` unless it `continues`."""
    parser.add_argument("-o", "--output", type=Path, metavar=kind, help=meaning)
    if not continues:
        parser.add_argument("--overwrite", action="store_true", help="replace output that exists")


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Declare `--set` and `--quiet`."""
    add = parser.add_argument
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="replace one value")
    add("-q", "--quiet", action="store_true", help="show no progress")


def add_case(parser: argparse.ArgumentParser, meaning: str) -> None:
    """Declare a case, its settings, and the folder of its result."""
    parser.add_argument("case", metavar="CASE", help=meaning)
    add_output(parser, "DIR", "the folder (default: a new one in results/)")
    add_settings(parser)


def output_folder(team: Team, options: argparse.Namespace, suffix: str = "") -> Path:
    """Return the folder that `add_case` asked for, or else a free one, unless to resume."""
    if options.output or getattr(options, "resume", False):
        return options.output
    return team.on_root(lambda: free_path(Path("results", Path(options.case).stem + suffix)))


def add_time_limit(parser: argparse.ArgumentParser) -> None:
    """Declare `--time-limit`."""
    meaning = "save and stop after it, as 90 or 2h; the exit status is 75"
    parser.add_argument("--time-limit", type=duration, metavar="TIME", help=meaning)


def add_checkpoints(parser: argparse.ArgumentParser) -> None:
    """Declare how a run is saved, stopped and resumed."""
    add = parser.add_argument
    add("--resume", action="store_true", help="continue the run in DIR, or else start it")
    add_time_limit(parser)
    meaning = "how often to save the run (default: 60 s)"
    add("--checkpoint-every", type=duration, default=60.0, metavar="TIME", help=meaning)


def add_workers(parser: argparse.ArgumentParser) -> None:
    """Declare `--workers`."""
    meaning = "local processes (default: one for each core)"
    parser.add_argument("-j", "--workers", type=int, metavar="N", help=meaning)


def add_group_size(parser: argparse.ArgumentParser) -> None:
    """Declare `--group-size`."""
    meaning = "MPI ranks for each member"
    parser.add_argument("--group-size", type=int, default=1, metavar="N", help=meaning)


def add_cells(parser: argparse.ArgumentParser) -> None:
    """Declare how the periodic cells of a material are run."""
    add = parser.add_argument
    add("--quick", action="store_true", help="cells of 30 × 30 particles, not 50 × 50, and 4 seeds")
    add("--seeds", type=int, metavar="N", help="cells in each direction of stress (default: 8)")
    add_settings(parser)
    add_workers(parser)
    add_time_limit(parser)


@contextmanager
def job(options: argparse.Namespace, team: Team, *names: str) -> Iterator[dict[str, Any]]:
    """Show progress, and yield a workflow's keywords: the shared ones, and the named options."""
    from twin_damage.cases.reading import parse_settings

    keywords = {name: getattr(options, name) for name in names}
    if "set" in options:
        keywords["settings"] = parse_settings(options.set)
    with progress_display(shown=not team.rank and not getattr(options, "quiet", False)) as progress:
        yield keywords | {"comm": team.comm, "progress": progress}
