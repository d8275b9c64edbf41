"""Compare the peaks and the energy balances of particle specimens under the three drives.

./run python benchmarks/drives.py
"""

from pathlib import Path

import numpy as np

import twin_damage

TEMPLATES = Path(twin_damage.__file__).parent / "cases" / "specimens" / "templates"
GAUGES = {"notched_beam": "cmod", "brazilian_disc": "opening", "cube": "axial"}
SEEDS = 12


def peak_and_imbalance(name: str, seed: int, drive: dict) -> tuple[float, float]:
    settings = {"geometry.particle_size": "4 mm", "specimen.seed": seed} | drive
    result = twin_damage.run(TEMPLATES / f"{name}.toml", settings=settings)
    steps = result.response
    gap = steps["work"] - steps["stored"] - steps["released"] - steps["friction"]
    return result.peak_force, np.abs(gap).max() / steps["work"].max()


def main() -> None:
    for name, gauge in GAUGES.items():
        drives = {by: {"stages": [{"driven_by": by}]} for by in ("displacement", "force", gauge)}
        # The same drive in other steps shows how much of a difference is the drive's own.
        drives["displacement, no stages"] = {"stages": []}
        found = [[peak_and_imbalance(name, s, d) for s in range(SEEDS)] for d in drives.values()]
        peaks, gaps = np.moveaxis(found, 2, 0)
        print(f"{name}: largest imbalance {gaps.max():.1e}, median {np.median(gaps):.1e}")
        for by, theirs in list(zip(drives, peaks, strict=True))[1:]:
            errors = np.abs(theirs / peaks[0] - 1)
            print(
                f"  {by}: mean peak {theirs.mean() / peaks[0].mean() - 1:+.2%}, "
                f"one seed's by up to {errors.max():.2%}, {(errors < 0.01).sum()} within 1 %"
            )


if __name__ == "__main__":
    main()
