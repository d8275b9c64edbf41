"""The strength of concrete under any two stresses, on periodic cells. Runs under mpiexec too."""

import os

import twin_damage
from twin_damage.runtime.launcher import launched_rank

n, seeds = (8, 1) if os.environ.get("TWIN_DAMAGE_SMALL") else (20, 2)
folder = f"results/demo_envelope_{n}"

# The workers import this script, so its work is guarded.
if __name__ == "__main__":
    settings = {"specimen.particles": [n, n]}
    found = twin_damage.envelope(
        "concrete", folder, law="concrete", seeds=seeds, settings=settings, overwrite=True
    )
    if launched_rank() == 0:
        found.plot().savefig("results/demo_envelope.png")
        uniaxial, biaxial = (found.particles[stress].mean for stress in ((0, -1), (-1, -1)))
        print(f"f_c = {uniaxial / 1e6:.1f} MPa")
        print(f"biaxial over uniaxial = {biaxial / uniaxial:.2f}")
