"""Draw the fourth tutorial's beam, after  python docs/tools/tutorials.py reinforced-beam

The pictures of the validation are those that `twin-damage reinforced` left in results/reinforced.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from pictures import INK, arrow, draw, keep

import twin_damage
from twin_damage.plots.openings import cracks_by_opening
from twin_damage.plots.shapes import outlined
from twin_damage.results.reinforced import bar_segments

FOLDER = Path("results", "tutorials", "reinforced-beam")
EDGES = np.array([10, 30, 100, 300, 1000, np.inf])  # of the cracks' shades, in µm


def reinforced_beam() -> Figure:
    """The drawing, and the cracks of both runs."""
    bare, tied = (twin_damage.load_run(FOLDER / name) for name in ("bare", "tied"))
    figure = Figure((10, 5.4), layout="constrained")
    drawing, *cracked = figure.subplots(3, 1, height_ratios=[2, 1, 1], sharex=True)
    outlined(drawing, bare.outline, bar_segments(bare.summary))
    for x in (1.11, 1.44):
        arrow(drawing, (x, 0.44), (x, 0.32))
    drawing.plot([0.3, 2.25], [-0.025] * 2, "^", color=INK, ms=9)
    spans = {"810": (0.3, 1.11, -0.1), "330": (1.11, 1.44, -0.1), "2550": (0, 2.55, -0.18)}
    for text, (start, end, y) in (spans | {"810 ": (1.44, 2.25, -0.1)}).items():
        arrow(drawing, (start, y), (end, y), arrowstyle="<->", color=INK)
        drawing.text((start + end) / 2, y + 0.012, text, ha="center")
    drawing.text(1.275, 0.16, "190 × 320 mm, with 2 Ø 26 at 50 above the soffit", ha="center")
    drawing.set(ylim=(-0.2, 0.45))
    for axes, result, name in zip(cracked, (bare, tied), ("without", "with"), strict=True):
        outlined(axes, result.outline, bar_segments(result.summary))
        facets, _, openings = result.crack_pattern
        cracks_by_opening(axes, facets, openings, EDGES)
        mode, force = result.summary["failure_mode"], result.failure_force / 1e3
        axes.set_title(f"{name} stirrups: {mode}, at {force:.0f} kN", fontsize=10)
    return figure


if __name__ == "__main__":
    draw(reinforced_beam)
    for name in ("shear", "others"):
        keep(Path("results", "reinforced", f"{name}.png"), f"reinforced-{name}")
