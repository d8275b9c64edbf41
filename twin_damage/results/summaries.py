"""The content of `summary.json`, in SI units and for the case's thickness. See docs/results.md."""

from typing import Any, NotRequired, TypedDict

from twin_damage import __version__
from twin_damage.cases.case import Case
from twin_damage.particles.loads.history import ENDINGS

FORMAT_VERSION = 2
"""Of a result's folder."""


class RunSummary(TypedDict):
    """What every run says. `ended` is a key of `ENDINGS`, and `seconds` are by phase."""

    format_version: int
    version: str
    case: dict[str, Any]
    ended: str
    ended_because: str
    peak_reached: bool
    warnings: list[str]
    ranks: int
    seconds: dict[str, float]


class ParticleSummary(RunSummary):
    """That of particles, or of a hybrid. Only a shape has a `peak_force`.

    `contact` tells whether broken facets could touch by the end of the run.
    """

    peak_stress: float
    peak_force: NotRequired[float]
    contact: NotRequired[bool]
    broken_beams: int
    beams: int
    energy: dict[str, float]
    residual: float
    mismatch: float
    backend: str
    contact: NotRequired[bool]


class ContinuumSummary(RunSummary):
    """That of a continuum. `law` is a fingerprint of the law's parameters."""

    law: str
    peak_force: float
    dissipated: float
    linear_solves: int


def run_summary(
    case: Case, ended: str, peaked: bool, warnings: list[str], ranks: int, seconds: dict[str, float]
) -> RunSummary:
    """Return the part that all runs share."""
    return RunSummary(
        format_version=FORMAT_VERSION,
        version=__version__,
        case=case.resolved(),
        ended=ended,
        ended_because=ENDINGS[ended],
        peak_reached=peaked,
        warnings=warnings,
        ranks=ranks,
        seconds=seconds,
    )
