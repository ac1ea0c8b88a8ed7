"""Sphinx's settings. `python tasks.py docs` builds the site, and needs no network for it."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import iqmstudy

project = "iqmstudy"
release = iqmstudy.__version__
html_title = f"{project} {release}"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "docs.extension",
]

root_doc = "README"
include_patterns = ["*.md", "*/*.md", "docs/generated/*.rst", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build", "iqmstudy*", "tests", "benchmarks", "tools"]

myst_heading_anchors = 4
myst_enable_extensions = ["amsmath", "dollarmath"]
smartquotes = False  # it would turn --flag into a dash
nb_execution_mode = "off"
nb_render_markdown_format = "myst"

default_role = "literal"
autodoc_typehints = "none"
autosummary_generate = False
numpydoc_show_class_members = False
toc_object_entries = False

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = html_use_index = html_domain_indices = False
html_show_search_summary = False  # a page opened from a file may not fetch the others
