"""One or two votes an image. Votes that are not read from a file are simulated."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import iqmstudy as iqm
from tests.helpers import may_warn, warns

pytestmark = may_warn


def shares(random, images, votes, each=50):
    """Rounds over all images, cut into one share for each observer."""
    image = np.concatenate([random.permutation(images) for _ in range(1 + votes // images)])[:votes]
    return pd.DataFrame({"image": image, "observer": np.arange(votes) // each}).drop_duplicates()


def simulated(random, quality, votes):
    table = shares(random, len(quality), votes)
    bias = random.normal(0, 0.3, votes)[table["observer"]]
    return table.assign(mos=quality[table["image"]] + bias + random.normal(0, 0.7, len(table)))


def test_the_notes_count_the_votes_and_say_what_is_absent():
    votes = {"observer": list("aaabb"), "image": list("xyzxy"), "mos": [1, 3, 5, 2, 3]}
    opinions = iqm.opinion_scores(pd.DataFrame(votes))
    assert opinions.scores["observers"].tolist() == [2, 2, 1] and opinions.ceiling is None
    assert opinions.scores["ci_high"].tolist() == approx(
        [1.5 + 12.706 / 2, np.nan, np.nan], abs=1e-3, nan_ok=True
    )
    said = " ".join(opinions.notes)
    assert "1 vote for 1, 2 votes for 2" in said and "interval for 2 images" in said
    assert "not screened" in said and "rejected none" not in said and "noise ceiling" in said


@pytest.mark.parametrize("votes", [720, 1200])
def test_the_ceiling_counts_the_images_with_one_vote(votes):
    random, errors = np.random.default_rng(0), []
    for _ in range(6):
        quality = random.uniform(1, 5, 600)
        opinions = iqm.opinion_scores(simulated(random, quality, votes))
        true = np.corrcoef(opinions.scores["mos"], quality[opinions.scores["image"]])[0, 1]
        errors.append(opinions.ceiling["plcc"] - true)
    assert np.mean(errors) == approx(0, abs=0.02)


def test_a_handful_of_second_votes_gives_no_ceiling():
    random = np.random.default_rng(0)
    assert iqm.opinion_scores(simulated(random, random.uniform(1, 5, 200), 210)).ceiling is None


def test_the_subject_model_says_what_it_cannot_separate():
    random = np.random.default_rng(0)
    votes = simulated(random, random.uniform(1, 5, 200), 240)
    with warns("averaged_instead"):
        opinions = iqm.opinion_scores(votes, model="p913")
    assert opinions.observers["bias"].isna().all()
    assert list(opinions.scores["mos"]) == approx(list(iqm.opinion_scores(votes).scores["mos"]))
    more = simulated(random, random.uniform(1, 5, 200), 340)
    assert iqm.opinion_scores(more).ceiling and not iqm.opinion_scores(more, model="p913").ceiling
    apart = pd.DataFrame(np.kron(np.eye(2), np.ones((30, 8))) * random.uniform(1, 5, (60, 16)))
    with warns("disconnected_observers"):
        iqm.opinion_scores(apart.replace(0, np.nan).add_prefix("user"), model="p913")


@pytest.mark.parametrize("each", [2, 3, 5])
def test_intervals_from_a_few_real_votes_cover_the_other_observers_mean(each, shared):
    real = pd.read_csv(shared / "rated/votes/avt-images.csv").iloc[:, -21:].to_numpy(float)
    real = np.random.default_rng(0).permuted(real, axis=1)
    scores = iqm.opinion_scores(pd.DataFrame(real[:, :each]).add_prefix("user")).scores
    others = real[:, each:].mean(axis=1)
    covered = (scores["ci_low"] <= others) & (others <= scores["ci_high"])
    assert covered[scores["ci_low"].notna()].mean() > 0.93


def test_two_votes_give_no_outliers_and_no_forgiving_rmse():
    random = np.random.default_rng(0)
    psnr = random.uniform(20, 40, 40)
    table = pd.DataFrame({"PSNR": psnr, "mos": psnr / 8 + random.normal(0, 0.3, 40), "std": 0.7})
    for count, absent in ((2, True), (3, False)):
        row = iqm.agreement(table.assign(observers=count)).iloc[0]
        assert row[["outlier_ratio", "rmse_star"]].isna().tolist() == [absent] * 2


@pytest.mark.filterwarnings("error")
def test_single_votes_on_named_files_raise_no_doubt():
    votes = {"observer": list("aabb"), "reference": "r.png", "distorted": list("wxyz")}
    opinions = iqm.opinion_scores(pd.DataFrame(votes).assign(mos=[1, 2, 4, 5]))
    assert "Each image has 1 vote." in opinions.notes
    assert "only one observer" not in " ".join(opinions.notes)
