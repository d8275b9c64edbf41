"""Crack the paper's mortar in tension, and measure it two ways. Runs under mpiexec too."""

import os

import twin_damage
from twin_damage.runtime.launcher import launched_rank

n = 20 if os.environ.get("TWIN_DAMAGE_SMALL") else 100
folder = "results/demo_virtual_test"

result = twin_damage.run("tension", folder, settings={"specimen.particles": [n, n]}, overwrite=True)
by_strain = twin_damage.measure(folder, "DEF_WoC", states=1)

if launched_rank() == 0:
    result.plot().savefig(f"{folder}.png")
    print(f"peak = {result.peak_stress / 1e6:.3f} MPa")
    print(f"D1 = {result.states['D1'][-1]:.3f}")
    # Across the crack the specimen has no stiffness left, which a held boundary hides.
    print(f"C2222 by stresses = {result.states['C2222'][-1] / 1e9:.2f} GPa")
    print(f"C2222 by strains = {by_strain['C2222'][-1] / 1e9:.2f} GPa")
