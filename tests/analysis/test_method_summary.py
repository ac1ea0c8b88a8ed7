import numpy as np
import pandas as pd
from pytest import approx
from scipy import stats

from iqmstudy.analysis.summaries.methods import summarise_methods
from iqmstudy.base.notes import codes_of
from iqmstudy.report.pages.ranking import headline, paper_layout
from tests.analysis.simulated_methods import mean_coverage

PLAIN = {"luma": None, "crop": 0, "masks": {}, "clip": False}
BASE = np.array([20.0, 25, 30, 35, 40, 45])
WOBBLE = np.array([0.1, -0.1, 0.2, -0.2, 0.05, 0.15])


def summary(better, **measures):
    """Each measure is given as the scores of the methods high, low and new."""
    images = len(next(iter(measures.values()))[0])
    rows = {"image": [*"abcdef"[:images]] * 3, "method": np.repeat(["high", "low", "new"], images)}
    scores = pd.DataFrame(rows | {name: np.concatenate(v) for name, v in measures.items()})
    return summarise_methods(scores, "method", dict(zip(measures, better.split(), strict=True)))


def test_a_winner_a_tie_and_a_disagreement():
    found = summary(
        "higher lower",
        PSNR=[BASE + WOBBLE, BASE, BASE + 2 - WOBBLE],
        GMSD=[BASE + WOBBLE, BASE, BASE + 2 - WOBBLE],
    )
    means = found.tables["methods"]
    assert list(means["rank"]) == [2, 3, 1, 2, 1, 3] and list(means["wins"]) == [0, 0, 6, 2, 4, 0]
    assert list(means["tied_with_best"]) == [False] * 3 + [True, False, False]
    assert means.loc[1, ["ci_low", "ci_high"]].tolist() == approx(
        stats.ttest_1samp(BASE, 0).confidence_interval()
    )
    low, high = stats.ttest_1samp(2 - 2 * WOBBLE, 0).confidence_interval()
    answer = found.tables["answer"]
    assert answer.loc[0, ["lead", "ci_low", "ci_high"]].tolist() == approx([29 / 15, low, high])
    assert list(answer["next"]) == ["high", "high"] and list(answer["tied_with"]) == ["", "high"]
    largest = [stats.ttest_1samp(gaps, 0).pvalue for gaps in (2 - 2 * WOBBLE, WOBBLE)]
    # By GMSD the lead over new is sure, so that over high decides. By PSNR both p are tiny.
    assert list(answer["p_holm"]) == approx([2 * largest[0], largest[1]])
    assert headline(answer) == "new wins by PSNR. There is no significant winner by GMSD."
    assert found.tables["disagreements"].iloc[0].tolist() == ["high", "new", "GMSD", "PSNR"]
    assert found.tables["largest_differences"].iloc[0].tolist() == [
        "PSNR",
        "d",
        "new",
        "high",
        approx(2.4),
    ]
    layout = paper_layout(found, PLAIN)
    assert list(layout.bold["GMSD"]) == [False, True, False] and list(layout.tied["GMSD"]) == [
        True,
        False,
        False,
    ]


def test_the_interval_of_a_mean_covers():
    assert mean_coverage(2000, 5, skewed=False) == approx(0.95, abs=0.015)


def test_missing_infinite_and_undirected_scores():
    def first(values, *heads):
        return np.r_[heads, values[len(heads) :]]

    found = summary(
        "higher higher closer lower",
        gap=[BASE, first(BASE + 1 + WOBBLE, np.nan), BASE - 1],
        PSNR=[first(BASE, np.inf, np.inf), first(BASE + 1, np.inf), first(BASE - 1, np.inf)],
        SC=[BASE, BASE + 1, BASE + WOBBLE],
        none=[BASE * np.nan] * 3,
    )
    means = found.tables["methods"].set_index(["measure", "method"])
    assert means.loc[("gap", "high"), ["n", "mean"]].tolist() == [5, 35]
    assert list(found.tables["answer"]["best"]) == ["low", "low", "", ""]
    assert list(found.tables["contrasts"]["n"][:6]) == [5] * 6
    notes = found.tables["answer"]["note"]
    assert "no_direction" in codes_of(notes[2]) and "incomplete_units" in codes_of(notes[3])
    assert (
        "by_wins" in codes_of(notes[1]) and "number of images" in paper_layout(found, PLAIN).caption
    )


