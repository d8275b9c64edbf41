"""Kupfer's plates in biaxial compression, and a cube between smooth and rough platens."""

from typing import Any

import numpy as np

from twin_damage.cases.case import Case
from twin_damage.cases.laboratories import KUPFER, KUPFER_CURVE, KUPFER_PEAKS
from twin_damage.cases.reading import load_case
from twin_damage.results.calibration import Calibration
from twin_damage.results.curves import Curve
from twin_damage.results.laboratories import FITTED, PREDICTED, Figure, LaboratoryComparison, Panel
from twin_damage.workflows.calibration.bench import Bench
from twin_damage.workflows.comparisons.bending import mean_curve
from twin_damage.workflows.run import run

_PLATE, _CUBE = 0.2, 0.1  # their sides, in m
_LABELS = "shortening strain × 1000", "stress (MPa)"


def _block(
    material: Calibration, side: float, particle_size: float, least: float
) -> dict[str, Any]:
    return {
        "material": material.case.material.model_dump(),
        "geometry": {
            "specimen": "cube",
            "particle_size": particle_size,
            "dimensions": {"side": side},
        },
        "loading": {"min_stress": least},
        "measure": {"states": 1},
    }


def between_platens(block: dict[str, Any], kind: str) -> Case:
    """Return the case of a block that "smooth" or "rough" platens shorten."""
    face = {"platen": kind} | ({"x": 0} if kind == "rough" else {})
    supports = {"bottom": face | {"y": 0}, "top": face | {"y": -1}}
    return load_case(
        block | {"supports": supports | ({"base": {"x": 0}} if kind == "smooth" else {})}
    )


def _biaxial(plate: dict[str, Any], ratio: float) -> Case:
    """Press two smooth platens on, with forces in a `ratio`, against two that stand still."""
    smooth = {"platen": "smooth"}
    return load_case(
        plate
        | {
            "supports": {
                "bottom": smooth | {"y": 0},
                "left": smooth | {"x": 0},
                "top": smooth,
                "right": smooth,
            },
            "loads": {"top": {"force": [0, -1e6]}, "right": {"force": [-1e6 * ratio, 0]}},
            "stages": [{"load": ["top", "right"], "driven_by": "displacement"}],
        }
    )


def _stress(case: Case, **job: Any) -> Curve:
    """Return the stress along y in MPa, against the strain × 1000."""
    curve, side = run(case, **job).curve, case.geometry.dimensions["side"] if case.geometry else 0
    travel = curve.get("travel_top", curve["displacement"])
    return Curve(1e3 * travel / side, curve["reaction"] / side / 1e6)


def _peak(seeds: list[Curve]) -> tuple[float, float]:
    """Return the means of the seeds' largest stresses, and of the strains there."""
    strain, stress = np.mean([(x[y.argmax()], y.max()) for x, y in seeds], axis=0)
    return stress, strain


def compare_crushing(
    found: LaboratoryComparison, bench: Bench, material: Calibration, size: float, seeds: int
) -> None:
    """Add the figures and the plots of Kupfer's concrete, with particles of a `size`."""
    plates = [between_platens(_block(material, _PLATE, size, 0.5), "smooth")]
    plates += [_biaxial(_block(material, _PLATE, size, 0.9), r) for r in KUPFER_PEAKS if r]
    runs = bench.over_seeds("plates", _stress, [(case, seeds) for case in plates])
    strength = KUPFER["compressive_strength"] / 1e6
    for (ratio, (peak, strain)), curves in zip(KUPFER_PEAKS.items(), runs, strict=True):
        test, (ours, at) = f"Kupfer, 1 : {ratio:g}", _peak(curves)
        status = PREDICTED if 0 < ratio < 1 else FITTED
        found.figures.append(Figure(test, "peak (MPa)", status, ours, peak * strength))
        found.figures.append(Figure(test, "strain there × 1000", PREDICTED, at, 1e3 * strain))
    uniaxial, *others = map(mean_curve, runs)
    points = Curve(*np.array(KUPFER_CURVE))
    found.panels.append(Panel("Kupfer, uniaxial", _LABELS, {FITTED: uniaxial}, points))
    peaks = Curve(*np.array([(1e3 * e, strength * s) for r, (s, e) in KUPFER_PEAKS.items() if r]).T)
    named = dict(zip((f"1 : 0.52, {PREDICTED}", f"1 : 1, {FITTED}"), others, strict=True))
    found.panels.append(Panel("Kupfer, biaxial (the measured peaks)", _LABELS, named, peaks))

    kinds, cube = ("smooth", "rough"), _block(material, _CUBE, size, 0.7)
    runs = bench.over_seeds("cubes", _stress, [(between_platens(cube, k), seeds) for k in kinds])
    smooth, rough = (_peak(curves)[0] for curves in runs)
    found.figures.append(Figure("Cube", "peak, rough over smooth", PREDICTED, rough / smooth))
    named = {f"{kind}, {PREDICTED}": mean_curve(c) for kind, c in zip(kinds, runs, strict=True)}
    found.panels.append(Panel("A cube between platens", _LABELS, named))
