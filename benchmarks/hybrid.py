"""Time the hybrid beside the all-particle run, on the notched beam with 1 mm particles.

./run python benchmarks/hybrid.py
"""

from pathlib import Path

import twin_damage

BEAM = Path(__file__).parents[1] / "demos" / "structures" / "beam.toml"


def main() -> None:
    twin_damage.run(BEAM, settings={"geometry.particle_size": 0.01, "geometry.zone": "zone"})
    for seed in range(3):
        settings = {"geometry.particle_size": 0.001, "specimen.seed": seed}
        whole, hybrid = (
            twin_damage.run(BEAM, settings=settings | {"geometry.zone": zone}).summary
            for zone in ("", "zone")
        )
        slow, fast = (sum(summary["seconds"].values()) for summary in (whole, hybrid))
        error = hybrid["peak_force"] / whole["peak_force"] - 1
        print(
            f"seed {seed}: peak {error:+.2%}, {fast:.2f} s against {slow:.2f} s: {slow / fast:.1f}×"
        )


if __name__ == "__main__":
    main()
