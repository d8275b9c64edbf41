"""Draw the manual's sketches:  python docs/tools/draw_sketches.py [NAME…]"""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pictures import BLUE, GREEN, INK, ORANGE, PALE, arrow, bare, draw, label
from scipy.interpolate import CubicHermiteSpline

import twin_damage
from twin_damage.plots.axes import segments
from twin_damage.plots.shapes import box

_CELL = np.array([[0.5, -0.45], [0.5, 0.45], [-0.1, 0.6], [-0.5, 0.1], [-0.25, -0.55]])
_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def _lattice(axes: Axes) -> None:
    grid = np.stack(np.meshgrid(range(6), range(5)), -1).reshape(-1, 2)
    centres = grid + np.random.default_rng(4).uniform(0.15, 0.85, grid.shape)
    frame = shapely.box(0, 0, 6, 5)
    diagram = shapely.voronoi_polygons(shapely.MultiPoint(centres), extend_to=frame, ordered=True)
    cells, chosen = [cell & frame for cell in diagram.geoms], 15
    for p, cell in enumerate(cells):
        axes.fill(*cell.exterior.xy, fc="#fddbc7" if p == chosen else PALE, ec="white", lw=1.5)
        for q in (q for q in range(p) if cell.buffer(1e-9).intersects(cells[q])):
            mine = chosen in (p, q)
            axes.plot(*centres[[p, q]].T, color=BLUE, lw=2 if mine else 0.5)
    axes.plot(*centres.T, "o", color=INK, ms=3)
    facet = np.array(cells[chosen].boundary.intersection(cells[14].buffer(1e-9)).envelope.bounds)
    ends = np.array(cells[chosen].exterior.coords)[:-1]
    ends = ends[shapely.distance(shapely.points(ends), cells[14]) < 1e-6]
    axes.plot(*ends.T, color=ORANGE, lw=3.5)
    label(axes, "a facet, of length A", (facet[:2] + facet[2:]) / 2 - [0, 0.15], (1.2, -0.4))
    label(axes, "a beam, of length l", centres[[chosen, 9]].mean(axis=0), (4.6, -0.4))
    label(axes, "a rigid particle: it moves and turns", centres[chosen] + 0.2, (3, 5.4))
    bare(axes)


def _pair(axes: Axes, title: str, shift: tuple[float, float], turn: float, *, beam: bool) -> None:
    """Draw two particles, whose right one is shifted, and which turn against each other."""
    centres = np.array([[0, 0], np.add([1, 0], shift)])
    for centre, side in zip(centres, (1, -1), strict=True):
        cos, sin = np.cos(side * turn), np.sin(side * turn)
        corners = centre + (_CELL * [side, 1]) @ [[cos, sin], [-sin, cos]]
        axes.fill(*corners.T, fc=PALE if beam else "#d55e0055", ec=INK, lw=0.8)
    x = np.linspace(*centres[:, 0])
    if beam:
        axes.plot(x, CubicHermiteSpline(*centres.T, [turn, -turn])(x), color=BLUE, lw=2.5)
    axes.plot(*centres.T, "o", color=INK, ms=4)
    axes.set(xlim=(-0.7, 2), ylim=(-0.7, 1))
    bare(axes, title)


def particles() -> Figure:
    """A particle with its beams, the three ways in which a beam deforms, and contact."""
    figure = Figure((10, 4.2), layout="constrained")
    panels = figure.subplot_mosaic("LAB;LCD", width_ratios=[2, 1, 1])
    _lattice(panels["L"])
    _pair(panels["A"], "stretch", (0.3, 0), 0, beam=True)
    _pair(panels["B"], "shear", (0.04, 0.35), 0, beam=True)
    _pair(panels["C"], "bend", (0.2, 0), 0.3, beam=True)
    _pair(panels["D"], "broken: the overlap pushes back", (-0.08, 0), 0.2, beam=False)
    return figure


def _deformed(axes: Axes, gradient: list[list[float]]) -> None:
    """Draw a square, what a displacement gradient makes of it, and how its sides move."""
    moved = _SQUARE + (_SQUARE - [0.5, 0]) @ np.transpose(gradient)
    axes.fill(*moved.T, fc=PALE, ec=INK)
    axes.fill(*_SQUARE.T, fill=False, ec=INK, ls=":", lw=0.8)
    for k in range(4):
        for share in (0.2, 0.5, 0.8):
            start, end = ((1 - share) * c[k - 1] + share * c[k] for c in (_SQUARE, moved))
            # Sides that are only carried along, as the free ones of tension, get no arrows.
            if np.linalg.norm(end - start) > 0.04 and (k in (1, 3) or any(gradient[0])):
                arrow(axes, start, end, lw=1, mutation_scale=7)
    axes.set(xlim=(-0.3, 1.3), ylim=(-0.15, 1.3))


def loadings() -> Figure:
    """The paper's five tests, and the cracks that they leave in the mortar."""
    gradients = {
        "tension": [[0, 0], [0, 0.2]],
        "bitension": [[0.3, 0], [0, 0.2]],
        "compression": [[0, 0], [0, -0.2]],
        "shear": [[0, 0.25], [0, 0]],
        "willam": [[0.27, 0.09], [0.09, 0.18]],
    }
    figure = Figure((11, 4.3), layout="constrained")
    for (name, gradient), (top, bottom) in zip(
        gradients.items(), figure.subplots(2, 5).T, strict=True
    ):
        _deformed(top, gradient)
        bare(top, "willam: tension, and then this" if name == "willam" else name)
        result = twin_damage.run(name, settings={"specimen.particles": [50, 50]})
        segments(bottom, result.cracks, INK, 0.7)
        segments(bottom, box(result.case.specimen.size), INK, 0.8)
        bare(bottom)
    return figure


def rig() -> Figure:
    """The named points of a notched beam, and what a case puts on them."""
    figure = Figure((9, 3.9))
    axes = figure.subplots()
    x, y = [0, 110, 110, 113, 113, 223, 223, 0], [0, 0, 28, 28, 0, 0, 93, 93]
    axes.fill(x, y, fc=PALE, ec=INK)
    for centre, bottom in ((10.5, -3), (212.5, -3), (111.5, 93)):
        axes.bar(centre, 3, 9.3, bottom, color=INK)
    axes.plot(10.5, -7, "^", 212.5, -7, "o", color=INK, ms=11)
    arrow(axes, (111.5, 116), (111.5, 97), lw=2)
    axes.text(117, 108, "load = { y = -1 }: moves down by U", color=ORANGE, va="center")
    axes.text(0, -22, "left = { x = 0, y = 0 }: held")
    axes.text(223, -22, "right = { y = 0 }: rolls", ha="right")
    arrow(axes, (104, -5), (119, -5), arrowstyle="<->", color=GREEN)
    axes.text(111.5, -14, "gauge from mouth_left to mouth_right", color=GREEN, ha="center")
    for text, start, end, place in (
        ("depth", (-8, 0), (-8, 93), (-20, 45)),
        ("notch_depth", (120, 0), (120, 28), (142, 13)),
        ("span", (10.5, 45), (212.5, 45), (60, 48)),
        ("length", (0, 75), (223, 75), (60, 78)),
    ):
        arrow(axes, start, end, arrowstyle="<->", color=BLUE, lw=0.8)
        axes.text(*place, text, color=BLUE, ha="center")
    label(axes, 'a pad: width = "9.3 mm"', (107, 95), (66, 108))
    axes.set(xlim=(-30, 230), ylim=(-25, 118))
    bare(axes)
    return figure


if __name__ == "__main__":
    draw(particles, loadings, rig)
