"""Fill Numba's cache with the kernels that most tests use."""

import numpy as np

import twin_damage

for preset in ("compression", "tension", "concrete"):
    twin_damage.run(preset, settings={"specimen.particles": [8, 8], "specimen.size": [0.03, 0.03]})
law = twin_damage.load_law("concrete")
law.strengths()
law.replay(np.full((2, 2, 2), 1e-4))
