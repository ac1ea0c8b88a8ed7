import pytest

from tests.helpers import ROOT, each


def execute(path, folder):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(path, 4)
    nbclient.execute(notebook, cwd=folder, timeout=600)
    return str([cell.get("outputs") for cell in notebook.cells])


@each((ROOT / "notebooks").glob("*.ipynb"))
def test_notebook_offline(path, tmp_path):
    outputs, source = execute(path, tmp_path), path.read_text("utf-8")
    assert "image/png" in outputs
    assert ("Offline: using the built-in sample" in outputs) == ('"standin\\"' in source)
    assert ("IQMSTUDY_DATA to a folder that holds" in outputs) == ("live-jpeg" in source)


@each((ROOT / "notebooks").glob("[45]*.ipynb"))
def test_notebook_with_ratings(path, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("IQMSTUDY_DATA", str(shared / "rated"))
    outputs = execute(path, tmp_path)
    assert "plcc" in outputs and "No ratings here" not in outputs
