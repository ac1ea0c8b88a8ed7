import html

import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.paper.conclusions import RIVAL
from iqmstudy.base.notes import codes_of
from iqmstudy.datasets import corpora
from iqmstudy.workflows.jobs.kinds import open_job
from tests.helpers import may_warn
from tests.releases import surface


@pytest.fixture(scope="module")
def few_images(small_images):
    """Two in each of two classes."""
    names = list(small_images)
    return {name: small_images[name] for name in (*names[:2], *names[3:5])}


@may_warn
def test_the_whole_paper_on_small_images(few_images, simulated_ratings, tmp_path, monkeypatch):
    monkeypatch.setattr(corpora, "sample_images", lambda: few_images)
    found = iqm.reproduce(tmp_path, images="sample", ratings=simulated_ratings, jobs=1)
    table2 = pd.read_csv(tmp_path / "tables/table2.csv", index_col="measure")
    assert table2["jpeg: level, paper"]["H2"] == 2291
    ours = iqm.anova(iqm.load(tmp_path / "study").scores).query(
        "distortion == 'blur' and term == 'level'"
    )
    assert list(table2["blur: level, here"]) == approx(list(ours["F"]))
    agreement = found.tables["rank_agreement"].set_index("column")["all 26"]
    assert agreement["blur: level"] == approx(
        stats.spearmanr(ours["F"], table2["blur: level, paper"])[0]
    )
    assert "not tested" not in set(found.tables["conclusions"]["verdict"])
    singles = pd.read_csv(tmp_path / "opinion/tables/supermetrics.csv").query("kind == 'single'")
    evidence = found.tables["conclusions"]["evidence"].iloc[-2]
    assert RIVAL.among(evidence)[0].facts["plcc"] == approx(singles["plcc"].max())
    assert "small sample" in html.unescape(found.report.read_text("utf-8"))
    promised = {line for line in surface.promised() if line.startswith("table reproduce:")}
    assert promised - set(surface.reproduction_columns(tmp_path)) == set()
    assert (tmp_path / "tables/table3.tex").exists() and (tmp_path / "tables/table4.md").exists()
    drawn = {path.stem for path in tmp_path.glob("figures/*.svg")}
    assert drawn >= {"figure1", "figure2", "figure2_ranks", "figure3", "detection"}
    assert {picture.name for picture in open_job(tmp_path).page().pictures()} == drawn


def test_offline_it_falls_back_on_the_sample_and_says_so(few_images, tmp_path, monkeypatch):
    monkeypatch.setattr(corpora, "sample_images", lambda: few_images)
    with pytest.warns(iqm.IqmWarning, match="is not available"):
        found = iqm.reproduce(tmp_path, watermarks=False, report=False, jobs=1)
    assert "small sample" in found.notes[0] and "no_ratings" in codes_of(found.notes)
    assert list(found.tables["conclusions"]["verdict"][-2:]) == ["not tested"] * 2
    assert found.report is None and not list(tmp_path.rglob("*.html"))


def test_shipped_scores_are_never_passed_off_as_those_of_other_images(photos, tmp_path):
    with pytest.raises(iqm.IqmError, match=r"'standin'.*--shipped"):
        iqm.reproduce(tmp_path, images=photos, shipped=True)
