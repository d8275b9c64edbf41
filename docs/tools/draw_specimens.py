"""Draw each ready-made specimen, with its default dimensions and its named groups."""

import matplotlib.pyplot as plt
import numpy as np
import shapely
from matplotlib.axes import Axes
from pictures import keep
from shapely.plotting import plot_polygon

from twin_damage.cases.specimens.catalogue import default_dimensions, draw

POINT, CURVE, ZONE = "#b2182b", "#2166ac", "#fddbc7"
LAYOUT = [
    ["notched_beam", "notched_beam", "l_panel"],
    ["wedge_splitting", "compact_tension", "double_notched_plate"],
    ["brazilian_disc", "cube", "prism"],
]
# In mm. A dimension's arrow runs from (x0, y0) to (x1, y1), and its label may have a place.
ARROWS = {
    "notched_beam": {
        "depth": (-15, 0, -15, 100),
        "span": (20, -30, 420, -30),
        "length": (0, -55, 440, -55),
        "notch_depth": (235, 0, 235, 30, 280, 18),
    },
    "wedge_splitting": {
        "width": (0, -32, 150, -32),
        "height": (-10, 0, -10, 150),
        "span": (37.5, -18, 112.5, -18),
        "notch_depth": (160, 75, 160, 150),
        "groove_width": (60, 168, 90, 168, 75, 176),
        "groove_depth": (12, 127.5, 12, 150, 37, 119),
    },
    "compact_tension": {
        "width": (25, -8, 125, -8),
        "overhang": (0, -8, 25, -8, 10, -16),
        "height": (134, 0, 134, 120),
        "notch_depth": (25, 127, 75, 127, 50, 133),
        "hole_spacing": (48, 32.5, 48, 87.5, 66, 24),
        "hole_diameter": (12.5, 14, 37.5, 14, 30, 7),
    },
    "brazilian_disc": {
        "diameter": (0, -14, 100, -14),
        "gauge_length": (37.5, 36, 62.5, 36, 50, 30),
    },
    "cube": {"side": (0, -14, 100, -14), "gauge_length": (60, 25, 60, 75, 66, 50)},
    "prism": {"width": (0, -14, 50, -14), "height": (-20, 0, -20, 100)},
    "double_notched_plate": {
        "width": (0, -28, 200, -28),
        "height": (-28, 0, -28, 200),
        "notch_depth": (0, 90, 25, 90, 66, 90),
        "gauge_length": (215, 67.5, 215, 132.5, 225, 100),
    },
    "l_panel": {
        "side": (-30, 0, -30, 500),
        "leg_width": (0, 90, 250, 90),
        "load_inset": (470, 185, 500, 185, 440, 155),
    },
}
# In mm, the middle of each group's label. Groups that are left out are in the page's table.
LABELS = {
    "notched_beam": {"left": (20, -11), "right": (420, -11), "load": (220, 110), "top": (90, 110)}
    | {"mouth_left": (190, -11), "mouth_right": (252, -11)},
    "wedge_splitting": {"left": (37.5, -7), "right": (112.5, -7), "base": (75, -7)}
    | {"mouth_left": (42, 157), "mouth_right": (110, 157)}
    | {"groove_left": (36, 138), "groove_right": (117, 138)},
    "compact_tension": {"upper": (25, 87.5), "lower": (25, 32.5)}
    | {"mouth_upper": (21, 66), "mouth_lower": (21, 54)},
    "brazilian_disc": {"top": (50, 105), "bottom": (50, -5), "centre": (50, 56)}
    | {"gauge_left": (19, 50), "gauge_right": (82, 50)},
    "cube": {"top": (50, 105), "bottom": (20, -5), "base": (50, -5), "left": (-8, 50)}
    | {"right": (109, 50), "gauge_lower": (50, 19), "gauge_upper": (50, 81)},
    "prism": {"top": (25, 105), "bottom": (7, -5), "base": (27, -5), "left": (-8, 50)}
    | {"right": (59, 50), "gauge_lower": (25, 19), "gauge_upper": (25, 81)},
    "double_notched_plate": {"upper": (100, 210), "lower": (100, -10)}
    | {"left_above": (34, 143), "left_below": (34, 57)}
    | {"right_above": (166, 143), "right_below": (166, 57)},
    "l_panel": {"base": (125, -25), "load": (450, 225), "corner": (300, 225), "end": (535, 250)},
}


def show(axes: Axes, name: str) -> None:
    """Draw one specimen."""
    drawing, sizes = draw(name, {}, 2e-3), default_dimensions(name)
    body = shapely.Polygon(drawing.outline, drawing.holes)
    for part, style in (
        (body, {"facecolor": "0.93", "edgecolor": "none"}),
        (body & shapely.box(*drawing.zone), {"facecolor": ZONE, "edgecolor": "none"}),
        (body, {"facecolor": "none", "edgecolor": "0.2", "linewidth": 0.7}),
    ):
        plot_polygon(shapely.transform(part, lambda m: 1e3 * m), axes, False, **style)
    for group, place in LABELS[name].items():
        for path in drawing.curves.get(group, ()):
            axes.plot(*1e3 * np.transpose(path), color=CURVE, linewidth=2)
        for point in drawing.points.get(group, ()):
            axes.plot(*1e3 * np.array(point), "o", color=POINT, markersize=4, zorder=3)
        colour = POINT if group in drawing.points else CURVE
        axes.text(*place, group, color=colour, ha="center", va="center")
    for key, (x0, y0, x1, y1, *place) in ARROWS[name].items():
        assert np.isclose(np.hypot(x1 - x0, y1 - y0), 1e3 * sizes[key]), key
        arrow = {"arrowstyle": "<->", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (x0, y0), (x1, y1), arrowprops=arrow, annotation_clip=False)
        axes.update_datalim([(x0, y0), (x1, y1), *([place] if place else [])])
        axes.text(
            *(place or ((x0 + x1) / 2, (y0 + y1) / 2)),
            f"{key} {1e3 * sizes[key]:g}",
            ha="center",
            va="center",
            rotation=90 * (x0 == x1 and (not place or key == "gauge_length")),
            bbox=None if place else {"facecolor": "white", "edgecolor": "none", "pad": 1},
        )
    axes.set_title(name, weight="bold", pad=12)
    axes.autoscale_view()
    axes.set(aspect=1)
    axes.axis("off")


if __name__ == "__main__":
    plt.rc("font", size=8.5)
    figure, panels = plt.subplot_mosaic(
        LAYOUT, figsize=(11, 10), layout="constrained", height_ratios=[3, 4, 3]
    )
    for name, axes in panels.items():
        show(axes, name)
    keep(figure, "specimens")
