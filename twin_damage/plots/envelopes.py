"""A strength envelope in the plane of principal stresses."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twin_damage._types import Array
from twin_damage.plots.axes import COLOURS, GREY, finish

if TYPE_CHECKING:
    from twin_damage.results.envelope import Envelope

PARTICLES, LAW, _MEASURED = *COLOURS[:2], "#1c2430"
_NEAR_AXIS = np.geomspace(0.005, 1, 30)  # ratios of the stresses: the strength changes fast near 0
_ROOM = 1.5  # times the strengths: how much of the plane is shown


def envelope_overview(figure: Figure | None, envelope: "Envelope") -> Figure:
    """Draw the whole plane, and beside it the part where any stress is a tension."""
    figure = figure or Figure(figsize=(11, 5.2), layout="constrained")
    whole, pulled = figure.subplots(1, 2)
    table = envelope.table()
    tensile = np.nanmax(
        [table.get(k, table["kupfer"]) * table["direction_1"] for k in ("particles", "law")],
        initial=1.0,
    )
    compressive = min(envelope.compressive_strength, 30 * tensile)
    if envelope.particles:
        compressive = np.nanmax(
            -table["particles"] * table["direction_2"] / 1.2, initial=compressive
        )
    for axes in (whole, pulled):
        axes.axhline(color=GREY, lw=0.8)
        axes.axvline(color=GREY, lw=0.8)
        _draw(axes, envelope, _ROOM * compressive)
    low, high = -_ROOM * compressive / 1e6, max(0.2 * compressive, _ROOM * tensile) / 1e6
    whole.set(xlim=(low, high), ylim=(low, high), aspect="equal")
    pulled.set(xlim=(low / 1.3, high), ylim=(0, 1.25 * tensile / 1e6))
    finish(whole, "σ1 (MPa)", "σ2 (MPa)")
    finish(pulled, "σ1 (MPa)", "σ2 (MPa)")
    pulled.get_legend().remove()
    return figure


def _draw(axes: Axes, envelope: "Envelope", reach: float) -> None:
    if law := envelope.law:
        ratios = np.concatenate([-_NEAR_AXIS[::-1], [0], _NEAR_AXIS])
        pressed = [(ratio, -1) for ratio in ratios]
        around = np.array(pressed + [(1, ratio) for ratio in np.linspace(-1, 1, 41)])
        strength = law.envelope(around)
        points = around * np.where(np.isinf(strength), np.nan, strength)[:, None]
        axes.plot(*_mirrored(points), color=LAW, label="law")
        for direction, ends in envelope.law_intervals().items():
            _bar(axes, np.outer(ends, direction), LAW)
    if envelope.particles:
        found = [
            (np.array(k), envelope.particles[k])
            for k in envelope.directions
            if k in envelope.particles
        ]
        points = np.array([k * (one.mean if one.peaked else np.nan) for k, one in found])
        axes.plot(*_mirrored(points), "o-", color=PARTICLES, lw=0.8, ms=4, label="particles")
        for unit, one in found:
            if one.peaked:
                _bar(
                    axes,
                    np.outer([one.mean - one.half_width, one.mean + one.half_width], unit),
                    PARTICLES,
                )
        if rising := [k * min(one.mean, 0.95 * reach) for k, one in found if not one.peaked]:
            axes.plot(
                *_mirrored(np.array(rising)), "x", color=PARTICLES, label="particles, no peak"
            )
    if kupfer := envelope.kupfer():
        points = np.array([np.multiply(direction, size) for direction, size in kupfer.items()])
        style = {"color": _MEASURED, "mfc": "none", "ms": 8, "label": "Kupfer, scaled to f_c"}
        axes.plot(*_mirrored(points), "s", **style)  # type: ignore[arg-type]


def _bar(axes: Axes, ends: Array, colour: str) -> None:
    """Draw an interval along its direction, on both sides of the diagonal."""
    for x, y in (ends.T / 1e6, ends.T[::-1] / 1e6):
        axes.plot(x, y, color=colour, lw=5, alpha=0.3, solid_capstyle="butt")


def _mirrored(points: Array) -> Array:
    """Return x and y in MPa of points (n, 2), and of their images back along the other side."""
    return np.concatenate([points, points[::-1, ::-1]]).T / 1e6
