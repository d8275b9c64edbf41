"""Calibrate to a test: find the f_t and the G_F with which a case follows its measured curve."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from twin_damage._types import Comm
from twin_damage.cases.case import Case
from twin_damage.cases.concrete.model_code import (
    Sheet,
    compressive_strength_of,
    mean_properties,
    tensile_strength_of,
)
from twin_damage.cases.concrete.sheet import USUAL_CLASS, completed
from twin_damage.cases.concrete.table import sheet_of
from twin_damage.cases.reading import CaseLike, load_case
from twin_damage.errors import InputError
from twin_damage.materials.parameters import TENSILE_SHARE
from twin_damage.results.calibration import Calibration
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import prepare
from twin_damage.workflows.calibrate import check_targets
from twin_damage.workflows.calibration import softening
from twin_damage.workflows.calibration.bench import (
    POISSON,
    STRENGTH,
    YOUNG,
    Bench,
    changed,
    seeds_for,
    with_elasticity,
)
from twin_damage.workflows.calibration.curve import Trial, check_curve, fitted
from twin_damage.workflows.measured import read_measured

_SIDE, _FEWEST, _MOST = 0.2, 20, 100  # the square that f_t and G_F are read on, and its particles
_OF_THE_MATERIAL = "material", "concrete"
_POOR = 0.08  # of the peak: twice the usual misfit
_OTHER_STIFFNESS = 0.2


def fit(
    case: CaseLike,
    *,
    young: float | None = None,
    poisson: float | None = None,
    compressive_strength: float | None = None,
    tensile_strength: float | None = None,
    settings: Mapping[str, Any] | None = None,
    seeds: int = 8,
    workers: int | None = None,
    comm: Comm = None,
    progress: Progress = silent,
) -> Calibration:
    """Return the material with which the mean of a case's seeds follows its measured curve.

    Its f_t and G_F are then measured as `calibrate_concrete` does, and are in `achieved`.

    Args:
        case: With a `[geometry]` and a `[measured]` curve. Its material is where the search starts.
        young: E in Pa, if it is not that of the case's material.
        poisson: The same for ν.
        compressive_strength: The same for f_c, in Pa.
        tensile_strength: The f_t that is expected, in Pa, which the fit leaves only as far as the
            curve demands. By default it is the Model Code's, or that of a material of your own.
        settings: Values that replace those of the case.
        seeds: Specimens of each trial.
        workers: As for `campaign`.
        comm: As for `campaign`.
        progress: As for `run`.

    Raises:
        InputError: There is no curve, or it does not pass its peak.
    """
    bench = Bench(Team.of(comm), workers, progress)
    resolved = prepare(bench.team, case, settings)
    if not (measured := bench.team.on_root(lambda: read_measured(resolved.given))):
        raise InputError("a fit needs a case with a [geometry] and a [measured] curve")
    if seeds < 1:
        raise InputError("a fit needs at least one seed")
    check_curve(measured)
    square, few = _square(resolved.given, resolved.shape[1].particle_size), max(seeds // 4, 1)
    sheet, notes = _expected(bench, square, young, poisson, compressive_strength, tensile_strength)
    expected, crushes = sheet["tensile_strength"], compressive_strength or _crushes(square)
    square, dropped = softening.as_concrete(square, sheet, settings or ())
    square = with_elasticity(bench, square, sheet["young"], sheet["poisson"])
    square = square if crushes else changed(square, crushing_scale=0.0)

    trial = fitted(bench, _with_material(resolved.given, square), measured, seeds)
    square, kept = _with_material(square, trial.case), ["young", "poisson"]
    if crushes:  # whose strength the fit has changed
        square = softening.with_crushing(bench, square, sheet, few, strict=False)
        kept += ["compressive_strength", "biaxial_strength", "peak_strain"]
    targets, notes = {name: sheet[name] for name in kept}, notes + dropped
    notes += [f"f_t and G_F are fitted to {'; '.join(measured.sources)}.", *_verdict(trial, seeds)]
    notes.append(
        f"One curve says little of f_t, so the fit leans towards {expected / 1e6:.3g} MPa."
    )
    notes += [f"note: {note}" for note in measured.notes]
    notes += [f"warning: {warning}" for warning in (*resolved.notes, *measured.warnings)]
    return Calibration(square, targets, softening.properties(bench, square, few), notes)


def _crushes(case: Case) -> bool:
    """Tell whether the fitted beams are to crush: they do, unless the case's soften and do not."""
    return bool(case.material.crushing_scale or not case.material.crack_opening)


def _expected(
    bench: Bench,
    square: Case,
    young: float | None,
    poisson: float | None,
    compressive: float | None,
    tensile: float | None,
) -> tuple[Sheet, list[str]]:
    """Return the constants that are likeliest before the curve is seen, and a note."""
    material, own, notes = square.material, mean_properties(USUAL_CLASS), []
    # The usual concrete's f_t says nothing of the user's, but one that they chose does.
    chosen = material.crack_opening and material != load_case("concrete").material
    if material.aggregate and material.crack_opening and material.crushing_scale:
        own = sheet_of(material.create())
    elif material == Case().material:
        notes.append(f"The case has no material, so the search starts from a {USUAL_CLASS}.")
    else:
        (intact,) = bench.means("elasticity", [square], "none", seeds_for(square, 1, 20))
        own |= {"young": intact[YOUNG], "poisson": intact[POISSON]}
        if material.crack_opening:
            own["tensile_strength"] = TENSILE_SHARE * material.young * material.strain_scale
            own["fracture_energy"] = own["tensile_strength"] * material.crack_opening
        if material.crushing_scale:
            own["compressive_strength"] = bench.means("crushing", [square], "crushing", 1)[
                0, STRENGTH
            ]

    given = {"young": young, "poisson": poisson, "compressive_strength": compressive}
    sheet = own | {name: value for name, value in given.items() if value is not None}
    if tensile is None and (compressive or not chosen):
        tensile = tensile_strength_of(compressive or compressive_strength_of(sheet["young"]))
    sheet["tensile_strength"] = own["tensile_strength"] if tensile is None else tensile
    check_targets(sheet["young"], sheet["tensile_strength"], compressive)
    sheet["fracture_energy"] *= sheet["tensile_strength"] / own["tensile_strength"]
    if compressive or young:  # these follow from them
        sheet = {k: v for k, v in sheet.items() if k not in ("biaxial_strength", "peak_strain")}
    return completed(sheet), notes


def _square(test: Case, particle_size: float) -> Case:
    count = int(np.clip(round(_SIDE / particle_size), _FEWEST, _MOST))
    specimen = {"size": [_SIDE] * 2, "particles": [count] * 2}
    accuracy = test.loading.model_dump(include={"step", "tolerance"})
    material = {key: value for key, value in test.written().items() if key in _OF_THE_MATERIAL}
    return load_case({"specimen": specimen, "loading": accuracy} | material)


def _with_material(case: Case, other: Case) -> Case:
    return load_case(case, {"material": other.material.model_dump()})


def _verdict(trial: Trial, seeds: int) -> list[str]:
    lines = [
        f"The mean of the seeds ({seeds}) meets the measured peak, and its curve is off by "
        f"{trial.misfit:.1%} of that (root mean square).",
        f"It starts {trial.stiffness:.2f} times as stiff, which the fit discounts.",
    ]
    if trial.misfit > _POOR:
        lines.append("warning: the fit is poor, so check the case's dimensions and its gauge")
    if abs(np.log(trial.stiffness)) > _OTHER_STIFFNESS:
        lines.append("warning: the stiffnesses differ, so check E, the gauge and the curve's units")
    return lines
