"""The notebooks run, and what is stored in them can be read without running them."""

import ast
import re

import pytest

import iqmstudy as iqm
from tests.helpers import ROOT, each

nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")

from tools.store_notebooks import local_paths, texts  # noqa: E402

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
OFFLINE = "Offline: "
BUILT_AS_REPRODUCE_DOES = """
from numpy.testing import assert_allclose

by_library = iqm.compare(grey, coded_grey, ["H2", "S2", "E2:thin=false"])
assert_allclose([h2, s2, e2], by_library, rtol=1e-6)
cells = trained.centres.set_index("measure").loc[list(markers), ["row", "column"]]
assert_allclose(list(markers.values()), cells)
a, b, c = (np.array(best_cell(history[-1], vectors.mean(axis=0))) for vectors in toy.values())
assert np.linalg.norm(a - b) < 2 < min(np.linalg.norm(a - c), np.linalg.norm(b - c))
assert_allclose(between / within, f_level.loc["H2", "jpeg"])
assert_allclose(steps.mean(), q.loc["H2", "jpeg"])
assert_allclose(f_level, beside["table2"].filter(like="level, here"))
assert_allclose(f_class, beside["table2"].filter(like="class, here"))
assert_allclose(f_pooled, beside["table4"].filter(like=", here"))
assert_allclose(plain, beside["table5"].filter(like=", here").head(26))
"""


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def pictures(cells):
    return sum("image/png" in output.get("data", ()) for cell in cells for output in cell.outputs)


def needs_ratings(cell):
    return "ratings" in cell.metadata.get("tags", ())


def html(cell):
    return "".join(output.get("data", {}).get("text/html", "") for output in cell.outputs)


def offline_verdicts(cell):
    rows = [re.findall("<td>(.*?)</td>", row) for row in html(cell).split("</tr>")]
    return [row for row in rows if row and not row[0].startswith("The supermetric")]


@each(NOTEBOOKS)
def test_it_runs_offline_and_then_with_ratings(path, few_ratings, tmp_path, monkeypatch, request):
    """The cells that need ratings run a second time, with simulated ones for two databases."""
    if "own-experiment" in path.name:  # it sends its own functions to workers
        monkeypatch.delenv("LOKY_MAX_CPU_COUNT")
    if "benchmark" in path.name:  # blind spots need two distortion types
        few_ratings = request.getfixturevalue("simulated_ratings")
    notebook, stored = nbformat.read(path, 4), code_cells(nbformat.read(path, 4))
    new_cell, offline = nbformat.v4.new_code_cell, code_cells(notebook)
    again = [new_cell(cell.source) for cell in stored if needs_ratings(cell)]
    simulated = dict.fromkeys(["live-jpeg", "tid2013-rebuilt"], str(few_ratings))
    notebook.cells += [new_cell(f"iqm.dataset_or = {simulated!r}.get"), *again]
    if "reproduction" in path.name:
        notebook.cells.append(new_cell(BUILT_AS_REPRODUCE_DOES))
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    said = "".join(texts(notebook))
    assert OFFLINE in said and "count as independent" not in said
    for cell, now in zip(stored, offline, strict=True):
        now = again.pop(0) if needs_ratings(cell) else now
        assert pictures([now]) == pictures([cell]), cell.source
        assert ("<table" in html(now)) == ("<table" in html(cell)), cell.source
        if '["conclusions"]' in cell.source:
            assert offline_verdicts(now) == offline_verdicts(cell) != []


def test_the_first_notebook_shows_the_design_of_the_shipped_scores():
    """It runs that study only on request."""
    source = "\n".join(cell.source for cell in code_cells(nbformat.read(NOTEBOOKS[0], 4)))
    design = ast.literal_eval(re.search(r"^design = (\{.*?^\})", source, re.DOTALL | re.M)[1])
    shipped = iqm.load_shipped().record["study"]["distortions"]
    assert design == {name: d.get("levels") or d["rates_of"] for name, d in shipped.items()}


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
