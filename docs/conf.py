"""Sphinx's settings. Build the site with:  ./run sphinx-build -W docs build/site"""

import sys
from pathlib import Path

from twin_damage import __version__

sys.path.insert(0, str(Path(__file__).with_name("tools")))

project, release = "twin_damage", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]
extensions += ["site_pages", "site_text", "public_names"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # dashes alone: curly quotes would spoil values that readers copy

autodoc_default_options = {"members": True, "imported-members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
autoclass_content = "both"
default_role = "code"
napoleon_use_ivar = True
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_math_renderer = "svg"
html_static_path = ["tools/static"]
html_css_files = ["site.css"]
html_show_copyright = html_copy_source = False
