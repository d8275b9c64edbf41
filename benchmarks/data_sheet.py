"""The built-in concretes in standard tests: the figures of docs/validation/data-sheet.md.

    ./run python benchmarks/data_sheet.py [CHECK ...] [--models particles continuum] [--seeds 8]

It fails if a figure is outside the range that the manual gives.
"""

import argparse
import itertools
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import standard_tests as tests
from figures import Figure, job, near, report

import twin_damage
from twin_damage.cases.concrete.sheet import sheet_of_class
from twin_damage.cases.laboratories import KUPFER, KUPFER_PEAKS, SERIES, Beam
from twin_damage.runtime.pools import results_of, spread
from twin_damage.runtime.team import Team
from twin_damage.workflows.comparisons.bending import mean_curve
from twin_damage.workflows.measured import read_measured
from twin_damage.workflows.members import MODELS

CLASSES = "C20/25", "C40/50", "C70/85"
_KEYS = {"compressive_strength": "compressive", "tensile_strength": "tensile"}


class Laboratory(NamedTuple):
    """Runs tests on some models, side by side."""

    models: list[str]
    seeds: range

    def each(self, requests: dict[Any, tuple[Any, ...]]) -> Iterator[tuple[str, Any, list[dict]]]:
        """Yield a model, a key and its seeds' readings, for requests (test, concrete, more…)."""
        for model in self.models:
            seeds = self.seeds if model == "particles" else self.seeds[:1]
            jobs = [
                partial(job, test, MODELS[model], concrete, seed, *more)
                for test, concrete, *more in requests.values()
                for seed in seeds
            ]
            found = iter(results_of(spread(Team(), jobs)))
            for key in requests:
                yield model, key, [next(found) for _ in seeds]

    def means(self, requests: dict[Any, tuple[Any, ...]]) -> Iterator[tuple[str, Any, dict]]:
        """The same, with the means of the readings."""
        for model, key, rows in self.each(requests):
            yield model, key, {k: np.mean([row[k] for row in rows], axis=0) for k in rows[0]}


def of_constants(constants: dict[str, float]) -> dict:
    """Return the table `[concrete]` of a laboratory's constants."""
    return {"concrete": {_KEYS.get(k, k): v for k, v in constants.items()}}


def strengths(lab: Laboratory) -> Iterator[Figure]:
    """Prisms of 100 × 200 mm give E, f_t, f_c and the strain at f_c."""
    within = {"young": 0.02, "peak_strain": 0.12}
    requests = {
        (c, t): (t, {"material": c}) for c in CLASSES for t in (tests.pulled, tests.crushed)
    }
    for model, (grade, _), found in lab.means(requests):
        for name, value in found.items():
            ratio = value / sheet_of_class(grade)[name]
            yield near(f"{model}, {grade}, {name}", ratio, within.get(name, 0.05))


def energies(lab: Laboratory) -> Iterator[Figure]:
    """Notched beams of 100 and 400 mm give G_F."""
    beams = (0.1, 3e-3), (0.4, 8e-3)
    requests = {(c, b[0]): (tests.broken, {"material": c}, *b) for c in CLASSES for b in beams}
    for model, (grade, depth), found in lab.means(requests):
        ratio = found["fracture_energy"] / sheet_of_class(grade)["fracture_energy"]
        catches = (model, grade, depth) == ("particles", "C70/85", 0.1)  # in one of its seeds
        name = f"{model}, {grade}, G_F at {1e3 * depth:g} mm"
        yield Figure(name, ratio, 0.92, 1.3 if catches else 1.08)


def splitting(lab: Laboratory) -> Iterator[Figure]:
    """Discs split near f_t."""
    ranges = {0.08: (0.95, 1.2), 0.15: (0.95, 1.35)}
    halves = {("particles", "C70/85", 0.15): (0.95, 1.5)}  # which often bear more once it has split
    requests = {(c, s): (tests.split, {"material": c}, s) for c in CLASSES for s in ranges}
    for model, (grade, strips), found in lab.means(requests):
        ratio = found["splitting"] / sheet_of_class(grade)["tensile_strength"]
        allowed = halves.get((model, grade, strips), ranges[strips])
        yield Figure(f"{model}, {grade}, strips of {strips:.0%}", ratio, *allowed)


