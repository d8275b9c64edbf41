"""A material and a part of your own: a tie that yields, across the notch of a beam."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import twin_damage
from twin_damage.runtime.launcher import launched_rank


@dataclass(frozen=True)
class Yielding(twin_damage.Material):
    """Elastic up to a force, and then perfectly plastic."""

    stiffness: float
    strength: float

    def initial(self, points: int) -> dict[str, np.ndarray]:
        return {"plastic": np.zeros((points, 1))}

    def update(self, strain: np.ndarray, state: dict[str, np.ndarray]) -> twin_damage.Update:
        trial = self.stiffness * (strain - state["plastic"])
        stress = trial.clip(-self.strength, self.strength)
        tangent = self.stiffness * (stress == trial)[:, None]
        plastic, stored = strain - stress / self.stiffness, stress[:, 0] ** 2 / (2 * self.stiffness)
        return twin_damage.Update(stress, tangent, {"plastic": plastic}, stored)


size = "5 mm" if os.environ.get("TWIN_DAMAGE_SMALL") else "2.5 mm"
pad = {"width": "15 mm"}
case = {
    "material": "concrete",
    "geometry": {"specimen": "notched_beam", "thickness": "50 mm", "particle_size": size},
    "supports": {"left": pad | {"x": 0, "y": 0}, "right": pad | {"y": 0}, "load": pad | {"y": -1}},
    "stages": [{"until": [{"displacement": "0.15 mm"}, {"force": 0}]}],
}
tie = twin_damage.Connectors("tie", Yielding(2e8, 2e3), [[[0.2, 0.01], [0.24, 0.01]]], [[[1, 0]]])

figure, printed = Figure((7, 3.6), layout="constrained"), []
axes = figure.add_subplot(xlabel="displacement (mm)", ylabel="force (kN)")
models = {"particles": twin_damage.run, "continuum": twin_damage.continuum}
for colour, (name, solve) in zip(("#0072b2", "#d55e00"), models.items(), strict=True):
    bare, tied = solve(case).response, solve(case, parts=[tie]).response
    for steps, style, label in ((tied, "-", "with the tie"), (bare, ":", "without it")):
        x, y = 1e3 * steps["displacement"], steps["reaction"] / 1e3
        axes.plot(x, y, style, color=colour, label=f"{name}, {label}")
    added = [steps["reaction"][steps["displacement"].argmax()] / 1e3 for steps in (tied, bare)]
    printed.append(f"force that the tie adds to the {name} = {added[0] - added[1]:.2f} kN")
figure.legend(loc="outside upper center", ncols=2, frameon=False)
if launched_rank() == 0:
    Path("results").mkdir(exist_ok=True)
    figure.savefig("results/demo_tie.png")
    print(*printed, sep="\n")
