"""Find the beams of a C30/37, and then pull and crush a square of it. Runs under mpiexec too."""

import os
from pathlib import Path

from matplotlib.figure import Figure

import twin_damage
from twin_damage.runtime.launcher import launched_rank

n = 12 if os.environ.get("TWIN_DAMAGE_SMALL") else 20
square = {"specimen.particles": [n, n], "specimen.size": [0.06, 0.06]}
measured = {"fracture_energy": 100, "biaxial_strength": 47.5e6}  # the class gives the rest

# The workers import this script, so its work is guarded.
if __name__ == "__main__":
    found = twin_damage.calibrate_concrete("C30/37", **measured, settings=square, seeds=1)
    figure = Figure((11, 3.6), layout="constrained")
    for axes, kind in zip(figure.subplots(1, 2), ("tension", "compression"), strict=True):
        curve = twin_damage.run(found.case, settings={"loading": {"kind": kind}}).curve
        axes.plot(1e3 * abs(curve["eps22"]), abs(curve["sig22"]) / 1e6)
        axes.set(title=kind, xlabel="strain × 1000", ylabel="stress (MPa)")

    if launched_rank() == 0:
        Path("results").mkdir(exist_ok=True)
        Path("results/demo_calibrate.toml").write_text(found.toml(), encoding="utf-8")
        figure.savefig("results/demo_calibrate.png")
        print(f"f_t = {found.achieved['tensile_strength'].mean / 1e6:.2f} MPa")
        print(f"f_c = {found.achieved['compressive_strength'].mean / 1e6:.1f} MPa")
        print(f"G_F = {found.achieved['fracture_energy'].mean:.0f} J/m²")
