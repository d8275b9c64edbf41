"""A first look at a measured beam, with a law straight from constants. Runs under mpiexec too."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

import twin_damage
from twin_damage.cases.laboratories import SERIES
from twin_damage.runtime.launcher import launched_rank

# Hoover's beam of 215 mm: a case file with a [measured] curve, and his concrete's constants.
case, constants = SERIES["hoover"].predicted.path, SERIES["hoover"].reported
cell = "8 mm" if os.environ.get("TWIN_DAMAGE_SMALL") else "5 mm"

with TemporaryDirectory() as folder:
    law = Path(folder, "law.json")
    twin_damage.save_law(twin_damage.concrete_law(**constants), law)
    settings = {"continuum.law": str(law), "continuum.degree": 2, "geometry.mesh_size": cell}
    result = twin_damage.continuum(case, "results/demo_measured", settings=settings, overwrite=True)

if launched_rank() == 0:
    result.plot().savefig("results/demo_measured.png")
    print(f"peak = {result.peak_force / 1e3:.2f} kN")
    print(f"error of the peak = {result.measured['peak_error']:.3f}")
