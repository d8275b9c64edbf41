"""Draw the second tutorial's beam, after  python docs/tools/tutorials.py data-sheet-to-beam"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from pictures import BLUE, INK, ORANGE, draw

import twin_damage
from twin_damage.plots.axes import finish, segments
from twin_damage.plots.shapes import outlined
from twin_damage.results.curves import Curve
from twin_damage.workflows.comparisons.bending import mean_curve

FOLDER = Path("results", "tutorials", "data-sheet-to-beam")


def predicted_beam() -> Figure:
    """The measured curve under both predictions, and the crack of each model."""
    seeds = [twin_damage.load_run(path) for path in sorted(FOLDER.glob("predicted/particles-*"))]
    smooth = twin_damage.continuum(FOLDER / "beam.toml")
    figure = Figure((10, 3.7), layout="constrained")
    panels = figure.subplot_mosaic("FP;FC", width_ratios=[3, 2])

    axes, (x, *forces) = (
        panels["F"],
        np.loadtxt(FOLDER / "measured.csv", delimiter=",", skiprows=1).T,
    )
    mean, least, most = np.divide(forces, 1e3)
    axes.fill_between(x, least, most, color=INK, alpha=0.13, lw=0, label="scatter of the tests")
    axes.plot(x, mean, "o", color=INK, ms=4, zorder=3, label="measured (Hoover et al., 2013)")
    particles = mean_curve([Curve.of(seed.curve, "cmod") for seed in seeds])
    for name, curve, colour in (
        ("particles, predicted", particles, BLUE),
        ("continuum, predicted", Curve.of(smooth.curve, "cmod"), ORANGE),
    ):
        axes.plot(1e3 * curve.x, curve.y / 1e3, color=colour, lw=2, label=name)
    axes.set(xlim=(0, 0.24), ylim=(0, None))
    finish(axes, "opening of the notch (mm)", "force (kN)")

    segments(panels["P"], seeds[0].cracks, BLUE, 1.0)
    mesh = Triangulation(*smooth.geometry.nodes.T, smooth.geometry.triangles)
    panels["C"].tripcolor(mesh, facecolors=smooth.damage, cmap="Oranges", vmin=0, vmax=1)
    for key, title in (("P", "particles: broken beams"), ("C", "continuum in DOLFINx: damage")):
        outlined(panels[key], seeds[0].outline)
        panels[key].set_title(title, fontsize=10)
    return figure


if __name__ == "__main__":
    draw(predicted_beam)
