"""A larger specimen, whose beams break together. It is faster under mpiexec."""

import os

import twin_damage
from twin_damage.runtime.launcher import launched_rank

n = 30 if os.environ.get("TWIN_DAMAGE_SMALL") else 250
settings = {"specimen.particles": [n, n], "loading.breaks": "together", "measure.states": 10}

# Stopped at any time, the same script continues from its last checkpoint.
result = twin_damage.run("tension", f"results/demo_large_{n}", settings=settings, resume=True)

if launched_rank() == 0:
    result.plot().savefig("results/demo_large.png")
    print(f"peak = {result.peak_stress / 1e6:.2f} MPa")
    print(f"broken beams = {len(result.cracks)}")
    print(f"steps = {len(result.response['load'])}")
