"""Arguments that several commands share."""

import argparse
import re
from pathlib import Path
from typing import Any

from twin_damage.runtime.team import Team
from twin_damage.store.files import free_path

_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def duration(text: str) -> float:
    """Parse seconds, a number with s, min, h or d, or hours:minutes:seconds."""
    if match := re.fullmatch(r"(\d+):(\d\d):(\d\d)", text):
        return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])
    if (match := re.fullmatch(r"(\d+\.?\d*|\.\d+) ?([a-z]*)", text)) and match[2] in _SECONDS:
        return float(match[1]) * _SECONDS[match[2]]
    raise argparse.ArgumentTypeError(f"{text!r} is no duration such as 90, 30min, 2h or 1:30:00")


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Declare `--set` and `--quiet`."""
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="replace one value of the case",
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")


def add_case(parser: argparse.ArgumentParser, meaning: str) -> None:
    """Declare a case, its settings, and the folder of its result."""
    parser.add_argument("case", metavar="CASE", help=meaning)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="(default: a new one in results/)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace a result that is in DIR")
    add_settings(parser)


def output_folder(team: Team, options: argparse.Namespace, suffix: str = "") -> Path:
    """Return the folder that `add_case` asked for, or a free one."""
    return options.output or team.on_root(
        lambda: free_path(Path("results", Path(options.case).stem + suffix))
    )


def add_time_limit(parser: argparse.ArgumentParser) -> None:
    """Declare `--time-limit`."""
    parser.add_argument(
        "--time-limit",
        type=duration,
        metavar="TIME",
        help="save and stop after it, as 90 or 2h; the exit status is 75",
    )


def add_checkpoints(parser: argparse.ArgumentParser) -> None:
    """Declare how a run is saved, stopped and resumed."""
    parser.add_argument(
        "--resume",
        action="store_true",
        help="continue the run in DIR, or start it if there is none",
    )
    add_time_limit(parser)
    parser.add_argument(
        "--checkpoint-every", type=duration, default=60.0, metavar="TIME", help="(default: 60 s)"
    )


def run_control(options: argparse.Namespace) -> dict[str, Any]:
    """Return what `add_case` and `add_checkpoints` read, as the arguments of a run."""
    names = ("overwrite", "resume", "time_limit", "checkpoint_every")
    return {name: getattr(options, name) for name in names}


def add_workers(parser: argparse.ArgumentParser) -> None:
    """Declare `--workers`."""
    parser.add_argument(
        "-j",
        "--workers",
        type=int,
        metavar="N",
        help="local processes (default: one for each core)",
    )
