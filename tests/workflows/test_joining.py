"""Scores and ratings in two files. Both are simulated."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.cli.app import app
from tests.helpers import may_warn

RANDOM = np.random.default_rng(0)
MOS = RANDOM.uniform(1, 5, 12)
VALUES = -MOS + RANDOM.normal(size=12)


def joined(rated, scored, **more):
    """The names are patterns, for the images 0 to 11. The scores come in another order."""
    ratings = pd.DataFrame({"image": list(map(rated, range(12))), "mos": MOS})
    scores = pd.DataFrame({"file": list(map(scored, range(12))), "mine": VALUES})[::-1]
    return iqm.evaluate(ratings, scores=scores, jobs=1, **more).scores


@pytest.mark.parametrize(
    ("rated", "scored"),
    [
        ("i{}.png".format, "i{}.png".format),
        ("I{}.BMP".format, "i{}.png".format),
        ("i{}.jpg".format, "i{}".format),
        ("i{}.png".format, "C:\\out\\i{}.png".format),
        ("dist/i{}.png".format, "/data/mine/i{}.png".format),
        (lambda n: f"{'ab'[n % 2]}/i{n // 2}.bmp", lambda n: f"/x/{'ab'[n % 2]}/i{n // 2}.png"),
        (
            lambda n: f"i{n // 2}.{['jpg', 'webp'][n % 2]}",
            lambda n: f"o/I{n // 2}.{['jpg', 'webp'][n % 2]}",
        ),
    ],
)
def test_each_score_finds_its_rating(rated, scored):
    scores = joined(rated, scored)
    assert list(scores["mos"]) == list(MOS) and list(scores["mine"]) == list(VALUES)


@pytest.mark.parametrize(
    ("rated", "scored", "message"),
    [
        ("i{}.jpg".format, "i{}.webp".format, r"No image of the scores \(i11.webp"),
        (lambda n: f"{'ab'[n % 2]}/i{n // 2}.png", "i{}.png".format, "No image of the scores"),
        ("i{}.png".format, lambda n: f"i{n // 2}.png", "scores have 2 rows for i5.png"),
    ],
)
def test_nothing_is_paired_by_a_guess(rated, scored, message):
    with pytest.raises(iqm.IqmError, match=message):
        joined(rated, scored)


def test_votes_join_a_long_table_by_all_that_tells_namesakes_apart():
    design = pd.DataFrame({"image": list("abcd") * 3, "level": np.repeat([1, 2, 3], 4)})
    votes = pd.concat(
        design.assign(observer=who, rating=MOS + shift) for who, shift in (("x", 1), ("y", -1))
    )
    scores = design.assign(measure="mine", score=VALUES)[::-1]
    results = iqm.evaluate(votes, scores=scores, better="lower,mine=higher", jobs=1)
    assert list(results.scores["dmos"]) == approx(MOS)
    assert results.tables["agreement"]["srocc"][0] == approx(-stats.spearmanr(MOS, VALUES)[0])


def test_a_measure_in_both_files_is_refused_with_advice_that_works():
    ratings = pd.DataFrame({"image": list("abcdefghijkl"), "mos": MOS, "mine": MOS})
    scores = ratings.drop(columns="mos").assign(mine=VALUES)
    with pytest.raises(iqm.IqmError, match="--columns ignore=mine"):
        iqm.evaluate(ratings, scores=scores)
    assert list(iqm.evaluate(ratings, scores=scores, columns="ignore=mine").scores["mine"]) == list(
        VALUES
    )


@may_warn
def test_the_command_lists_what_has_no_partner(tmp_path):
    names = [f"i{n}.png" for n in range(12)]
    pd.DataFrame({"image": names, "mos": MOS})[:-1].to_csv(tmp_path / "ratings.csv", index=False)
    pd.DataFrame({"name": names, "mine": VALUES})[2:].to_json(tmp_path / "s.json", orient="records")
    arguments = [
        tmp_path / "ratings.csv",
        "--scores",
        tmp_path / "s.json",
        "--out",
        tmp_path / "out",
    ]
    done = CliRunner().invoke(app, ["evaluate", *map(str, arguments), "--jobs", "1"])
    assert done.exit_code == 0, done.exception
    assert pd.read_csv(tmp_path / "out/tables/unpaired.csv").to_numpy().tolist() == [
        ["i0.png", "ratings"],
        ["i1.png", "ratings"],
        ["i11.png", "scores"],
    ]
    found = iqm.load(tmp_path / "out").tables["agreement"].iloc[0]
    assert (found["n"], found["srocc"]) == approx((9, -stats.spearmanr(MOS[2:-1], VALUES[2:-1])[0]))
