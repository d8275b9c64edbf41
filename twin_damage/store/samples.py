"""Stored runs as the data of a law: the medium's strains, stresses and tensors."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.campaign import INDEX
from twin_damage.cases.cells import RUBBING
from twin_damage.errors import InputError
from twin_damage.laws import fit
from twin_damage.laws.stress_states import STRESS_STATES, in_state
from twin_damage.loading.history import smoothed
from twin_damage.results.particles import Result
from twin_damage.store.run import load_run
from twin_damage.tensors import eigenvalues
from twin_damage.tensors.notation import symmetric

_STEPS = 120  # kept of a test, besides its peak and its measured states
_CRACKING = 0.05  # of D1: a run that gains less under a stress state says little about that state


class Sample(NamedTuple):
    """A run as the fit sees it.

    Attributes:
        stiffness: Its measured Kelvin matrices, the intact one first.
        record: Its history, with the damage up to the peak.
        whole: The same, with the damage of every state of `stiffness`.
    """

    loading: str
    seed: int
    result: Result
    stiffness: Array
    record: fit.Record
    whole: fit.Record

    @property
    def peak(self) -> float:
        """The largest stress, in Pa."""
        return float(fit.magnitude(self.record.stress).max())

    def stress_states(self) -> set[str]:
        """Return the `STRESS_STATES` in which this run cracked on its way to the peak."""
        record = self.record
        stress = eigenvalues(record.stress[: fit.magnitude(record.stress).argmax() + 1])
        measured = eigenvalues(record.damage)[:, 0]
        damage = np.interp(np.arange(len(stress)), record.measured, measured)
        growth = np.diff(damage, prepend=0.0)
        steps = {name: in_state(name, *stress.T) for name in STRESS_STATES}
        failed = fit.magnitude(record.stress[-1]) < 0.9 * self.peak
        return {
            name
            for name, mask in steps.items()
            if growth[mask].sum() >= _CRACKING or (failed and mask[-1])
        }


def finished_members(folder: Path) -> dict[str, str]:
    """Return the loading of each finished member of the campaign in `folder`."""
    try:
        return json.loads((folder / INDEX).read_text(encoding="utf-8"))["finished"]
    except (ValueError, KeyError) as error:
        raise InputError(f"{folder / INDEX} is damaged: run the campaign again") from error


def load_runs(folders: Sequence[Path]) -> list[tuple[str, Result]]:
    """Read folders of runs or of campaigns. Each run comes with the name of its loading."""
    named: dict[Path, str | None] = {}
    for folder in folders:
        if not folder.exists():
            raise InputError(f"there is no file or folder {folder}")
        if (folder / INDEX).is_file():
            members = finished_members(folder).items()
            named |= {(folder / name).resolve(): loading for name, loading in members}
        elif inner := sorted(folder.glob(f"*/{INDEX}")):
            raise InputError(f"{folder} is no campaign, but holds one: name {inner[0].parent}")
        else:
            named.setdefault(folder.resolve())
    results = ((loading, load_run(folder)) for folder, loading in named.items())
    return [(loading or _loading_of(result), result) for loading, result in results]


def _loading_of(result: Result) -> str:
    direction = result.case.loading.principal_direction
    return "stress {:g}:{:g}".format(*direction) if direction else result.case.loading.kind


def samples_of(results: Sequence[tuple[str, Result]]) -> list[Sample]:
    """Return the samples of those named runs that have any damage."""
    for _, result in results:
        result.case.require_rectangle("identification")
    if len({result.case.material for _, result in results}) > 1:
        raise InputError("the runs are of different materials, and a law describes one")
    return [_sample(name, r) for name, r in results if len(r.cracks) or "softened" in r.response]


def _sample(loading: str, result: Result) -> Sample:
    curve, good = smoothed(result.response), result.states["note"] == ""
    medium = result.case.specimen.medium
    strain, stress = (
        symmetric(*(curve[name + c] for c in ("11", "22", "12"))) for name in ("eps", "sig")
    )
    strain, stress = medium.strain(strain), medium.stress(stress)
    peak = fit.magnitude(stress).argmax()
    even = np.linspace(0, len(strain) - 1, _STEPS).round().astype(int)
    places = np.searchsorted(curve["broken"][:-1], result.states["broken"])
    rising = result.states["broken"] <= curve["broken"][peak]
    if "step" in result.states:
        reached = np.maximum.accumulate(result.response["load"])[result.states["step"]]
        places = np.searchsorted(curve["load"][:-1], reached * (1 - 1e-12))
        rising = result.states["step"] <= result.peak_step

    direction = result.case.loading.principal_direction if result.peak_reached else None

    def record(states: Array) -> fit.Record:
        measured = places[states]
        rows = np.unique([*even, *measured, peak])
        known = np.searchsorted(rows, measured), result.damage[states]
        return fit.Record(strain[rows], stress[rows], *known, direction, loading in RUBBING)

    stiffness, seed = medium.stiffness(result.stiffness[good]), result.case.specimen.seed
    return Sample(loading, seed, result, stiffness, record(good & rising), record(good))