def test_one_image_and_equal_methods_name_no_winner():
    one = summary("higher", PSNR=[[30], [31], [29]]).tables
    same = summary("higher", PSNR=[BASE, BASE, BASE - 1]).tables
    assert one["answer"].loc[0, ["best", "lead"]].tolist() == ["low", 1]
    assert same["answer"].loc[0, ["best", "tied_with"]].tolist() == ["high", "low, new"]
    assert headline(one["answer"]) == headline(same["answer"])
    assert headline(one["answer"]).startswith("No method")
    assert set(same["winners"]["PSNR"]) == {""}


def ranked(group=None, **psnr):
    images = [f"photo{number // 4}_{number % 4}.png" for number in range(len(psnr["A"]))]
    scores = pd.DataFrame(psnr).assign(image=images).melt("image", None, "method", "PSNR")
    return summarise_methods(scores, "method", {"PSNR": "higher"}, group=group)


def test_a_third_methods_infinite_score_does_not_turn_the_order():
    """B is a little better on most images, and much worse on the others."""
    a = np.linspace(25, 35, 30)
    b = a + np.where(np.arange(30) % 3, 0.1, -2.5)
    found = ranked(A=a, B=b, C=np.r_[np.inf, a[1:] - 5])
    (row,) = found.tables["answer"].itertuples()
    assert (row.best, row.next, row.lead) == ("A", "B", approx((a - b).mean()))
    assert row.p_holm == approx(stats.ttest_rel(a, b).pvalue)
    assert "only_the_mean" in codes_of(row.note) and row.tied_with == "B"
    lossless = ranked(A=a, B=b, C=np.r_[np.full(28, np.inf), a[28:] - 5]).tables["answer"]
    assert lossless["best"][0] == "C"
    assert lossless["p_holm"][0] == approx(stats.binomtest(28, 30).pvalue)


def test_no_method_wins_where_each_is_ahead_of_another():
    a = np.linspace(25, 35, 60)
    b = a + np.where(np.arange(60) % 4, 0.2, -9)
    found = ranked(A=a, B=b, C=np.r_[np.inf, a[1:] + 0.1]).tables
    assert (found["contrasts"]["p_holm"] < 0.05).all()
    assert found["answer"]["p_holm"][0] == 1 and list(found["methods"]["rank"]) == [1, 1, 1]


def test_poor_methods_take_no_win_away():
    pair = {"A": BASE, "B": BASE + 0.15 + 0.7 * WOBBLE + [0, 0, 0.15, 0, 0, 0.1]}
    poor = {f"poor{number}": BASE - 5 + np.roll(WOBBLE, number) for number in range(6)}
    weak = {name: BASE - 0.4 + np.roll(WOBBLE, n) for n, name in enumerate(poor)}
    for found in (ranked(**pair), ranked(**pair, **poor)):
        (row,) = found.tables["answer"].itertuples()
        assert row.p_holm == approx(stats.ttest_rel(*pair.values()).pvalue) and row.p_holm < 0.05
    crowded = ranked(**pair, **weak).tables
    assert crowded["contrasts"]["better"][0] == "" and headline(crowded["answer"]).startswith("B w")
    assert not crowded["methods"]["tied_with_best"].any()


def test_tiles_count_by_their_source():
    by_photo = np.array([1.0, -0.6, 0.9, 0.8, -0.2])
    a = np.linspace(25, 35, 20)
    b = a + by_photo.repeat(4) + np.tile([0.1, -0.1], 10)
    assert ranked(A=a, B=b).tables["answer"]["tied_with"][0] == ""
    found = ranked("{source}_*", A=a, B=b)
    (row,) = found.tables["answer"].itertuples()
    assert (row.p_holm, row.tied_with) == (approx(stats.ttest_1samp(by_photo, 0).pvalue), "A")
    assert list(found.tables["methods"]["wins"]) == [2, 3] and len(found.tables["winners"]) == 20
    assert "20 images count as 5 sources" in found.notes[0]
    assert "Means over 5 sources" in paper_layout(found, PLAIN).caption
