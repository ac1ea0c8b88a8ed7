"""The examples in the manual run, and its links and generated parts are right."""

import re
import shlex
import sys

import pytest

import iqmstudy as iqm
from docs import generate
from tests.helpers import ROOT, cli, each, may_warn, run

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@each(page for page in PAGES if blocks(page, "(?:python|toml|sh)"))
@may_warn
def test_manual(path, folder):
    """Blocks marked sh, python and toml run. Those that install or download are marked console."""
    for text in blocks(path, "toml"):
        (folder / "study.toml").write_text(text, "utf-8")
        assert len(iqm.Study.from_file(folder / "study.toml").run().scores)
    for line in "".join(blocks(path, "sh")).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        assert program == "iqmstudy" and cli(*arguments, cwd=folder).stdout
    run([sys.executable, "-c", "\n".join(blocks(path, "python"))], cwd=folder)


@each(PAGES)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\(([^)#]+)", path.read_text("utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []


@pytest.mark.parametrize("name", ["agreement", "measures", "images"])
def test_generated_pages_are_current(name):
    page = (ROOT / f"docs/{name}.md").read_text("utf-8")
    assert page == generate.filled(name), f"run: python -m docs.generate {name}"
