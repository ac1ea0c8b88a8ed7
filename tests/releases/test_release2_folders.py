"""What release 0.2 stored, less its reports and figures. These files are never made again.

The scores of `analysis` and the ratings of `evaluation` are simulated.
"""

import json
import shutil

import pandas as pd
import pytest
from PIL import features

import iqmstudy as iqm
from tests.helpers import ROOT, may_warn

pytestmark = may_warn

STORED = ROOT / "tests/data/release2"
STATED = {
    "columns": {"image": "photo", "level": "dose"},
    "better": {"sharpness": "higher", "error": "lower"},
    "order": ["mild", "fair", "grim"],
}
FIGURES = {
    "study": "boxplot_SSIM component_planes correlations f_heatmap figure1 figure2 ranking "
    "rate_distortion",
    "ranking": "close_up_1 close_up_2 close_up_3 contrasts method_means",
    "analysis": "boxplot_error component_planes correlations f_heatmap figure1 figure2 ranking",
    "evaluation": "scatter",
}


def copy_of(name, tmp_path):
    return shutil.copytree(STORED / name, tmp_path / name)


def assert_as_stored(folder, name, tables, column):
    stored = pd.read_csv(STORED / folder / f"tables/{name}.csv")
    assert list(tables[name][column]) == pytest.approx(list(stored[column]), nan_ok=True)


@pytest.mark.parametrize(
    ("folder", "shape", "table", "column"),
    [
        ("study", (32, 10), "anova", "F"),
        ("ranking", (8, 5), "methods", "mean"),
        ("evaluation", (18, 4), "agreement", "srocc"),
    ],
)
def test_a_folder_opens_whole(folder, shape, table, column):
    results = iqm.load(STORED / folder)
    assert results.scores.shape == shape
    assert results.record == json.loads((STORED / folder / "run.json").read_text("utf-8"))
    assert_as_stored(folder, table, results.tables, column)


@pytest.mark.parametrize("folder", FIGURES)
def test_every_figure_is_drawn_again(folder, tmp_path):
    files = iqm.redraw(STORED / folder, formats="svg", out=tmp_path)
    assert {file.stem for file in files} >= set(FIGURES[folder].split())


def test_the_analysis_keeps_its_order_of_levels(tmp_path):
    (file,) = iqm.redraw(STORED / "analysis", formats="svg", only="boxplot_error", out=tmp_path)
    drawn = file.read_text("utf-8")
    assert drawn.index("mild") < drawn.index("fair") < drawn.index("grim")


def test_the_study_resumes_with_nothing_to_compute(tmp_path):
    recorded = (STORED / "study/run.json").read_text("utf-8")
    if any(f'"{features.version(name)}"' not in recorded for name in ("libjpeg_turbo", "webp")):
        pytest.skip("other versions of the coders' libraries rightly make the scores stale")
    out = copy_of("study", tmp_path)
    assert iqm.Study.from_file(STORED / "study.toml").run(out, report=False).computed == 0
    assert (out / "scores.csv").read_bytes() == (STORED / "study/scores.csv").read_bytes()


def test_the_ranking_resumes_with_nothing_to_compute(tmp_path, drawn):
    out = copy_of("ranking", tmp_path)
    folders = STORED / "references", STORED / "outputs"
    results = iqm.rank_methods(*folders, "PSNR,SSIM", out, crop=2, luma="studio-unrounded", jobs=1)
    assert results.computed == 0
    assert (out / "scores.csv").read_bytes() == (STORED / "ranking/scores.csv").read_bytes()


def test_the_analysis_is_made_again_in_its_folder(tmp_path, drawn):
    found = iqm.analyze(STORED / "simulated.csv", out=copy_of("analysis", tmp_path), **STATED)
    assert_as_stored("analysis", "anova", found.tables, "F")
    assert_as_stored("analysis", "q_scores", found.tables, "Q")
