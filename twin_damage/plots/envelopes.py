"""A strength envelope in the plane of principal stresses."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from twin_damage._types import Array
from twin_damage.plots.axes import COLOURS, GREY, finish

PARTICLES, LAW, _MEASURED = *COLOURS[:2], "#1c2430"
_ROOM = 1.5  # times the strengths: how much of the plane is shown
_STYLES: dict[str, dict[str, Any]] = {
    "law": {"color": LAW},
    "particles": {"color": PARTICLES, "marker": "o", "lw": 0.8, "ms": 4},
    "particles, no peak": {"color": PARTICLES, "marker": "x", "ls": ""},
    "Kupfer, scaled to f_c": {"color": _MEASURED, "marker": "s", "ls": "", "mfc": "none", "ms": 8},
}


class Series(NamedTuple):
    """Principal stresses (n, 2) in Pa, and the two ends (2, 2) of any of their intervals."""

    label: str
    points: Array
    intervals: Sequence[Array] = ()


def envelope_overview(
    figure: Figure | None, series: Sequence[Series], tensile: float, compressive: float
) -> Figure:
    """Draw the whole plane, and beside it the part where any stress is a tension."""
    figure = figure or Figure(figsize=(11, 5.2), layout="constrained")
    whole, pulled = figure.subplots(1, 2)
    for axes in (whole, pulled):
        axes.axhline(color=GREY, lw=0.8)
        axes.axvline(color=GREY, lw=0.8)
        for label, points, intervals in series:
            if "no peak" in label:  # these may lie anywhere, and must stay in view
                sizes = np.abs(points).max(axis=1, keepdims=True)
                points = points * np.minimum(0.95 * _ROOM * compressive / sizes, 1.0)
            # Each point has an image on the other side of the diagonal.
            both = np.concatenate([points, points[::-1, ::-1]]).T / 1e6
            axes.plot(*both, label=label, **_STYLES[label])
            for x, y in (side / 1e6 for ends in intervals for side in (ends.T, ends.T[::-1])):
                axes.plot(
                    x, y, color=_STYLES[label]["color"], lw=5, alpha=0.3, solid_capstyle="butt"
                )
        finish(axes, "σ1 (MPa)", "σ2 (MPa)")
    low, high = -_ROOM * compressive / 1e6, max(0.2 * compressive, _ROOM * tensile) / 1e6
    whole.set(xlim=(low, high), ylim=(low, high), aspect="equal")
    pulled.set(xlim=(low / 1.3, high), ylim=(0, 1.25 * tensile / 1e6))
    pulled.get_legend().remove()
    return figure
