"""The notebooks run, and what is stored in them can be read without running them."""

import ast
import re

import pandas as pd
import pytest

import iqmstudy as iqm
from tests.helpers import ROOT, each

nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")

from tools.store_notebooks import local_paths, texts  # noqa: E402

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
OFFLINE = "Offline: "


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def pictures(cells):
    return sum("image/png" in output.get("data", ()) for cell in cells for output in cell.outputs)


def rows(cell):
    return "".join(o.get("data", {}).get("text/html", "") for o in cell.outputs).count("<tr")


@pytest.fixture(scope="module")
def few_ratings(simulated_ratings, tmp_path_factory):
    table = pd.read_csv(simulated_ratings).query("distortion == 'jpeg'").head(12)
    for column in ("reference", "distorted"):
        table[column] = [simulated_ratings.with_name(name) for name in table[column]]
    table.to_csv(path := tmp_path_factory.mktemp("few") / "ratings.csv", index=False)
    return path


@each(NOTEBOOKS)
def test_it_runs_offline_and_then_with_ratings(path, few_ratings, tmp_path):
    """The cells that need ratings run a second time, with simulated ones for LIVE's."""
    notebook, stored = nbformat.read(path, 4), code_cells(nbformat.read(path, 4))
    new_cell, offline = nbformat.v4.new_code_cell, code_cells(notebook)
    needs = [bool(cell.metadata.get("tags")) for cell in stored]
    again = [new_cell(cell.source) for cell, need in zip(stored, needs, strict=True) if need]
    notebook.cells += [new_cell(f"iqm.dataset_or = lambda *_: {str(few_ratings)!r}"), *again]
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    assert OFFLINE in "".join(texts(notebook))
    for cell, need in zip(stored, needs, strict=True):
        now = offline.pop(0)
        now = again.pop(0) if need else now
        assert (pictures([now]), rows(now) > 0) == (pictures([cell]), rows(cell) > 0), cell.source
    if "reproduction" in path.name:
        verdicts = code_cells(nbformat.read(path, 4))[-1].outputs[-1].data["text/html"]
        fresh = re.findall("<td>(.*?)</td>", "".join(texts(notebook)).split("evidence")[-1])
        assert fresh[: 14 * 3] == re.findall("<td>(.*?)</td>", verdicts)[: 14 * 3]


@each(NOTEBOOKS)
def test_its_stored_outputs_are_of_one_run_on_the_real_data(path):
    notebook = nbformat.read(path, 4)
    cells, said = code_cells(notebook), "".join(texts(notebook))
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert pictures(cells) and OFFLINE not in said and "not tested" not in said
    assert not re.search("<th>d?mos</th>", said), "others' ratings"
    assert local_paths(notebook) == [] and path.stat().st_size < 1_000_000


@each(NOTEBOOKS)
def test_it_uses_public_names_and_its_links_lead_somewhere(path):
    notebook = nbformat.read(path, 4)
    source = "\n".join(cell.source for cell in code_cells(notebook))
    assert set(re.findall(r"iqm\.(\w+)", source)) <= set(iqm.__all__)
    assert set(re.findall(r"iqm\.plot\.(\w+)", source)) <= set(iqm.plot.__all__)
    assert not re.search(r"iqmstudy\.|from iqmstudy|\._", source) and ast.parse(source)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert [t for t in re.findall(r"\]\(([^)#]+)", prose) if not (path.parent / t).exists()] == []
