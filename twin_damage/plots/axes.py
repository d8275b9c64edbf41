"""The plots that reports share. Margins are fixed: automatic layout would draw each twice."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from twin_damage._types import Array

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
GREY = "#a9b1bc"
BAR_ROOM = 0.65  # inches that a colour bar and its labels take below their axes
# In inches from the middle of the axes' lower edge: x, y, width, height.
_BAR = -1.3, -0.13, 2.6, 0.09
_WIDTH = 11.0  # inches, which fill a report's page
_MOST_POINTS = 4000  # of a curve: more than the page has pixels across


def panels(
    count: int, height: float = 3.7, rows: int = 1, **subplot: Any
) -> tuple[Figure, list[Axes]]:
    """Return a figure as wide as the page, with so many axes in all its `rows`."""
    figure = Figure(figsize=(_WIDTH, height))
    figure.subplots_adjust(0.065, 0.55 / height, 0.94, 1 - 0.35 / height, wspace=0.25)
    return figure, [*figure.subplots(rows, count // rows, squeeze=False, subplot_kw=subplot).flat]


def curves(axes: Axes, x: Array, lines: Mapping[str, Array], xlabel: str, ylabel: str) -> None:
    """Draw labelled curves."""
    every = _stride(x)
    for colour, (label, y) in zip(COLOURS, lines.items(), strict=False):
        marker = "o" if len(x) <= 60 else None
        axes.plot(x[::every], y[::every], color=colour, label=label, marker=marker, ms=2.5, lw=1.4)
    finish(axes, xlabel, ylabel)


def dashed(axes: Axes, x: Array, lines: Iterable[Array]) -> None:
    """Draw a dashed companion to each of the axes' curves, in its colour."""
    every = _stride(x)
    for colour, y in zip(COLOURS, lines, strict=False):
        axes.plot(x[::every], y[::every], "--", color=colour, lw=1)


def band(axes: Axes, x: Array, mean: Array, spread: Array, colour: str, label: str) -> None:
    """Draw a mean, and its spread on either side."""
    axes.fill_between(x, mean - spread, mean + spread, color=colour, alpha=0.2, lw=0)
    axes.plot(x, mean, color=colour, label=label)


def colour_bar(axes: Axes, scale: ScalarMappable, label: str) -> Colorbar:
    """Add a labelled colour bar below axes. Its size does not depend on theirs."""
    inches = axes.figure.dpi_scale_trans + ScaledTranslation(0.5, 0, axes.transAxes)  # type: ignore[arg-type]
    bar = Colorbar(axes.inset_axes(_BAR, transform=inches), scale, orientation="horizontal")
    bar.set_label(label, fontsize=9, labelpad=2)
    bar.ax.tick_params(labelsize=8, length=2, pad=2)
    return bar


def colour_key(axes: Axes, colours: Mapping[str, str], label: str) -> None:
    """Add a colour bar of a few named colours."""
    scale = ScalarMappable(Normalize(0, len(colours)), ListedColormap(list(colours.values())))
    colour_bar(axes, scale, label).set_ticks(
        [k + 0.5 for k in range(len(colours))], labels=[*colours]
    )


def _stride(x: Array) -> int:
    return len(x) // _MOST_POINTS + 1


def finish(axes: Axes, xlabel: str, ylabel: str) -> None:
    """Add the labels, the grid and the legend."""
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.grid(color="#e8ebf0")
    axes.set_axisbelow(True)
    if axes.get_legend_handles_labels()[0]:
        for text in axes.legend(fontsize=9, framealpha=0.8, edgecolor="none").get_texts():
            text.set_parse_math(False)  # a label may be a user's, whose $ starts no formula


def segments(axes: Axes, ends: Array, colour: str, width: float) -> None:
    """Draw segments (n, 2, 2) as one broken line, which is fast at any number."""
    points = np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)
    axes.plot(
        *points.T, color=colour, lw=width, solid_capstyle="round", rasterized=len(ends) > 4000
    )


def crack_patterns(cracks: Array, size: tuple[float, float], stages: Mapping[str, int]) -> Figure:
    """Draw the first facets of `cracks` at titled stages, the newest in colour."""
    height = np.clip(0.93 * _WIDTH / len(stages) * size[1] / size[0], 0.4, 5.0) + 0.4 + BAR_ROOM
    figure, row = panels(len(stages), height, aspect="equal", xticks=[], yticks=[])
    figure.subplots_adjust(left=0.005, right=0.995, bottom=BAR_ROOM / height, wspace=0.06)
    width = float(np.clip(25 / np.sqrt(len(cracks) + 1), 0.25, 1.4))
    before = 0
    for axes, (title, count) in zip(row, stages.items(), strict=True):
        segments(axes, cracks[:before], "#39424e", width)
        segments(axes, cracks[before:count], COLOURS[1], width)
        axes.set(xlim=(0, size[0]), ylim=(0, size[1]))
        axes.set_title(title, fontsize=10, y=1)
        before = count
    key = {"earlier": "#39424e", "since the picture before": COLOURS[1]}
    colour_key(row[(len(row) - 1) // 2], key, "when a facet broke")
    return figure


def polar_histogram(axes: Axes, counts: Array) -> None:
    """Draw counts of directions over [0, π), and their mirror image, beside a uniform circle."""
    angles = np.linspace(0, 2 * np.pi, 2 * len(counts) + 1)
    shares = np.tile(counts / counts.mean(), 2)
    axes.fill(np.repeat(angles, 2)[1:-1], np.repeat(shares, 2), color=COLOURS[0], alpha=0.6)
    axes.plot(np.linspace(0, 2 * np.pi, 181), np.ones(181), color=COLOURS[1], lw=1)
    axes.set(yticks=[], ylim=(0, 1.05 * shares.max()))
