"""Typeset the site's formulas without a network: as MathML, which browsers draw themselves."""

import re

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

# The Markdown writes symbols as the commands print them, such as f_t or ε_cr.
_SUBSCRIPT = re.compile(r"(?<![\w/.])([A-Za-zα-ω])_([A-Za-z]{1,2})(?![A-Za-z0-9_])")


def _inline(page: HTML5Translator, node: nodes.math) -> None:
    page.body.append(tex2mathml(node.astext(), as_block=False))
    raise nodes.SkipNode


def _block(page: HTML5Translator, node: nodes.math_block) -> None:
    page.body.append(tex2mathml(node.astext().strip(), as_block=True))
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
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    app.connect("doctree-resolved", _lower_subscripts)
    return {"parallel_read_safe": True}
