"""The content of `summary.json`, in SI units and for the case's thickness.

See docs/reference/results.md.
"""

from typing import Any, NotRequired, TypedDict

from twin_damage import __version__
from twin_damage.cases.case import Case
from twin_damage.loading.history import ENDINGS
from twin_damage.plots.facts import Comparison

FORMAT_VERSION = 2
"""Of a result's folder."""


class WorkOfFracture(TypedDict):
    """The area under a shape's curve in J, and in J/m² if the area of its ligament is known.

    It is a `lower_bound` if the test ended before the specimen had nearly let go.
    """

    work: float
    per_area: float | None
    lower_bound: bool


class RunSummary(TypedDict):
    """What every run says. `ended` is a key of `ENDINGS`, and `seconds` are by phase.

    Only a shape has a `work_of_fracture`, and only a case with a measured curve has `measured`.
    `on_mirror` tells whether a shape's main crack lies on a plane of symmetry. `parts` has the
    last strains, stresses and state of each part that a program has added. Only a case with
    bars has the keys from `failure_force` on, and a force that it did not reach is None.
    """

    format_version: int
    version: str
    case: dict[str, Any]
    ended: str
    ended_because: str
    peak_reached: bool
    warnings: list[str]
    ranks: int
    seconds: dict[str, float]
    parts: NotRequired[dict[str, dict[str, Any]]]
    on_mirror: NotRequired[bool]
    work_of_fracture: NotRequired[WorkOfFracture]
    measured: NotRequired[Comparison]
    failure_force: NotRequired[float | None]
    failure_mode: NotRequired[str | None]
    cracking_force: NotRequired[float | None]
    diagonal_force: NotRequired[float | None]
    yield_force: NotRequired[float | None]
    crack_pattern_force: NotRequired[float | None]
    bars: NotRequired[dict[str, dict[str, Any]]]


class ParticleSummary(RunSummary):
    """That of particles, or of a hybrid. Only a shape has a `peak_force`.

    `contact` tells whether broken facets could touch by the end of the run. Beams that soften
    have a `widest_crack`: the largest opening, in m, that a broken one has had at any step.
    """

    peak_stress: float
    peak_force: NotRequired[float]
    contact: NotRequired[bool]
    broken_beams: int
    widest_crack: NotRequired[float]
    beams: int
    energy: dict[str, float]
    residual: float
    mismatch: float
    backend: str


class ContinuumSummary(RunSummary):
    """That of a continuum. `law` is a fingerprint of the law's parameters."""

    law: str
    internal_length: NotRequired[float]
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
        peak_reached=bool(peaked),
        warnings=warnings,
        ranks=ranks,
        seconds=seconds,
    )
