import re
import runpy
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from iqmstudy.cli.app import app
from tests.helpers import ROOT, each, may_warn, run

NEED_RATINGS = (
    "avcibas_supermetric",
    "larson",
    "dumic",
    "eskicioglu_correlations",
)
ONE_CLASS = ("rank_", "compare_coders")


def simulated_evaluation(path):
    """Made-up scores and ratings, with enough rows to fit five curves."""
    rng = np.random.default_rng(0)
    design = [list("abcdef"), ["jpeg", "blur"], range(6)]
    index = pd.MultiIndex.from_product(design, names=["reference", "distortion", "level"])
    table = index.to_frame(index=False)
    for column in ("dmos", "E2", "H1", "S2", "H2", "S5"):
        table[column] = 2 + table["level"] + rng.normal(0, 0.4, len(table))
    table.to_csv(path, sep="\t", index=False)
    return str(path)


def given_to(path, photos, ratings):
    if path.stem == "eskicioglu_coders":
        return photos / "scenes/coffee.png"
    if path.stem.startswith(NEED_RATINGS):
        return ratings
    return photos / "scenes" if path.stem.startswith(ONE_CLASS) else photos


@may_warn
@pytest.mark.usefixtures("drawn")
@each([*(ROOT / "experiments").glob("*.py"), *(ROOT / "experiments").glob("*.toml")])
def test_experiment(path, photos, simulated_ratings, few_ratings, tmp_path, monkeypatch, capsys):
    """In this process, except for a script that declares names of its own."""
    text, given = path.read_text("utf-8"), str(given_to(path, photos, simulated_ratings))
    if '"cwebp"' in text and not shutil.which("cwebp"):
        pytest.skip("Debian's webp is not installed")
    if path.stem in ("dumic_rotation", "dumic_orientations_windows"):  # dozens of measures each
        given = str(few_ratings)
    if path.stem == "supermetric_transfer":
        given = simulated_evaluation(tmp_path / "scores.tsv")
    monkeypatch.chdir(tmp_path)
    if path.suffix == ".toml":
        arguments = ["run", str(path), "--images", given, "--allow-commands", "--jobs", "1"]
        printed = CliRunner().invoke(app, arguments, catch_exceptions=False).output
    elif re.search(r"iqm\.(measure|distortion|coder)\(", text):
        printed = run([sys.executable, path, given], env={"MPLBACKEND": "agg"}).stdout
    else:
        monkeypatch.setattr(sys, "argv", [str(path), given])
        runpy.run_path(str(path), run_name="__main__")
        printed = capsys.readouterr().out
    assert re.search(r"\d\.\d", printed) and list(tmp_path.rglob("*.csv"))
    assert path.name in (ROOT / "experiments/README.md").read_text("utf-8")
