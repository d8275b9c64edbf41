"""A bar of concrete that shrinks between two platens, in the three models.

    ./run python benchmarks/restraint.py

It fails if it misses the figures in docs/validation/checks.md.
"""

import sys

import numpy as np

import twin_damage
from twin_damage.cases.concrete.model_code import mean_properties

WIDTH, HEIGHT, SEEDS = 0.1, 0.2, 8
CASE = {
    "material": "concrete",
    "geometry": {"specimen": "prism", "dimensions": {"width": WIDTH, "height": HEIGHT}},
    "supports": {name: {"y": 0, "platen": "smooth"} for name in ("bottom", "top")}
    | {"base": {"x": 0}},
    "loads": {"shrinkage": {"shrinkage": 1.2e-4}},
}


def figures(steps: dict[str, np.ndarray]) -> list[float]:
    """Return the largest stress, and the shrinkage at that."""
    strain, stress = -steps["strain_shrinkage"][1:], steps["reaction_top_y"][1:] / WIDTH
    return [stress.max(), strain[stress.argmax()]]


def main() -> None:
    sheet, missed = mean_properties("C30/37"), False
    tensile = sheet["tensile_strength"]
    expected = np.array([tensile, tensile / sheet["young"]])
    for model, zone in (("particles", ""), ("hybrid", "zone"), ("continuum", None)):
        runs = [twin_damage.continuum(CASE)] if zone is None else []
        for seed in range(SEEDS * (zone is not None)):
            settings = {"specimen.seed": seed, "geometry.zone": zone}
            runs.append(twin_damage.run(CASE, settings=settings))
        errors = np.mean([figures(run.response) for run in runs], axis=0) / expected - 1
        print(f"{model}: largest stress {errors[0]:+.1%}, and its shrinkage {errors[1]:+.1%}")
        missed |= bool((np.abs(errors) > [0.05, 0.16]).any())
    sys.exit(missed)


if __name__ == "__main__":
    main()
