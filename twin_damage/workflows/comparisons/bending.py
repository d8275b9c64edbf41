"""A series of two beams, with a material that was fitted to one, and one from constants."""

from typing import Any

import numpy as np

from twin_damage.cases.case import Case
from twin_damage.cases.laboratories import Beam, Series
from twin_damage.cases.reading import load_case
from twin_damage.results.calibration import Calibration
from twin_damage.results.curves import Curve, on_common_grid
from twin_damage.results.laboratories import (
    FITTED,
    PREDICTED,
    REPORTED,
    Figure,
    LaboratoryComparison,
    Panel,
)
from twin_damage.workflows.calibration.bench import Bench
from twin_damage.workflows.measured import read_measured
from twin_damage.workflows.run import run

_POINTS = 300


def mean_curve(seeds: list[Curve]) -> Curve:
    """Return the mean force of the seeds, as far as all of them go."""
    curves = [curve.envelope() for curve in seeds]
    x, forces = on_common_grid(curves, 0.0, min(curve.x[-1] for curve in curves), _POINTS)
    return Curve(x, forces.mean(axis=0))


def _opening(case: Case, **job: Any) -> Curve:
    return Curve.of(run(case, **job).curve, "opening")


def compare_series(
    found: LaboratoryComparison,
    bench: Bench,
    series: Series,
    materials: tuple[Calibration, Calibration],
    settings: dict[str, Any],
    seeds: int,
) -> None:
    """Add the figures and the plots of a series, with its fitted and its reported material."""
    for beam, status in ((series.fitted, FITTED), (series.predicted, PREDICTED)):
        given = load_case(beam.path, settings)
        cases = [load_case(given, {"material": m.case.material.model_dump()}) for m in materials]
        batches = [(load_case(case, {"measured": None}), seeds) for case in cases]
        runs = bench.over_seeds(beam.name, _opening, batches)
        _add_beam(found, beam, given, dict(zip((status, REPORTED), runs, strict=True)))


def _add_beam(
    found: LaboratoryComparison, beam: Beam, case: Case, runs: dict[str, list[Curve]]
) -> None:
    measured, means = read_measured(case), {k: mean_curve(seeds) for k, seeds in runs.items()}
    for status, seeds in runs.items():
        peak = float(np.mean([curve.y.max() for curve in seeds]))
        found.figures.append(Figure(beam.label, "peak (N)", status, peak, beam.peaks[0]))
        if measured:
            inside = 100 * (measured.compare(means[status]).get("inside") or 0.0)
            found.figures.append(Figure(beam.label, "inside the envelope (%)", status, inside))

    def shown(curve: Curve) -> Curve:
        return Curve(1e3 * curve.x, curve.y / 1e3)

    labels, curves = ("opening (mm)", "force (kN)"), {k: shown(c) for k, c in means.items()}
    if measured and measured.bounds:
        lower, upper = map(shown, measured.bounds)
        found.panels.append(
            Panel(beam.label, labels, curves, shown(measured.curve), (lower, upper))
        )
    else:
        across = np.array([0.0, 1.15 * max(curve.x[-1] for curve in curves.values())])
        lower, upper = (Curve(across, np.full(2, peak / 1e3)) for peak in beam.peaks[1:])
        title = f"{beam.label} (envelope of the peaks)"
        found.panels.append(Panel(title, labels, curves, None, (lower, upper)))
