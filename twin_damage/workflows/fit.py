"""Calibrate to a test: find the f_t and the G_F with which a case follows its measured curve."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from twin_damage._types import Comm
from twin_damage.cases.case import Case, CaseLike, load_case
from twin_damage.cases.model_code import compressive_strength_of, tensile_strength_of
from twin_damage.errors import InputError
from twin_damage.results.calibration import Calibration
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import prepare
from twin_damage.workflows.calibrate import BIAXIAL, check_targets
from twin_damage.workflows.calibration import softening
from twin_damage.workflows.calibration.bench import (
    POISSON,
    YOUNG,
    Bench,
    seeds_for,
    with_elasticity,
)
from twin_damage.workflows.calibration.curve import Trial, check_curve, fitted
from twin_damage.workflows.measured import read_measured

_SIDE, _FEWEST, _MOST = 0.2, 20, 100  # the square that f_t and G_F are read on, and its particles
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
    test, notes = _softening(resolved.given)
    square, few = _square(test, resolved.shape[1].particle_size), max(seeds // 4, 1)

    (own,) = bench.means("elasticity", [square], "none", seeds_for(square, 1, 20))
    targets = {
        "young": own[YOUNG] if young is None else young,
        "poisson": own[POISSON] if poisson is None else poisson,
    }
    if (expected := tensile_strength) is None:
        expected = _expected(test, targets["young"], compressive_strength)
    check_targets(targets["young"], expected, compressive_strength)
    strengths = compressive_strength and (compressive_strength, BIAXIAL * compressive_strength)
    if not strengths and square.material.crushing_scale:
        strengths = softening.compressive_strengths(bench, square, few)
    if young is not None or poisson is not None:
        square = with_elasticity(bench, square, targets["young"], targets["poisson"])

    factor = expected / softening.rough_strength(square)
    square = softening.scaled(square, factor, square.material.crack_opening)
    if strengths:
        square = softening.with_rough_crushing(square, strengths[1])
    trial = fitted(bench, _with_material(test, square), measured, seeds)
    square = _with_material(square, trial.case)
    if strengths:  # which the fit has changed
        targets["compressive_strength"], targets["biaxial_strength"] = strengths
        square = softening.with_crushing(bench, square, *strengths, few)
    notes += [f"f_t and G_F are fitted to {'; '.join(measured.sources)}.", *_verdict(trial, seeds)]
    notes.append(
        f"One curve says little of f_t, so the fit leans towards {expected / 1e6:.3g} MPa."
    )
    notes += [f"note: {note}" for note in measured.notes]
    notes += [f"warning: {warning}" for warning in (*resolved.notes, *measured.warnings)]
    return Calibration(square, targets, softening.properties(bench, square, few), notes)


def _softening(case: Case) -> tuple[Case, list[str]]:
    """Return a case whose main material cracks gradually, and a note if it did not."""
    if case.material.crack_opening:
        return case, []
    concrete = load_case(case, {"material": "concrete"})
    if not case.material.model_fields_set:
        return concrete, [
            "The case has no material, so the search starts from the shipped concrete."
        ]
    kept = {
        f"material.{key}": getattr(case.material, key) for key in ("young", "alpha", "friction")
    }
    note = "The case's beams are brittle, so only their elasticity and their friction are kept."
    return load_case(concrete, kept), [note]


def _expected(test: Case, young: float, compressive_strength: float | None) -> float:
    """Return the f_t that is likeliest before the curve is seen."""
    # The shipped concrete's strength says nothing of the user's, but one that they set does.
    own = test.material.strain_scale != load_case("concrete").material.strain_scale
    if own and not compressive_strength:
        return softening.rough_strength(test)
    return tensile_strength_of(compressive_strength or compressive_strength_of(young))


def _square(test: Case, particle_size: float) -> Case:
    count = int(np.clip(round(_SIDE / particle_size), _FEWEST, _MOST))
    specimen = {"size": [_SIDE] * 2, "particles": [count] * 2}
    accuracy = test.loading.model_dump(include={"step", "tolerance"})
    return _with_material(load_case({"specimen": specimen, "loading": accuracy}), test)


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
