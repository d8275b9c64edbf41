"""Add to the site what plain Markdown can only link to: the demos' code."""

import re

from sphinx.application import Sphinx

_DEMO = re.compile(r"^\[`(demo_\w+\.py)`\]\((\S+)\)$", re.M)
_LISTING = r"""<details><summary><code>\1</code></summary>

```{literalinclude} \2
```

</details>"""


def _show_demos(app: Sphinx, name: str, source: list[str]) -> None:
    source[0] = _DEMO.sub(_LISTING, source[0])


def setup(app: Sphinx) -> dict[str, bool]:
    """Register with Sphinx."""
    app.connect("source-read", _show_demos)
    return {"parallel_read_safe": True}
