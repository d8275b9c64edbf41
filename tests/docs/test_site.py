"""The checks of the site's build can fail. `.ci/run` builds the site itself."""

import shutil
from pathlib import Path

import pytest
from conftest import needs_petsc, python

pytest.importorskip("myst_parser")
DOCS = Path(__file__).parents[2] / "docs"
FAULTS = """
import dataclasses, twin_damage

twin_damage.Bare = dataclasses.make_dataclass("Bare", ["x"])
twin_damage.__all__.append("Bare")
twin_damage.Result.bare = lambda self: None
"""
PAGE = """# Faults

[a page](absent.md), [a heading](index.md#absent), ![a picture](absent.png), and f_t in $x^2$.
"""


@needs_petsc
def test_the_build_fails_on_broken_links_and_undocumented_names(tmp_path):
    shutil.copytree(DOCS / "tools", tmp_path / "tools")
    (tmp_path / "conf.py").write_text((DOCS / "conf.py").read_text("utf-8") + FAULTS, "utf-8")
    (tmp_path / "index.md").write_text(PAGE)
    done = python("-m", "sphinx", "-q", "-W", tmp_path, tmp_path / "site")
    assert done.returncode == 1
    for fault in (
        "not found: 'absent.md'",
        "local id not found in doc 'index': 'absent'",
        "image file not readable: absent.png",
        "twin_damage.Bare has no docstring",
        "twin_damage.Result.bare has no docstring",
        "twin_damage.fem.eps is on no page",
    ):
        assert fault in done.stderr

    page = (tmp_path / "site" / "index.html").read_text("utf-8")
    assert "f<sub>t</sub>" in page
    assert 'aria-label="x^2"' in page
    assert 'src="http' not in page
