"""What the site adds to the plain Markdown: navigation, the API, and MathML."""

import inspect
import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

import iqmstudy as iqm
from docs.public import PUBLIC, methods

GENERATED = Path(__file__).parent / "generated"
SUBJECTS = {
    "workflows": "Whole jobs",
    "measures": "Measures",
    "distortions": "Distortions",
    "images": "Images",
    "datasets": "Data sets",
    "tables": "Analysis",
    "analysis": "Analysis",
    "figures": "Figures and tables",
    "report": "Figures and tables",
    "base": "Errors",
}


def _page_name(name):
    """Steganalysis and steganalysis would be one file on Windows and macOS."""
    return f"{name}-class" if name[0].isupper() else name


def _api_page(name, item):
    page = f"{name}\n{'=' * len(name)}\n\n"
    if not inspect.isclass(item):
        return f"{page}.. autofunction:: iqmstudy.{name}\n"
    signature = "" if item is iqm.Study or item is iqm.Coded else "()"  # the rest are results
    page += f".. autoclass:: iqmstudy.{name}{signature}\n\n"
    return page + "".join(f"   .. automethod:: {method}\n" for method in methods(item))


def write_api_pages(app):
    shutil.rmtree(GENERATED, ignore_errors=True)
    GENERATED.mkdir()
    for name, item in PUBLIC.items():
        (GENERATED / f"{_page_name(name)}.rst").write_text(_api_page(name, item), "utf-8")


def _toctree(pages, caption=""):
    return "\n".join(["\n```{toctree}", ":hidden:", caption, "", *pages, "```\n"])


def _navigation(readme):
    """The README's table of pages, whose groups start with a row in bold."""
    _, *parts = re.split(r"^\| \*\*(.+?)\*\* .*", readme, flags=re.MULTILINE)
    text = ""
    for group, rows in zip(parts[::2], parts[1::2], strict=True):
        links = re.findall(r"^\| \[(.+?)\]\((.+?)\.(?:md|ipynb)\)", rows, re.MULTILINE)
        text += _toctree([f"{title} <{page}>" for title, page in links], f":caption: {group}")
    return text


def _api_lists():
    groups, text = {title: [] for title in SUBJECTS.values()}, ""
    for name, item in PUBLIC.items():
        groups[SUBJECTS[item.__module__.split(".")[1]]].append(name)
    for title, names in groups.items():
        text += f"\n## {title}\n\n```{{eval-rst}}\n.. currentmodule:: iqmstudy\n\n"
        text += ".. autosummary::\n   :nosignatures:\n\n"
        text += "".join(f"   {name}\n" for name in names) + "```\n"
        text += _toctree(f"generated/{_page_name(name)}" for name in names)
    return text


def complete_source(app, page, source):
    if page == "README":
        source[0] += _navigation(source[0])
    elif page == "docs/api":
        source[0] += _api_lists()


def spell_ellipsis(app, kind, name, item, options, signature, result):
    """Show a default of `...` as it is typed, and not as `Ellipsis`."""
    if signature and "=Ellipsis" in signature:
        return signature.replace("=Ellipsis", "=..."), result
    return None


def write_mathml(translator, node):
    """Browsers draw MathML themselves, where MathJax would come from the network."""
    is_block = isinstance(node, nodes.math_block)
    formula = convert(node.astext(), display="block" if is_block else "inline")
    if unknown := re.findall(r"\\[a-zA-Z]+", formula):
        logging.getLogger(__name__).warning(f"No MathML for {unknown}", location=node)
    translator.body.append(f'<div class="formula">{formula}</div>' if is_block else formula)
    raise nodes.SkipNode


def copy_front_page(app, error):
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.connect("builder-inited", write_api_pages)
    app.connect("source-read", complete_source)
    app.connect("autodoc-process-signature", spell_ellipsis)
    app.connect("build-finished", copy_front_page)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    return {"parallel_read_safe": True}
