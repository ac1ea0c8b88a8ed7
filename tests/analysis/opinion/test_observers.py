"""Votes that are not read from a file are simulated, and are nobody's opinion."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from tests.helpers import warns


def test_screening_rejects_the_erratic_observer_and_not_the_harsh_one():
    offsets = [-1, -0.75, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1] * 2
    rows = []
    for image in range(40):
        wild = {0: 1.7, 1: -1.7}.get(image % 10, 0)
        given = [*offsets, wild, -1.7 * (image % 10 == 5)]
        rows += [
            (f"o{n}", f"i{image}", "r", 3 + (v if image < 39 else 0)) for n, v in enumerate(given)
        ]
    raw = pd.DataFrame(rows, columns=["observer", "distorted", "reference", "score"])
    opinions = iqm.opinion_scores(raw)
    people = opinions.observers.set_index("observer")
    assert list(people.index[people["rejected"]]) == ["o18"]
    assert people.loc[["o18", "o19"], ["above", "below"]].to_numpy().tolist() == [[4, 4], [0, 4]]
    kept, first = 3 + np.array([*offsets, 0]), opinions.scores.iloc[0]
    interval = stats.ttest_1samp(kept, 0).confidence_interval()
    assert list(first[["mos", "std", "ci_low", "ci_high"]]) == approx(
        [3, kept.std(ddof=1), *interval]
    )
    assert first["reference"] == "r" and first["observers"] == 19
    assert iqm.opinion_scores(raw, screen=False).scores["observers"][0] == 20


def test_if_screening_rejects_everyone_all_are_kept():
    votes = np.tile([-1, -0.75, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1.0], 2)
    rows = [np.insert(votes, n, wild) for n in range(19) for wild in (1.9, -1.9)]
    with warns("all_observers_kept"):
        opinions = iqm.opinion_scores(pd.DataFrame(3 + np.array(rows)))
    assert not opinions.observers["rejected"].any() and set(opinions.scores["observers"]) == {19}


def panel(random, quality, observers, missing=0.0):
    bias, noise = random.normal(0, 0.3, observers), random.uniform(0.6, 1.2, observers)
    votes = (
        quality[:, None]
        + bias
        - bias.mean()
        + noise * random.normal(size=(len(quality), observers))
    )
    votes[:, 2:][random.random(votes[:, 2:].shape) < missing] = np.nan
    return pd.DataFrame(votes).add_prefix("user")


def test_p913_gives_the_published_bias_and_inconsistency(shared):
    folder = shared / "rated/votes"
    people = iqm.opinion_scores(folder / "avt-images.csv", model="p913").observers
    published = pd.read_csv(folder / "avt-images-published-bias.csv").to_numpy()
    assert people[["bias", "inconsistency"]].to_numpy() == approx(published, abs=1e-6)
    sample = iqm.opinion_scores(folder / "p910-sample.csv").scores
    means = pd.read_csv(folder / "p910-sample.csv", header=None).mean(axis=1)
    assert list(sample["mos"]) == approx(list(means))


def test_p913_with_missing_votes_solves_the_likelihood_equations():
    random = np.random.default_rng(0)
    votes = panel(random, random.uniform(1, 5, 80), 14, missing=0.2)
    opinions = iqm.opinion_scores(votes, model="p913")
    bias, spread = opinions.observers[["bias", "inconsistency"]].to_numpy().T
    residuals = votes.to_numpy() - opinions.scores[["mos"]].to_numpy() - bias
    assert list(opinions.observers["observer"]) == list(votes) and bias.sum() == approx(0)
    assert np.nanmean(residuals, axis=0) == approx(0, abs=1e-6)
    assert np.nanmean(residuals**2, axis=0) == approx(spread**2, abs=1e-6)
    assert np.nansum(residuals / spread**2, axis=1) == approx(0, abs=1e-6)


def test_p913_does_not_hand_the_scores_to_an_observer_with_three_votes():
    random = np.random.default_rng(1)
    votes = panel(random, random.uniform(1, 5, 60), 16)
    before = iqm.opinion_scores(votes, model="p913").scores["mos"]
    votes.loc[:2, "user99"] = before[:3] + np.array([0.3, -0.3, 0])
    with warns("average_weight"):
        after = iqm.opinion_scores(votes, model="p913").scores["mos"]
    assert list(after) == approx(list(before), abs=0.05)


@pytest.mark.parametrize(
    ("model", "observers", "missing"), [("bt500", 5, 0), ("bt500", 16, 0.6), ("p913", 15, 0)]
)
def test_the_ceiling_and_the_intervals_hold_in_simulation(model, observers, missing):
    random, found, true, covered = np.random.default_rng(2), [], [], []
    for _ in range(4):
        quality = random.uniform(1.5, 4.5, 400)
        opinions = iqm.opinion_scores(
            panel(random, quality, observers, missing), model=model, screen=False
        )
        scores = opinions.scores
        found.append([opinions.ceiling["plcc"], opinions.ceiling["srocc"]])
        true.append([f(scores["mos"], quality)[0] for f in (stats.pearsonr, stats.spearmanr)])
        covered.append((scores["ci_low"] < quality) & (quality < scores["ci_high"]))
    assert np.mean(found, axis=0) == approx(np.mean(true, axis=0), abs=0.01)
    assert np.mean(covered) == approx(0.95, abs=0.02)


def test_the_ceiling_of_two_observers_is_spearman_and_browns():
    votes = pd.DataFrame({"user1": [1, 2, 3, 4, 5], "user2": [2, 1, 4, 3, 5]})  # r is 0.8
    ceiling = iqm.opinion_scores(votes).ceiling
    assert [ceiling[key] for key in ("split_half", "reliability", "plcc")] == approx(
        [0.8, 8 / 9, (8 / 9) ** 0.5]
    )
    assert iqm.opinion_scores(votes[:4]).ceiling is None


def test_the_ceiling_foretells_a_second_panel_of_real_votes(shared):
    """Real votes, dealt at random into two panels of 12: the file has only their counts."""
    table = pd.read_csv(shared / "rated/votes/live-second-panel.csv")
    counts, random = table.filter(like="votes_").to_numpy(), np.random.default_rng(0)
    votes = np.array([random.permutation(np.repeat(range(5, 100, 10), n))[:24] for n in counts])
    first = iqm.opinion_scores(pd.DataFrame(votes[:, :12]), screen=False)
    mos = first.scores["mos"]
    assert mos.corr(pd.Series(votes[:, 12:].mean(axis=1))) == approx(
        first.ceiling["reliability"], abs=0.01
    )
    assert abs(mos.corr(table["live_dmos"])) < first.ceiling["plcc"]
