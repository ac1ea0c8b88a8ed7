"""The experiments, the notebooks and the examples in the manual all run."""

import re
import shlex
import shutil
import sys

import pandas as pd
import pytest
from PIL import Image

import iqmstudy as iqm
from docs import generate
from tests.helpers import ROOT, cli, run, simulated_scores

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEED_RATINGS = ("avcibas_supermetric", "larson", "dumic", "eskicioglu_correlations")


def each(paths):
    return pytest.mark.parametrize("path", sorted(paths), ids=lambda path: path.name)


@each([*(ROOT / "experiments").glob("*.py"), *(ROOT / "experiments").glob("*.toml")])
def test_experiment(path, photos, simulated_ratings, tmp_path):
    if path.suffix == ".toml":
        done = cli("run", path, "--images", photos, cwd=tmp_path)
    else:
        given = simulated_ratings if path.stem.startswith(NEED_RATINGS) else photos
        given = photos / "scenes/coffee.png" if path.stem == "eskicioglu_coders" else given
        done = run([sys.executable, path, given], cwd=tmp_path, env={"MPLBACKEND": "agg"})
    assert re.search(r"\d\.\d", done.stdout) and list(tmp_path.rglob("*.csv"))
    assert path.name in (ROOT / "experiments/README.md").read_text("utf-8")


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


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@each(page for page in PAGES if blocks(page, "(?:python|toml|sh)"))
def test_manual(path, photos, photo, simulated_ratings, tmp_path):
    """Blocks marked sh, python and toml run. Those that install or download are marked console."""
    folder = shutil.copytree(simulated_ratings.parent, tmp_path / "here")
    shutil.copytree(photos, folder / "photos")
    Image.fromarray(photo).save(folder / "reference.png")
    Image.fromarray(iqm.distort(photo, "jpeg", 20)).save(folder / "distorted.png")
    simulated_scores().to_csv(folder / "scores.csv", index=False)
    ratings = pd.read_csv(simulated_ratings).drop(columns="std")
    pd.concat(ratings.assign(observer=n, mos=ratings["mos"] + n) for n in range(3)).to_csv(
        folder / "raw.csv"
    )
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


@pytest.mark.parametrize("name", ["measures", "api"])
def test_generated_pages_are_current(name):
    page = (ROOT / f"docs/{name}.md").read_text("utf-8")
    assert page == generate.filled(name), f"run: python -m docs.generate {name}"
