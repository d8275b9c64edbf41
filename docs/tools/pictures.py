"""What the manual's drawings share: where they go, their colours, and their arrows."""

import sys
from collections.abc import Callable, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from twin_damage.plots.axes import COLOURS

FIGURES = Path(__file__).parents[1] / "figures"
BLUE, ORANGE, GREEN = COLOURS[:3]
INK, PALE = "#39424e", "#e8ebf0"


def keep(picture: Figure | Path, name: str) -> None:
    """Store a figure or a picture's file in docs/figures, with few colours to keep it small."""
    source: Path | BytesIO = BytesIO() if isinstance(picture, Figure) else picture
    if isinstance(picture, Figure):
        picture.savefig(source, dpi=110, bbox_inches="tight")
    small = Image.open(source).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    small.putpalette([255 if level > 252 else level for level in small.getpalette()])  # pure white
    small.save(FIGURES / f"{name}.png", optimize=True)


def draw(*drawings: Callable[[], Figure]) -> None:
    """Keep the drawings that the command line names, or else all of them."""
    for drawing in drawings:
        if drawing.__name__ in sys.argv[1:] or not sys.argv[1:]:
            keep(drawing(), drawing.__name__.replace("_", "-"))


def arrow(axes: Axes, start: Sequence[float], end: Sequence[float], **style: Any) -> None:
    """Draw an arrow, which may leave the axes."""
    style = {"arrowstyle": "-|>", "color": ORANGE, "shrinkA": 0, "shrinkB": 0} | style
    axes.annotate("", tuple(end), tuple(start), arrowprops=style, annotation_clip=False)


def label(axes: Axes, text: str, point: Sequence[float], place: Sequence[float]) -> None:
    """Write `text` at `place`, with a line to `point`."""
    line = {"arrowstyle": "-", "color": INK, "lw": 0.7}
    axes.annotate(text, tuple(point), tuple(place), arrowprops=line, ha="center", va="center")


def bare(axes: Axes, title: str = "") -> None:
    """Show a drawing to scale, without axes."""
    axes.set(aspect="equal")
    axes.set_title(title, fontsize=11)
    axes.set_axis_off()
