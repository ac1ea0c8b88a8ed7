"""Ratings on their way into an evaluation. Those made here are simulated."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.cli.app import app
from tests.helpers import simulated_scores


def overall(results):
    return dict(iqm.agreement(results.scores, None).set_index("measure")["srocc"])


def test_aic4_is_evaluated_once_its_rating_is_named(shared):
    path = shared / "rated/votes/aic4.csv"
    with pytest.raises(iqm.IqmError, match=r"aic4\.csv: No ratings.*--columns rating=NAME"):
        iqm.evaluate(path)
    results, table = iqm.evaluate(path, columns={"dmos": "distortion"}), pd.read_csv(path)
    assert list(results.scores) == ["distorted", "dmos", "image", "level", *table.columns[5:]]
    assert list(results.scores["dmos"]) == approx(list(table["distortion"]))


def test_other_tools_headers_lead_to_the_images(simulated_ratings):
    table = pd.read_csv(simulated_ratings)[:8]
    table[["reference", "distorted"]] = f"{simulated_ratings.parent}/" + table.iloc[:, :2]
    theirs = table.set_axis(["ref_name", "image", "dst_type", "dst_lev", "Score", "sd"], axis=1)
    ours, found = (iqm.evaluate(t, "D1", jobs=1) for t in (table, theirs))
    assert found.scores.equals(ours.scores) and "dst_lev as level" in " ".join(found.notes)
    with pytest.warns(iqm.IqmWarning, match="may be reversed"):
        turned = iqm.evaluate(theirs, "D1", jobs=1, better="lower")
    assert "may be reversed" in turned.notes[-1] and turned.record["database"] is None


@pytest.fixture(scope="module")
def votes():
    random = np.random.default_rng(0)
    quality = random.uniform(1, 5, 24)
    table = pd.DataFrame(6 - quality[:, None] + random.normal(0, 0.4, (24, 12))).add_prefix("user")
    names = {"src": [f"r{n % 6}" for n in range(24)], "name": [f"i{n}" for n in range(24)]}
    return table.assign(**names, PSNR=20 + 4 * quality, n=np.round(quality**3))


def test_from_votes_and_flags_to_a_folder_that_reopens(votes, tmp_path):
    votes.to_csv(tmp_path / "votes.csv", index=False)
    flags = "--model p913 --better n=lower --better lower --columns measure=n --search --out"
    arguments = ["evaluate", str(tmp_path / "votes.csv"), *flags.split(), str(tmp_path / "out")]
    with pytest.warns(iqm.IqmWarning, match="contradict the usual direction of n"):
        done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert "A perfect measure" in done.output and "supermetric_searched.json" in done.output
    expected = iqm.opinion_scores(votes, model="p913", better="lower")
    results = iqm.load(tmp_path / "out")
    assert list(results.scores["dmos"]) == approx(list(expected.scores["dmos"]))
    assert results.record["ceiling"]["plcc"] == approx(expected.ceiling["plcc"])
    with pytest.warns(iqm.IqmWarning, match="contradict"):
        assert overall(results)["n"] == approx(
            stats.spearmanr(votes["n"], results.scores["dmos"])[0]
        )
    people = pd.read_csv(tmp_path / "out/tables/observers.csv")
    assert list(people["bias"]) == approx(list(expected.observers["bias"]))
    assert len(pd.read_csv(tmp_path / "out/tables/opinion_scores.csv")) == 24


def test_a_distortion_for_each_row_is_refused_by_name(votes):
    table = votes[["PSNR"]].assign(dmos=votes["user1"], distortion=votes["user2"])
    with pytest.raises(iqm.IqmError, match=r"Grouping by distortion.*ignore=distortion"):
        iqm.evaluate(table)
    assert list(overall(iqm.evaluate(table, columns="ignore=distortion"))) == ["PSNR"]


def test_votes_need_a_key_and_the_subject_model_needs_votes(simulated_ratings, tmp_path):
    with pytest.raises(iqm.IqmError, match=r"goes with the key .*ratings\.csv"):
        iqm.evaluate(simulated_ratings, votes=tmp_path)
    with pytest.raises(iqm.IqmError, match=r"ratings\.csv: Raw ratings need a column"):
        iqm.evaluate(simulated_ratings, model="p913")


def test_analyze_takes_roles_directions_and_an_order(tmp_path):
    scores = simulated_scores(images=3, levels=3, distortions=["blur"])[["image", "level", "good"]]
    theirs = scores.assign(level=scores["level"].map({1: "z", 2: "x", 3: "y"}))
    theirs.rename(columns={"level": "dose"})[::-1].to_csv(tmp_path / "t.csv", index=False)
    stated = {"columns": "level=dose", "order": "z,x,y", "better": "good=higher"}
    analysis = iqm.analyze(tmp_path / "t.csv", **stated)
    assert analysis.tables["q_scores"]["Q"][0] == approx(-iqm.q_scores(scores)["Q"][0])


def test_votes_alone_give_their_opinion_scores(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    votes = {"src": list("AAABB"), "condition": ["clean", "mild", "harsh", "clean", "mild"]}
    votes |= {"user1": [5, 4, 2, 3, 4], "user2": [4, 4, 2, 3, 2]}
    pd.DataFrame(votes).to_csv("votes.csv", index=False)
    assert iqm.evaluate("votes.csv").scores["mos"].tolist() == [4.5, 4, 2, 3, 3]
    line = "evaluate votes.csv --hidden-reference clean --out out --jobs 1"
    printed = CliRunner().invoke(app, line, catch_exceptions=False).stdout
    assert "opinion scores alone" in printed and "P.910" in printed and "has 2 votes" in printed
    loaded = iqm.load("out")
    assert list(loaded.tables) == ["opinion_scores", "observers"]
    for table in (loaded.scores, pd.read_csv("out/tables/opinion_scores.csv")):
        assert table[["condition", "mos"]].values.tolist() == [
            ["mild", 4.5],
            ["harsh", 2.5],
            ["mild", 5],
        ]
    assert "3 rated images, 2 observers" in loaded.report.read_text("utf-8")
    with pytest.raises(iqm.IqmError, match=r"Nothing to judge.*ask for no measure"):
        iqm.evaluate("votes.csv", "PSNR")
