"""Take the fracture energy from those runs that were pulled in two."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from twin_damage import tensors
from twin_damage.cases.case import Case
from twin_damage.cases.cells import PARTING
from twin_damage.cases.concrete.law import cracks_of
from twin_damage.cases.concrete.table import sheet_of
from twin_damage.laws import Fracture, fit
from twin_damage.laws.intervals import LEVEL
from twin_damage.laws.parting import Parting, fracture_of
from twin_damage.results.particles import Result
from twin_damage.store.samples import Sample

_MEDIAN = 1.25  # the standard error of a median or so, over that of the mean


class Energy(NamedTuple):
    """A `fracture`, the interval of its energy if there are several tests, and notes."""

    fracture: Fracture
    interval: list[float]
    notes: list[str]


def energy_of(partings: Sequence[Sample], pulled: Sequence[Sample]) -> Energy:
    """Use the tests that are made for it; or else of the `pulled` ones, the most nearly axial."""
    notes = []
    if not partings:
        axial = [s for s in pulled if s.result.case.loading.kind == "tension"]
        partings = axial or [s for s in pulled if _uniaxial(s)] or pulled
        notes.append(
            f"the fracture energy is the work of {', '.join(sorted({s.loading for s in partings}))}"
            ", which is too large if a specimen snaps or cracks twice: identify a case file "
            f"instead, or add small periodic cells in tension, as a loading named {PARTING}"
        )
    tests = list(map(_parting, partings))
    fracture = fracture_of(tests, gradual=partings[0].result.case.softens)
    return Energy(fracture, _interval([test.energy for test in tests], fracture, _MEDIAN), notes)


def energy_of_beams(beams: Sequence[Result], case: Case) -> Energy:
    """Use the notched `beams` of a case's material, which has aggregate; or else its table."""
    material, works = (
        case.material.create(),
        [one.work_of_fracture["per_area"] or 0.0 for one in beams],
    )
    if works:
        fracture = cracks_of(float(np.mean(works)), material.steep_ratio)
        return Energy(fracture, _interval(works, fracture, 1.0), [])
    # The energy does not depend on the crushing, but a data sheet needs one.
    crushing = material.crushing_scale or 10 * material.strain_scale
    energy = sheet_of(replace(material, crushing_scale=crushing))["fracture_energy"]
    note = (
        "no run is a notched beam, so the fracture energy is that of the built-in concretes' table"
    )
    return Energy(cracks_of(energy, material.steep_ratio), [], [note])


def _interval(energies: Sequence[float], fracture: Fracture, wider: float) -> list[float]:
    if len(energies) == 1:
        return []
    error = np.std(energies, ddof=1) / np.sqrt(len(energies)) / fracture.energy
    half = stdtrit(len(energies) - 1, (1 + LEVEL) / 2) * wider * error
    return (fracture.energy * np.exp([-half, half])).tolist()


def _uniaxial(sample: Sample) -> bool:
    stress = sample.record.stress
    major, minor = tensors.eigenvalues(stress[fit.magnitude(stress).argmax()])
    return bool(abs(minor) < 0.1 * major)


def _parting(sample: Sample) -> Parting:
    """Return a test along the direction of its largest stress."""
    record = sample.record
    axis = np.linalg.eigh(record.stress[fit.magnitude(record.stress).argmax()])[1][:, 1]
    length = np.abs(axis) @ sample.result.case.specimen.size / np.abs(axis).sum()
    return Parting(
        length * np.maximum.accumulate(record.strain @ axis @ axis), record.stress @ axis @ axis
    )
