"""Periodic cells: their cost beside ordinary runs, and their strength along inclined axes.

./run python benchmarks/periodic.py cost
./run python benchmarks/periodic.py angles --material mortar --particles 60 --seeds 24
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import twin_damage

RUNS = {
    "tension, 100": ("tension", 100, {}),
    "tension, 200": ("tension", 200, {}),
    "bitension, 100": ("bitension", 100, {}),
    "compression, 60": ("compression", 60, {}),
    "Willam, 60": ("willam", 60, {}),
    "concrete in tension, 100": ("concrete", 100, {}),
    "concrete in compression, 60": ("concrete", 60, {"loading.kind": "compression"}),
    "tension on PETSc, 60": ("tension", 60, {"solver.backend": "petsc"}),
}
ANGLES = 0.0, 22.5, 45.0


def grid(n: int) -> dict[str, list[float]]:
    """Return the settings of n × n particles of 2 mm."""
    return {"specimen.particles": [n, n], "specimen.size": [2e-3 * n] * 2}


def cost(seeds: int) -> bool:
    """Time whole runs in turn, on one core."""
    ratios = []
    for name, (preset, n, settings) in RUNS.items():
        twin_damage.run(preset, settings=settings | grid(6))  # loads the kernels
        seconds = np.zeros(2)
        for seed, periodic in np.ndindex(seeds, 2):
            start, cell = time.perf_counter(), {"specimen.periodic": bool(periodic)}
            twin_damage.run(preset, settings=settings | grid(n) | cell | {"specimen.seed": seed})
            seconds[periodic] += (time.perf_counter() - start) / seeds
        ratios.append(seconds[1] / seconds[0])
        print(f"{name:<30}{seconds[0]:7.1f} s{seconds[1]:7.1f} s{ratios[-1]:7.2f}", flush=True)
    return max(ratios) <= 2


def pulled(material: str, n: int, degrees: float, seed: int) -> tuple[float, float]:
    """Return the strength, and the stress's largest distance from its direction over that."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    unit = np.array([c * c, s * s, c * s])
    loading = {"kind": "stress", "direction": unit.tolist(), "min_stress": 0.5}
    case = {"material": material, "loading": loading, "measure": {"states": 1}}
    result = twin_damage.run(
        case, settings=grid(n) | {"specimen.periodic": True, "specimen.seed": seed}
    )
    stress = np.column_stack([result.response[f"sig{k}"] for k in (11, 22, 12)])
    across = stress - np.outer(stress @ unit, unit) / (unit @ unit)
    return result.peak_stress, np.abs(across).max() / result.peak_stress


def angles(material: str, n: int, seeds: int) -> bool:
    """Pull cells along each of the `ANGLES`."""
    means, errors = [], []
    with ProcessPoolExecutor() as pool:
        for degrees in ANGLES:
            peaks, off = np.transpose(
                [*pool.map(partial(pulled, material, n, degrees), range(seeds))]
            )
            means.append(peaks.mean())
            errors.append(off.max())
            error = peaks.std() / np.sqrt(max(seeds - 1, 1))
            print(
                f"{degrees:>5}°  {means[-1] / 1e6:.3f} ± {error / 1e6:.3f} MPa,",
                f"off its direction by {off.max():.0e}",
            )
    print(f"largest over least: {max(means) / min(means) - 1:+.1%}")
    return max(means) <= 1.05 * min(means) and max(errors) <= 0.01


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["cost", "angles"])
    parser.add_argument("--material", default="mortar", help="of `angles`")
    parser.add_argument("--particles", type=int, default=60, help="of `angles`, along a side")
    parser.add_argument("--seeds", type=int, help="(default: 2 for `cost`, and 24 for `angles`)")
    options = parser.parse_args()
    if options.what == "cost":
        sys.exit(0 if cost(options.seeds or 2) else "a periodic run took over twice as long")
    met = angles(options.material, options.particles, options.seeds or 24)
    sys.exit(0 if met else "the strength depends on the angle, or the direction was not held")
