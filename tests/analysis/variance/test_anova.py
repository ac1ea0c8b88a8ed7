import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from statsmodels.stats.anova import AnovaRM, anova_lm
from statsmodels.stats.multitest import multipletests

import iqmstudy as iqm
from iqmstudy.analysis.score_table import SCORES_LEFT_OUT
from iqmstudy.analysis.uncertainty.multiplicity import holm
from iqmstudy.base.notes import codes_of
from tests.helpers import may_warn, simulated_scores

pytestmark = may_warn


@pytest.fixture
def scores():
    return simulated_scores()


@pytest.fixture
def jpeg(scores):
    return scores[scores["distortion"] == "jpeg"].reset_index(drop=True)


def test_one_way_by_hand():
    table = pd.DataFrame({"level": [1, 1, 1, 2, 2, 2], "MS-SSIM": [1, 2, 3, 5, 6, 7]})
    row = iqm.anova(table, "level").iloc[0]
    assert list(row[["df", "df_resid", "F", "partial_eta2"]]) == approx([1, 4, 24, 24 / 28])
    assert iqm.q_scores(table)["Q"][0] == -4  # a similarity that rises with the level


@pytest.mark.parametrize("ss_type", [2, 3])
@pytest.mark.parametrize("share", [1, 0.85])
@pytest.mark.parametrize("join", ["*", "+"])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_agrees_with_anova_lm(scores, count, join, share, ss_type):
    factors = ["level", "image_class", "distortion"][:count]
    table = scores.sample(frac=share, random_state=1)
    formula = "fair ~ " + join.join(f"C({name}, Sum)" for name in factors)
    expected = anova_lm(smf.ols(formula, table).fit(), typ=ss_type)
    residual, expected = expected.loc["Residual"], expected.filter(like="C(", axis=0)
    ours = iqm.anova(
        table, factors, None, measures="fair", ss_type=ss_type, interactions=join == "*"
    )
    expected.index = expected.index.str.replace(r"C\(|, Sum\)", "", regex=True)
    expected = expected.loc[ours["term"]]
    assert ours[["df", "F", "p"]].to_numpy() == approx(expected[["df", "F", "PR(>F)"]].to_numpy())
    assert list(ours["partial_eta2"]) == approx(
        list(expected["sum_sq"] / (expected["sum_sq"] + residual["sum_sq"]))
    )
    assert list(ours["sum_sq"]) == approx(list(expected["sum_sq"]))
    assert list(ours["sum_sq_error"]) == approx([residual["sum_sq"]] * len(ours))
    assert (ours["df_resid"] == residual["df"]).all()


def test_the_columns_and_holm(scores):
    result = iqm.anova(scores, factors=["level", "image_class"], by="distortion")
    assert list(result)[:7] == ["distortion", "measure", "term", "df", "df_resid", "F", "p"]
    assert list(result["term"][:3]) == ["level", "image_class", "level:image_class"]
    for _, family in result.groupby(["distortion", "term"]):
        assert list(family["p_holm"]) == approx(multipletests(family["p"], method="holm")[1])


@given(st.sampled_from([1e-12, -1, 1e12]), st.integers(0, 99))
def test_f_depends_on_neither_scale_nor_order_nor_layout(scale, seed):
    table = simulated_scores(seed, images=3)
    other = table.assign(fair=(table["fair"] + 1e4) * scale).sample(frac=1, random_state=seed)
    long = other.melt(list(table)[:4], var_name="measure", value_name="score")
    keys = ["distortion", "measure", "term"]
    first, second = (iqm.anova(t).set_index(keys)["F"].sort_index() for t in (table, long))
    assert list(first) == approx(list(second), rel=1e-8)


@pytest.mark.parametrize(
    ("spoil", "note"),
    [
        (lambda t: t.assign(good=0.7), "constant_scores"),
        (lambda t: t.assign(good=0.7 + 1e-16 * t["level"]), "constant_scores"),
        (
            lambda t: t.assign(good=t["good"].where(t.index != 3, np.inf)),
            "infinite_scores",
        ),
        (lambda t: t.assign(good=np.nan), "no_scores"),
        (lambda t: t.assign(good=0.1 * t["level"]), "no_error"),
        (lambda t: t[t["image"].str.endswith("0")], "no_residual"),
        (lambda t: t[t["level"] == 1], "one_level"),
    ],
)
def test_no_f_is_made_up(jpeg, spoil, note):
    table = spoil(jpeg)
    row = iqm.anova(table).iloc[0]
    assert np.isnan(row["F"]) and np.isnan(row["p"]) and note in codes_of(row["note"])
    assert "good" not in set(iqm.rankings(table).query("ranking == 'global'")["measure"])
    if note != "infinite_scores":  # a report leaves out that image instead
        assert not (iqm.analyze(table).tables["answer"]["best"] == "good").any()


