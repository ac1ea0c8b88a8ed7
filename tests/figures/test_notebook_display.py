"""In a notebook, a figure appears exactly once, and a report's figures do not appear."""

import pytest
from matplotlib import pyplot

import iqmstudy as iqm
from tests.helpers import simulated_scores

SETUP = """
import iqmstudy as iqm
scores = iqm.load_shipped().scores.query("distortion == 'blur'")
draw = lambda **more: iqm.plot.boxplot(scores, "D1", **more)
"""
PICTURES = {
    "draw()": 1,  # before the user has imported pyplot
    "import matplotlib.pyplot as plt\nf = draw()\nplt.show()": 1,
    "f": 1,
    "f = draw()": 1,
    "draw()  # now that the backend is running": 1,
    "display(draw())": 1,
    "f = draw()\nplt.title('mine')\nassert f.axes[0].get_title() == 'mine'\nplt.close(f)": 0,
    "mine, ax = plt.subplots()\ndraw(ax=ax)\nplt.show()": 1,
    "mine = plt.figure()\nplt.plot([1, 2])\ndraw()\nassert plt.gcf() is mine": 2,
    "iqm.analyze(scores, 'level', measures='D1', out='out', jobs=1)\n"
    "assert not plt.get_fignums()": 0,
}


def test_each_figure_is_shown_once(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    cells = [nbformat.v4.new_code_cell(source) for source in (SETUP, *PICTURES)]
    notebook = nbformat.v4.new_notebook(cells=cells)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    shown = {
        cell.source: sum("image/png" in output.get("data", ()) for output in cell.outputs)
        for cell in notebook.cells[1:]
    }
    assert shown == PICTURES and list(tmp_path.glob("out/figures/*.png"))


def test_a_script_leaves_nothing_in_pyplot():
    before = pyplot.get_fignums()
    iqm.plot.boxplot(simulated_scores(), "good")
    assert pyplot.get_fignums() == before
