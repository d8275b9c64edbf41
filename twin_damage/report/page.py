"""A self-contained HTML page. Everything that is passed in as text stays text."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape

import matplotlib as mpl
from matplotlib.figure import Figure

from twin_damage import __version__
from twin_damage._types import Array, Table
from twin_damage.plots.facts import short_text

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; margin: 0 auto;
       max-width: 1080px; padding: 1.5rem; overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; margin-bottom: .2rem; }
h2 { font-size: 1.2rem; margin: 2rem 0 .3rem; border-bottom: 1px solid #d8dde4; }
p, footer { color: #4a5565; margin: .3rem 0 .8rem; }
footer { margin-top: 2rem; font-size: .85rem; }
img { width: 100%; height: auto; }
dl { display: flex; flex-wrap: wrap; gap: .6rem; }
dl div { background: #f1f4f8; border-radius: 6px; padding: .5rem .9rem; flex: 1 1 auto; }
dt { font-size: .8rem; color: #4a5565; }
dd { margin: 0; font-size: 1.2rem; font-weight: 600; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem 1.2rem .15rem 0; text-align: left; border-bottom: 1px solid #e8ebf0;
         overflow-wrap: normal; }
"""


def as_svg(figure: Figure) -> bytes:
    """Render a figure. What it marks as rasterised is an image in it, so its size is bounded."""
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(image := io.BytesIO(), format="svg", dpi=170, metadata={"Date": None})
    return image.getvalue()


class Page:
    """Collects sections in the order of the calls."""

    def __init__(self, title: str, lead: str) -> None:
        self._title, self._lead = escape(title), escape(lead)
        self._body: list[str] = []

    def facts(self, facts: Iterable[tuple[str, str]]) -> None:
        """Add a row of headline figures."""
        items = (f"<div><dt>{escape(k)}</dt><dd>{escape(v)}</dd></div>" for k, v in facts)
        self._body.append(f"<dl>{''.join(items)}</dl>")

    def chapter(self, title: str) -> None:
        """Add a heading above sections."""
        self._body.append(f'<h1 style="margin-top: 3rem">{escape(title)}</h1>')

    def section(self, title: str, text: str = "", figure: Figure | None = None) -> None:
        """Add a heading, an explanation and a figure."""
        self._body += [f"<h2>{escape(title)}</h2>", f"<p>{escape(text)}</p>"]
        if figure is not None:
            data = base64.b64encode(as_svg(figure)).decode()
            self._body.append(f'<img alt="{escape(title)}" src="data:image/svg+xml;base64,{data}">')

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Add a table."""
        lines = ["".join(f"<th>{escape(cell)}</th>" for cell in header)]
        lines += ["".join(f"<td>{escape(short_text(cell))}</td>" for cell in row) for row in rows]
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        self._body.append(f'<div class="table"><table>{body}</table></div>')

    def columns(self, table: Table, rows: Array | slice = slice(None)) -> None:
        """Add some `rows` of a table that is given by column."""
        self.table(list(table), zip(*(column[rows] for column in table.values()), strict=True))

    def html(self) -> str:
        """Return the page."""
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<link rel="icon" href="data:,"><title>{self._title}</title>'
            f"<style>{_STYLE}</style></head><body>\n"
            + "\n".join([f"<h1>{self._title}</h1>", f"<p>{self._lead}</p>", *self._body])
            + f"\n<footer>twin_damage {__version__}</footer></body></html>\n"
        )
