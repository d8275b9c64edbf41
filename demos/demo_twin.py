"""The twin test: a notched beam as particles and as a continuum. Runs under mpiexec too."""

import os
from pathlib import Path

import twin_damage
from twin_damage.runtime.launcher import launched_rank

seeds = 2 if os.environ.get("TWIN_DAMAGE_SMALL") else 5
case = Path(__file__).parent / "structures" / "beam.toml"

# The particle runs' workers import this script, so its work is guarded.
if __name__ == "__main__":
    summary = twin_damage.twin(case, "results/demo_twin", seeds=seeds, overwrite=True)
    if launched_rank() == 0:
        summary.plot().savefig("results/demo_twin.png")
        print(f"peak of the continuum = {summary['peak_force']['continuum'] / 1e3:.1f} kN/m")
        print(f"error of the peak = {summary['peak_force']['error']:.3f}")
        print(f"error of the energy = {summary['dissipated']['error']:.3f}")