def kupfer(lab: Laboratory) -> Iterator[Figure]:
    """His plates in biaxial compression."""
    requests = {r: (tests.plate, of_constants(KUPFER), r) for r in KUPFER_PEAKS if r}
    for model, ratio, found in lab.means(requests):
        peak, strain = KUPFER_PEAKS[ratio]
        stress = found["stress"] / (peak * KUPFER["compressive_strength"])
        yield near(f"{model}, 1 : {ratio:g}, strength", stress, 0.05)
        yield near(f"{model}, 1 : {ratio:g}, strain", found["strain"] / strain, 0.25)


def sizes(lab: Laboratory) -> Iterator[Figure]:
    """Specimens of as many particles, of 25 and of 2 mm."""
    requests: dict[Any, tuple[Any, ...]] = {}
    for grade, size in ((c, s) for c in CLASSES for s in (2e-3, 25e-3)):
        concrete = {"material": grade}
        requests[grade, "tensile_strength", size] = tests.pulled, concrete, size
        requests[grade, "compressive_strength", size] = tests.crushed, concrete, size
        requests[grade, "fracture_energy", size] = tests.broken, concrete, 40 * size, size
    found = {key: one[key[1]] for _, key, one in lab._replace(models=["particles"]).means(requests)}
    for (grade, name, size), value in found.items():
        if size > 2e-3:
            yield near(f"{grade}, {name}, 25 over 2 mm", value / found[grade, name, 2e-3], 0.08)


def _laboratory_beams(test: Callable[..., Any]) -> dict[Beam, tuple[Any, ...]]:
    pairs = ((series, beam) for series in SERIES.values() for beam in series[:2])
    return {beam: (test, of_constants(series.reported), beam) for series, beam in pairs}


def beams(lab: Laboratory) -> Iterator[Figure]:
    """The peaks of the laboratories' beams, from their constants, on three times as many seeds."""
    seeds, particles = range(lab.seeds[0], lab.seeds[0] + 3 * len(lab.seeds)), {}
    for model, beam, found in lab._replace(seeds=seeds).means(_laboratory_beams(tests.peaked)):
        peak, within = found["peak"], 0.12 if model == "particles" else 0.15
        yield near(f"{model}, {beam.label}", peak / beam.peaks[0], within)
        if model == "particles":
            particles[beam] = peak
        elif beam in particles:
            yield near("    over the particles'", peak / particles[beam], 0.06)


def envelopes(lab: Laboratory) -> Iterator[Figure]:
    """The share of their mean curves, as particles, that is within the tests' scatter."""
    for _, beam, rows in lab._replace(models=["particles"]).each(_laboratory_beams(tests.bent)):
        if measured := read_measured(twin_damage.load_case(beam.path)):
            inside = measured.compare(mean_curve([row["curve"] for row in rows]))["inside"]
            yield Figure(beam.label, inside, 0.4, 1)


def walraven(opening: float, slips: np.ndarray, cube: float) -> dict[str, np.ndarray]:
    """Return the fit of Walraven and Reinhardt, from SI units and in them."""
    w, s, f = 1e3 * opening, 1e3 * slips, cube / 1e6
    shear = -f / 30 + (1.8 * w**-0.8 + (0.234 * w**-0.707 - 0.2) * f) * s
    pressure = -f / 20 + (1.35 * w**-0.63 + (0.191 * w**-0.552 - 0.15) * f) * s
    return {"shear": 1e6 * shear, "pressure": 1e6 * pressure}


