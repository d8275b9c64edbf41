"""Typeset the site's formulas with Matplotlib, so that they need no network and no font."""

import html
import re

from docutils import nodes
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

_EM = 100  # units of a drawing in the font's size
# The Markdown writes symbols as the commands print them, such as f_t or ε_cr.
_SUBSCRIPT = re.compile(r"(?<![\w/.])([A-Za-zα-ω])_([A-Za-z]{1,2})(?![A-Za-z0-9_])")


def _drawn(formula: str) -> str:
    """Return a formula as SVG in the text's colour, on the text's baseline."""
    source = "$" + " ".join(formula.split()).replace(r"\frac", r"\dfrac") + "$"
    outline = TextPath((0, 0), source, _EM, FontProperties(math_fontfamily="cm"))
    letters = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
    strokes = "".join(
        letters[code] + " ".join(f"{value:.1f}" for value in points) if code in letters else "Z"
        for points, code in outline.iter_segments(Affine2D().scale(1, -1), simplify=False)
    )
    box = outline.get_extents().padded(1)
    return (
        f'<svg class="formula" role="img" aria-label="{html.escape(formula)}" '
        f'viewBox="{box.x0:.1f} {-box.y1:.1f} {box.width:.1f} {box.height:.1f}" '
        f'style="width: {box.width / _EM:.2f}em; vertical-align: {box.y0 / _EM:.2f}em">'
        f'<path fill="currentColor" d="{strokes}"/></svg>'
    )


def _inline(page: HTML5Translator, node: nodes.math) -> None:
    page.body.append(_drawn(node.astext()))
    raise nodes.SkipNode


def _block(page: HTML5Translator, node: nodes.math_block) -> None:
    page.body.append(f'<p class="formula">{_drawn(node.astext())}</p>')
    raise nodes.SkipNode


def _lower_subscripts(app: Sphinx, tree: nodes.document, name: str) -> None:
    for text in list(tree.findall(nodes.Text)):
        if isinstance(text.parent, nodes.paragraph | nodes.strong | nodes.emphasis | nodes.inline):
            parts = _SUBSCRIPT.split(text.astext())
            pieces = [
                nodes.subscript(part, part) if k % 3 == 2 else nodes.Text(part)
                for k, part in enumerate(parts)
            ]
            text.parent.replace(text, pieces)


def setup(app: Sphinx) -> dict[str, bool]:
    """Register with Sphinx."""
    app.add_html_math_renderer("svg", (_inline, None), (_block, None))
    app.connect("doctree-resolved", _lower_subscripts)
    return {"parallel_read_safe": True}
