"""A C40/50 is unloaded on its way to failure, in both models. Runs under mpiexec too."""

import os
from pathlib import Path

from matplotlib.figure import Figure

import twin_damage
from twin_damage.runtime.launcher import launched_rank

size = "8 mm" if os.environ.get("TWIN_DAMAGE_SMALL") else "3 mm"


def cycles(gauge: str, lengths: list[str]) -> list[dict]:
    """Return a stage that unloads from each of the lengths."""
    ends = [end for length in lengths for end in ({gauge: length}, {"force": 0})]
    return [{"driven_by": gauge, "until": ends}]


pad, smooth = {"width": "12 mm"}, {"platen": "smooth"}
beam = {
    "geometry": {"specimen": "notched_beam"},
    "supports": {"left": pad | {"x": 0, "y": 0}, "right": pad | {"y": 0}, "load": pad | {"y": -1}},
    "gauges": {"cmod": {"from": "mouth_left", "to": "mouth_right"}},
    "stages": cycles("cmod", ["0.1 mm", "0.2 mm", "0.35 mm"]),
}
prism = {
    "geometry": {"specimen": "prism", "dimensions": {"width": "100 mm"}},
    "supports": {"bottom": smooth | {"y": 0}, "top": smooth | {"y": -1}, "base": {"x": 0}},
    "stages": cycles("displacement", ["0.3 mm", "0.5 mm", "0.8 mm"]),
}
tests = {"notched beam": (beam, "cmod"), "prism": (prism, "displacement")}
settings = {"material": "C40/50", "geometry.particle_size": size, "geometry.thickness": "100 mm"}

figure, kept = Figure((11, 3.8), layout="constrained"), {}
for axes, (name, (case, gauge)) in zip(figure.subplots(1, 2), tests.items(), strict=True):
    for label, model in (("particles", twin_damage.run), ("continuum", twin_damage.continuum)):
        steps = model(case, settings=settings).response
        axes.plot(1e3 * steps[gauge], steps["reaction"] / 1e3, label=label)
        kept[f"{name}, {label}"] = steps[gauge][-1] / steps[gauge].max()
    axes.set(title=name, xlabel=f"{gauge} (mm)", ylabel="force (kN)")
    axes.legend()

if launched_rank() == 0:
    Path("results").mkdir(exist_ok=True)
    figure.savefig("results/demo_cycles.png")
    print(*(f"kept by the {name} = {share:.2f}" for name, share in kept.items()), sep="\n")
