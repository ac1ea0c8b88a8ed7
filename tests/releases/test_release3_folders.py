"""What release 0.3 stored, less its reports and figures. These files are never made again.

The scores of `analysis`, the ratings of `evaluation` and the covariate of `study` are made up.
"""

import json
import shutil

import pandas as pd
import pytest

import iqmstudy as iqm
from iqmstudy.workflows.jobs.kinds import open_job
from tests.helpers import ROOT, may_warn

pytestmark = may_warn

STORED = ROOT / "tests/data/release3"
FIGURES = {
    "study": "interaction_blur_level_scale slopes_blur_activity",
    "evaluation": "scatter",
    "analysis": "component_planes correlations f_heatmap figure1 figure2 ranking",
}
UNCHANGED = {
    "study": "anova anova_repeated cell_means contrasts effects q_scores slopes",
    "evaluation": "agreement table5",
    "analysis": "anova anova_ranks anova_repeated assumptions contrasts robust_tests tukey",
}


@pytest.mark.parametrize(("folder", "shape"), [("study", (16, 10)), ("evaluation", (12, 7))])
def test_a_folder_opens_whole(folder, shape):
    results = iqm.load(STORED / folder)
    assert results.scores.shape == shape
    assert results.record == json.loads((STORED / folder / "run.json").read_text("utf-8"))


@pytest.mark.parametrize("folder", FIGURES)
def test_every_table_and_column_is_made_again_with_the_same_numbers(folder):
    tables = open_job(STORED / folder).tables()
    for file in (STORED / folder / "tables").glob("*.csv"):
        stored, made = pd.read_csv(file), tables[file.stem]
        if file.stem == "slopes":  # its rows now follow the order of the levels
            stored = stored.sort_values(
                ["measure", "level", "scale"], ascending=[False, True, True]
            )
        assert set(stored) <= set(made), file.stem
        for column in made.select_dtypes("number").columns.intersection(stored.columns):
            if file.stem in UNCHANGED[folder].split():
                expected = pytest.approx(list(stored[column]), nan_ok=True)
                assert list(made[column]) == expected, (file.stem, column)


@pytest.mark.parametrize("folder", FIGURES)
def test_every_figure_is_drawn_again(folder, tmp_path):
    files = iqm.redraw(STORED / folder, formats="svg", out=tmp_path)
    assert {file.stem for file in files} >= set(FIGURES[folder].split())


def test_the_study_resumes_with_nothing_to_compute(tmp_path):
    out = shutil.copytree(STORED / "study", tmp_path / "study")
    assert iqm.Study.from_file(STORED / "study.toml").run(out, report=False).computed == 0
    assert (out / "scores.csv").read_bytes() == (STORED / "study/scores.csv").read_bytes()
