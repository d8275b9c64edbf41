"""Test a material on periodic cells, and fit a damage law to them. Runs under mpiexec too."""

import os
from pathlib import Path

import twin_damage
from twin_damage.runtime.launcher import launched_rank

n = 8 if os.environ.get("TWIN_DAMAGE_SMALL") else 20
folder = Path(f"results/demo_identify_{n}")

# The workers import this script, so its work is guarded.
if __name__ == "__main__":
    settings = {"specimen.particles": [n, n]}
    law = twin_damage.identify(
        "mortar", seeds=3, settings=settings, runs=folder, report=folder / "law.html"
    )
    if launched_rank() == 0:
        twin_damage.save_law(law, folder / "law.json")
        law.plot().savefig("results/demo_identify.png")
        errors, intervals = law.record["errors"], law.record["intervals"]["parameters"]
        print(f"E = {law.state.young / 1e9:.2f} GPa")
        print(f"least peak strain = {intervals['peak_strain'][0]:.3g}")
        print(f"largest peak strain = {intervals['peak_strain'][1]:.3g}")
        print(f"error of the law = {errors['all']['state_median']:.3f}")
        print(f"error of scalar damage = {errors['all']['scalar_median']:.3f}")
        print(f"error of the peak in Willam's test = {errors['willam']['peak']:.3f}")
