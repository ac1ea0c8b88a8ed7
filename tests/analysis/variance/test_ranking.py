from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from matplotlib.legend import Legend
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.observations import ScoreGrid
from iqmstudy.analysis.score_table import open_table
from iqmstudy.analysis.variance import rank_intervals as bootstrap
from tests.analysis import simulations
from tests.helpers import may_warn

pytestmark = may_warn


def test_rankings_follow_the_f_scores(scores):
    table = scores.drop(columns="twin").assign(
        poor=scores["poor"] + 9 * (scores["distortion"] == "jpeg")
    )
    ranked = iqm.rankings(table)
    overall = ranked.query("ranking == 'global'")
    assert dict(zip(overall["measure"], overall["value"], strict=True)) == {
        "good": 2,
        "fair": 5,
        "copy": 5,
        "poor": 8,
    }
    assert list(overall["rank"]) == [1, 2, 2, 4]
    assert ranked.query("ranking == 'least sensitive to coder'")["measure"].iloc[-1] == "poor"
    within = ranked.query("subset == 'b' and group == 'spiht'").iloc[0]
    assert within["value"] == approx(
        iqm.anova(table.query("image_class == 'b' and distortion == 'spiht'"), "level")["F"][0]
    )


def test_a_resample_is_the_anova_of_the_drawn_images(scores):
    table = open_table(scores.query("distortion == 'jpeg'")[5:], ["level", "image_class"], None)
    images = pd.factorize(table.frame["image"])[0]
    counts = bootstrap._draw(bootstrap._strata(table, images), 3, seed=0)
    resampled, _ = bootstrap._resampled_f(
        ScoreGrid(table, table.frame, None), table, images, counts
    )
    for drawn, f_scores in zip(counts.astype(int), resampled, strict=True):
        rows = table.frame.loc[table.frame.index.repeat(drawn[images])]
        assert list(f_scores) == approx(list(iqm.anova(rows).query("term == 'level'")["F"]))
    assert (counts[:, -8:].sum(axis=1) == 8).all()  # the classes keep their sizes


def test_twins_cannot_be_told_apart(scores):
    rows = iqm.rank_intervals(scores).query("distortion == 'jpeg'").set_index("measure")
    assert dict(rows["tied_with"]) == {
        "good": "twin",
        "twin": "good",
        "fair": "copy",
        "copy": "fair",
        "poor": "",
    }
    assert (rows["F_low"] < rows["F"]).all() and (rows["F"] < rows["F_high"]).all()
    assert list(rows.loc["poor", ["rank_low", "rank_high"]]) == [5, 5]


def test_f_on_ranks_is_blind_to_a_monotone_rescaling(scores):
    table = scores.query("distortion == 'jpeg'").assign(steep=-np.exp(scores["good"]))
    ranked = iqm.anova(table, measures="good,steep", ranks=True)["F"]
    expected = iqm.anova(table.assign(good=table["good"].rank()), measures="good")["F"]
    assert list(ranked) == approx([*expected, *expected])
    assert iqm.anova(table, measures="steep")["F"][0] < ranked[0] / 10
    for analysis in (iqm.rankings, iqm.rank_intervals):
        assert list(analysis(table, measures="good,steep", ranks=True)["rank"][:2]) == [1, 1]


def test_coders_at_unequal_rates_are_not_pooled_in_silence(scores, recwarn):
    iqm.rankings(scores.assign(bpp=1 / scores["level"]))
    assert not recwarn
    rates = np.where((scores["distortion"] == "jpeg") & (scores["level"] == 2), 1.17, 0.76)
    with pytest.warns(iqm.IqmWarning, match="level 2, jpeg has 1.17 and spiht has 0.76 bits"):
        iqm.rankings(scores.assign(bpp=rates))


def test_ties_are_a_paired_jackknife_of_log_f():
    table = simulations.study(np.random.default_rng(1), 3, 8, 1).drop(columns="image_class")
    names = list(table)[2:]

    def log_f(rows):
        levels = [own[names] for _, own in rows.groupby("level")]
        return pd.Series(np.log1p(stats.f_oneway(*levels).statistic), names)

    whole = log_f(table)
    left_out = pd.DataFrame([log_f(table[table["image"] != image]) for image in range(9)])
    found = iqm.rank_intervals(table, "level", confidence=0.7).set_index("measure")["tied_with"]
    expected = {}
    for a, b in permutations(names, 2):
        variance = 9 * (left_out[a] - left_out[b]).var(ddof=0)  # widened by 9 / 8
        expected[a, b] = abs(whole[a] - whole[b]) < stats.t.ppf(0.85, 8) * variance**0.5
    assert {(a, b): b in found[a].split(", ") for a, b in expected} == expected
    assert 0.2 < np.mean(list(expected.values())) < 0.8


@pytest.mark.parametrize(
    ("per_class", "classes", "enough"),
    [(4, "abc", False), (5, "abc", True), (7, "a", False), (8, "a", True)],
)
def test_too_few_images_get_no_ties(scores, per_class, classes, enough):
    table = scores[scores["image"].isin([f"{c}{n}" for c in classes for n in range(per_class)])]
    rows = iqm.rank_intervals(table, ["level", "image_class"][: len(classes)])
    assert (np.array(bootstrap.TOO_FEW.marks(rows["note"])) != enough).all()
    assert (rows["tied_with"] != "").any() == rows["rank_low"].notna().any() == enough
    legends = iqm.plot.ranking(rows).findobj(Legend)
    assert (len(legends[0].get_texts()) == 2) == enough