def test_nothing_is_dropped_in_silence(jpeg):
    row = iqm.anova(jpeg.assign(good=jpeg["good"].where(jpeg.index > 1))).iloc[0]
    assert (row["n"], row["F"]) == (70, approx(iqm.anova(jpeg[2:])["F"][0]))
    assert [note.facts for note in SCORES_LEFT_OUT.among(row["note"])] == [{"count": 2, "of": 72}]
    hole = jpeg.query("not (level == 1 and image_class == 'a')")
    assert list(iqm.anova(hole)["df"][:3]) == [3, 2, 5] and "empty_cells" in codes_of(
        iqm.anova(hole)["note"][0]
    )
    assert iqm.anova(hole, ss_type=3)["F"].isna().all()
    with pytest.raises(iqm.IqmError, match="image_class is empty in row 1"):
        iqm.anova(jpeg.assign(image_class=jpeg["image_class"].where(jpeg.index > 0)))
    with pytest.raises(iqm.IqmError, match="'oops' in column good"):
        iqm.anova(jpeg.assign(good=jpeg["good"].astype(object).where(jpeg.index > 0, "oops")))
    with pytest.raises(iqm.IqmError, match="Did you mean 'level'"):
        iqm.anova(jpeg, ["levle"])


def test_any_name_is_safe(jpeg):
    odd = jpeg.rename(columns={"good": "a ~ b + Q('$')", "image_class": "my class: (1)"})
    assert list(iqm.anova(odd, ["level", "my class: (1)"])["F"]) == list(iqm.anova(jpeg)["F"])


def test_repeated_measures_agree_with_statsmodels(scores):
    expected = AnovaRM(scores, "fair", "image", ["level", "distortion"]).fit().anova_table
    ours = iqm.anova(scores, ["level", "distortion"], measures="fair", block="image")
    assert ours[["F", "df", "df_resid", "p_uncorrected"]].to_numpy() == approx(expected.to_numpy())


def test_the_mixed_design_agrees_with_pingouin(jpeg):
    # pingouin 0.7: mixed_anova, and rm_anova with correction=True, on this table.
    mixed = iqm.anova(jpeg, measures="fair", block="image")
    assert list(mixed["F"]) == approx([9.93666684, 2.22843071, 0.81606324])
    row = iqm.anova(jpeg, "level", measures="fair", block="image").iloc[0]
    assert list(row[["epsilon", "p", "mauchly_p"]]) == approx(
        [0.785992, 0.000132366, 0.131962], rel=1e-3
    )


def test_one_way_alternatives_agree_with_scipy(jpeg):
    table = jpeg[3:].drop(columns="image")
    groups = [rows["fair"] for _, rows in table.groupby("level")]
    robust = iqm.robust_tests(table, measures="fair")
    expected = [stats.f_oneway(*groups, equal_var=False), stats.kruskal(*groups)]
    assert robust[["statistic", "p"]].to_numpy() == approx(np.array(expected))
    ours, theirs = iqm.tukey(table, measures="fair"), stats.tukey_hsd(*groups)
    at = ours["level_b"] - 1, ours["level_a"] - 1
    assert list(ours["p"]) == approx(theirs.pvalue[at], abs=1e-7)
    assert list(ours["low"]) == approx(theirs.confidence_interval().low[at])
    checks = iqm.assumptions(table, "level", measures="fair").iloc[0]
    assert checks["equal_variance_p"] == approx(stats.levene(*groups).pvalue)
    assert checks["normality_p"] == approx(
        stats.shapiro(pd.concat(g - g.mean() for g in groups)).pvalue
    )


def test_q_and_monotonicity_by_hand():
    table = pd.DataFrame({"image": list("abc") * 3, "level": np.repeat([1, 2, 10], 3)})
    table["D1"] = [1, 2, 3, 2, 6, 10, 9, 10, 8]  # means 2, 6, 9; deviations 1, 4, 1
    table["SSIM"] = table["other"] = -table["D1"]
    shuffled = table.sample(frac=1, random_state=0)
    assert list(iqm.q_scores(shuffled)["Q"]) == approx([(4 / 2 + 3 / 2) / 2] * 3)
    assert iqm.q_scores(table, better={"other": "lower"})["Q"][2] == approx(-1.75)
    steady = iqm.monotonicity(shuffled)
    assert (
        list(steady["monotone"]) == approx([2 / 3] * 3) and list(steady["exceptions"]) == ["c"] * 3
    )


def test_monotonicity_says_when_a_mean_over_cells_may_hide_a_zigzag():
    table = pd.DataFrame({"image": "a", "level": [1, 2, 3] * 2, "D1": [1, 3, 2, 1, 5, 9]})
    pooled, single = iqm.monotonicity(table), iqm.monotonicity(table[:3])
    assert pooled["monotone"][0] == 1 and "averaged" in codes_of(pooled["note"])
    assert (single["monotone"][0], single["note"][0]) == (0, "")


def test_holms_adjustment_is_that_of_statsmodels():
    p = pd.Series(np.random.default_rng(0).uniform(size=40) ** 4).round(3).mask(lambda p: p > 0.8)
    assert list(holm(p).dropna()) == approx(list(multipletests(p.dropna(), method="holm")[1]))
    assert holm(p).isna().equals(p.isna())
