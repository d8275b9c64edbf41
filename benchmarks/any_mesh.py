"""Whether a result stays the same on other cells, on a finer mesh, and in half of the model.

    ./run python benchmarks/any_mesh.py bars|joints|halves|disc|prism

Each fails if it misses its figure in docs/validation/continuum.md.
"""

import argparse
import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import twin_damage
from twin_damage.cases.specimens.catalogue import template

sys.path.append(str(Path(__file__).parents[1] / "tests"))  # for its bars and beams
SIZES = 0.01, 0.005, 0.0025
Figures = Iterator[tuple[str, list[float], float]]
"""A name, errors, and the most that each may be."""


def bars() -> Figures:
    from bar import random_bar

    yield "work over G_F", [random_bar(seed).pull()[1] - 1 for seed in range(80)], 0.08


def joints() -> Figures:
    from bar import random_joint

    yield "work over G_F", [random_joint(seed).pull()[1] - 1 for seed in range(60)], 0.12


def halves() -> Figures:
    from shapes import notched_beam

    def mean(solve: Callable, material: str, seeds: int, half: bool) -> np.ndarray:
        with tempfile.TemporaryDirectory() as folder:
            case = notched_beam(Path(folder), 70, 20, 5, half=half) | {"material": material}
            seeded = [{"specimen.seed": seed} for seed in range(seeds)] or [{}]
            runs = [solve(case, settings=settings) for settings in seeded]
        return np.mean([(run.peak_force, run.work_of_fracture["work"]) for run in runs], axis=0)

    for solve, material, seeds, limits in (
        (twin_damage.continuum, "concrete", 0, (0.03, 0.08)),
        (twin_damage.continuum, "mortar", 0, (0.03, 0.12)),
        (twin_damage.run, "concrete", 8, (0.05, 0.2)),
        (twin_damage.run, "mortar", 60, (0.05, 0.3)),  # brittle beams scatter far more
    ):
        half, whole = (mean(solve, material, seeds, half) for half in (True, False))
        for name, error, limit in zip(("peak", "work"), 2 * half / whole - 1, limits, strict=True):
            yield f"{solve.__name__} of {material}, {name}", [error], limit


def disc() -> Figures:
    case = tomllib.loads(template("brazilian_disc"))
    settings = {"geometry.thickness": 1, "continuum.degree": 1}
    runs = (
        twin_damage.continuum(case, settings=settings | {"geometry.mesh_size": h}) for h in SIZES
    )
    stresses = np.array([2 * run.peak_force / (np.pi * 0.15) for run in runs])
    yield f"strengths of {(stresses / 1e6).round(2)} MPa", [np.ptp(stresses) / stresses.min()], 0.06
    yield "against f_t", (stresses / 2.9e6 - 1).tolist(), 0.08


def prism() -> Figures:
    for material in ("concrete", "mortar"):
        case, found = tomllib.loads(template("prism")) | {"material": material}, []
        for size in SIZES:
            settings = {"geometry.mesh_size": size, "loading.min_stress": 0.5}
            curve = twin_damage.continuum(case, settings=settings).response
            force, work = curve["reaction"], curve["work"]
            found.append((force.max(), np.interp(-force.max() / 2, -force[-2:], work[-2:])))
        peaks, works = np.ptp(found, axis=0) / np.min(found, axis=0)
        yield f"{material}, peak of {found[-1][0] / 2500:.1f} MPa", [peaks], 0.04
        yield f"{material}, work to half of it, {found[-1][1]:.1f} J", [works], 0.15


def main() -> None:
    checks = {check.__name__: check for check in (bars, joints, halves, disc, prism)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=checks)
    missed = False
    for name, errors, limit in checks[parser.parse_args().check]():
        ends = dict.fromkeys(f"{error:+.1%}" for error in (min(errors), max(errors)))
        print(f"{name}: {' to '.join(ends)}", flush=True)
        missed |= np.abs(errors).max() > limit
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
