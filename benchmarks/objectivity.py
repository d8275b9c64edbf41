"""How the shipped concrete's strength and fracture energy depend on the particles and the step.

./run python benchmarks/objectivity.py [--side 0.1] [--seeds 16]
"""

import argparse

import numpy as np

from twin_damage import load_case
from twin_damage.runtime.progress import silent
from twin_damage.runtime.team import Team
from twin_damage.workflows.calibration.bench import ENERGY, STRENGTH, Bench


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=float, default=0.1, help="of the square, in m")
    parser.add_argument("--seeds", type=int, default=16, help="at 1 mm; twice as many at 2 mm")
    options = parser.parse_args()
    bench = Bench(Team(), None, silent, first_seed=0)

    def pulled(size: int, seeds: int, share_of_step: float = 1.0) -> np.ndarray:
        specimen = {"size": [options.side] * 2, "particles": [round(1e3 * options.side / size)] * 2}
        case = load_case("concrete", {"specimen": specimen})
        case = load_case(case, {"loading.step": share_of_step * case.loading.step})
        return bench.readings("", [(case, "fracture", seeds)])[0]

    for size in (4, 2, 1):
        rows = pulled(size, size * options.seeds)
        strength, energy = rows[:, STRENGTH] / 1e6, rows[:, ENERGY]
        print(
            f"{size} mm, {len(rows)} seeds: f_t {strength.mean():.3f} MPa, G_F {energy.mean():.1f} "
            f"± {energy.std(ddof=1) / len(rows) ** 0.5:.1f} J/m² (median {np.median(energy):.1f}, "
            f"one seed ± {energy.std(ddof=1):.0f})",
            flush=True,
        )
    # Now and then a seed cracks in another way, so the mean change needs many of them.
    coarse, fine = (pulled(2, 6 * options.seeds, share)[:, ENERGY] for share in (1.0, 0.5))
    changes, shifts = np.abs(fine / coarse - 1), (fine - coarse) / coarse.mean()
    print(
        f"half the step, at 2 mm, {len(fine)} seeds: the mean G_F changes by {shifts.mean():+.2%} "
        f"± {shifts.std(ddof=1) / len(fine) ** 0.5:.2%}; a seed's by {np.median(changes):.2%} in "
        f"the median, by over 5 % in {np.mean(changes > 0.05):.0%} of them, and by "
        f"{changes.max():.0%} at most"
    )


if __name__ == "__main__":
    main()
