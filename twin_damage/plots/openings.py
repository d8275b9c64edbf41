"""Cracks, drawn the darker and the thicker the wider they have opened."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, to_hex

from twin_damage._types import Array
from twin_damage.plots.axes import colour_bar, segments

_SHADES = 5  # each from 1 to 3, or from 3 to 10, of a power of ten
_WIDTHS = np.linspace(0.4, 1.8, _SHADES)
_COLOURS = [to_hex(shade) for shade in colormaps["magma_r"](np.linspace(0.12, 0.9, _SHADES))]


def classes_up_to(openings: Array) -> Array:
    """Return the edges of the shades in µm, the last of them above all the `openings`."""
    widest = max(1e6 * openings.max(initial=0.0), 1.0)
    edges = np.outer(10.0 ** np.arange(-3, np.log10(widest) + 2), [1, 3]).ravel()
    return edges[: np.searchsorted(edges, widest, "right") + 1][-_SHADES - 1 :]


def cracks_by_opening(axes: Axes, cracks: Array, openings: Array, edges: Array) -> None:
    """Draw the first of the `cracks`, which have `openings`. One below all `edges` is left out."""
    shades = np.searchsorted(edges, 1e6 * openings) - 1
    for shade, (colour, width) in enumerate(zip(_COLOURS, _WIDTHS, strict=True)):
        segments(axes, cracks[: len(openings)][shades == shade], colour, width)


def opening_key(axes: Axes, edges: Array) -> None:
    """Add the colour bar."""
    scale = ScalarMappable(BoundaryNorm(edges, _SHADES), ListedColormap(_COLOURS))
    bar = colour_bar(axes, scale, "crack opening (µm)")
    bar.set_ticks(edges.tolist(), labels=[f"{edge:g}" for edge in edges])
    bar.minorticks_off()