def _slid(lab: Laboratory, joint: float) -> Iterator[tuple[str, np.ndarray]]:
    """Yield a name, and both stresses at both slips over Walraven's."""
    # His strengths span C20/25 and C40/50.
    keys = itertools.product(CLASSES[:2], (4e-3, 16e-3), (2e-4, 5e-4, 1e-3))
    requests = {(c, size, w): (tests.slid, {"material": c}, w, size, joint) for c, size, w in keys}
    for model, (grade, size, opening), found in lab.means(requests):
        cube = 1.25 * sheet_of_class(grade)["compressive_strength"]
        theirs = walraven(opening, opening * tests.SLIPS, cube)
        ratios = np.ravel([found[name] / theirs[name] for name in theirs])
        yield f"{model}, {grade}, {1e3 * size:g} mm, w = {1e3 * opening:g} mm", ratios


def sliding(lab: Laboratory) -> Iterator[Figure]:
    """One crack, in a thin joint, slides by 1 and by 1.5 times its opening."""
    for name, ratios in _slid(lab, 0.25):
        yield near(f"{name}, least", ratios.min(), 0.3)
        yield near(f"{name}, most", ratios.max(), 0.3)


def branching(lab: Laboratory) -> Iterator[Figure]:
    """The same in a joint of two particles, where further cracks can branch off."""
    for name, ratios in _slid(lab, 2):
        yield Figure(f"{name}, mean", ratios.mean(), 0.3, 1.35)


def cycles(lab: Laboratory) -> Iterator[Figure]:
    """Permanent strain against Karsan and Jirsa's, and what a notched beam keeps of its opening."""
    times, openings = np.array([1, 1.5, 2]), (1e-4, 2e-4, 4e-4)
    peaks = {grade: sheet_of_class(grade)["peak_strain"] for grade in CLASSES}
    requests = {c: (tests.unloaded, {"material": c}, tuple(times * peaks[c])) for c in CLASSES}
    for model, grade, found in lab.means(requests):
        ratios = found["permanent"] / (peaks[grade] * (0.145 * times**2 + 0.13 * times))
        for at, ratio in zip(times, ratios, strict=True):
            yield near(f"{model}, {grade}, set from {at:g} peak strains", ratio, 0.25)
    kept = {}
    for model, grade, found in lab.means(
        {c: (tests.cycled, {"material": c}, openings) for c in CLASSES}
    ):
        yield Figure(f"{model}, {grade}, imbalance of energy", found["imbalance"], 0, 0.01)
        first = kept.setdefault(grade, found["kept"])
        for opening, share, theirs in zip(openings, found["kept"], first, strict=True):
            yield Figure(f"{model}, {grade}, kept of {1e3 * opening:g} mm", share, 0.1, 0.95)
            if first is not found["kept"]:
                yield near("    over the particles'", share / theirs, 0.2)


def start(lab: Laboratory) -> Iterator[Figure]:
    """The seconds that a whole small run takes more with a new data sheet than with `concrete`."""

    def seconds(*settings: str) -> float:
        with tempfile.TemporaryDirectory() as folder:
            small = "specimen.particles=[8,8]", "loading.kind=none", *settings
            command = [sys.executable, "-m", "twin_damage", "run", "concrete", "-o", folder]
            began = time.perf_counter()
            subprocess.run(
                [*command, *(f"--set={k}" for k in small)], check=True, capture_output=True
            )
            return time.perf_counter() - began

    more = [seconds(f"concrete.compressive={41 + k}MPa") - seconds() for k in range(5)]
    yield Figure("seconds more", statistics.median(more), -1, 1)


CHECKS = {
    check.__name__: check
    for check in (
        *(strengths, energies, splitting, kupfer, sizes, beams, envelopes),
        *(sliding, branching, cycles, start),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", default=list(CHECKS), help=", ".join(CHECKS))
    parser.add_argument("--models", nargs="+", default=list(MODELS), choices=MODELS)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    lab = Laboratory(options.models, range(options.first_seed, options.first_seed + options.seeds))
    report([CHECKS[name] for name in options.checks], lab)


if __name__ == "__main__":
    main()
