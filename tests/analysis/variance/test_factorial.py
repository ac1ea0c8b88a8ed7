import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from statsmodels.stats.anova import anova_lm

import iqmstudy as iqm
from iqmstudy.base.notes import codes_of
from tests.analysis import resampled_designs as trials
from tests.analysis.simulations import at_most
from tests.analysis.variance import afex
from tests.helpers import may_warn, warns

TABLE = afex.mixed_design()
BLOCKED = {"block": "image", "measures": "score"}


def by_term(result):
    """Whatever the order of a term's factors."""
    return result.set_index(
        result["term"].map(lambda t: ":".join(sorted(t.split(":"))))
    ).sort_index()


def slope_of(fit, name):
    margin = stats.t.ppf(0.975, fit.df_resid) * max(fit.bse[name], fit.HC3_se[name])
    return [fit.params[name] + shift for shift in (0, -margin, margin)]


@pytest.mark.parametrize("ss_type", [2, 3])
@pytest.mark.parametrize("model", afex.MODELS)
def test_mixed_designs_agree_with_afex(model, ss_type):
    within, between, covariates = afex.MODELS[model]
    ours = iqm.anova(TABLE, within + between, covariates=covariates, ss_type=ss_type, **BLOCKED)
    theirs = pd.read_csv(afex.FIGURES).query("model == @model and ss_type == @ss_type")
    columns = ["F", "p", "generalized_eta2", "partial_eta2"]
    pd.testing.assert_frame_equal(
        by_term(ours)[columns], by_term(theirs)[columns], rtol=1e-8, atol=0
    )


def test_a_slope_is_that_of_the_images_means_within_their_groups():
    means = TABLE.groupby("image").mean()
    fit = smf.ols("score ~ C(kind) + activity", means).fit()
    ours = by_term(iqm.anova(TABLE, ["level", "kind"], covariates="activity", **BLOCKED))
    found = ours.loc["activity", ["slope", "slope_low", "slope_high"]]
    assert list(found) == approx(slope_of(fit, "activity"))
    assert ours["slope"].count() == 1 and "activity:kind" not in ours.index


def test_a_slope_that_rests_on_one_image():
    table = pd.DataFrame({"image": range(8), "x": [*range(7), 30], "score": [0, 1] * 3 + [0, 9]})
    found, fit = (
        iqm.anova(table, [], covariates="x", **BLOCKED).iloc[0],
        smf.ols("score ~ x", table).fit(),
    )
    assert list(found[["slope", "slope_low", "slope_high"]]) == approx(slope_of(fit, "x"))
    assert found["p"] == approx(fit.pvalues["x"])


@pytest.mark.parametrize("ss_type", [2, 3])
def test_independent_rows_with_a_covariate_agree_with_statsmodels(ss_type):
    rows = TABLE.sample(200, random_state=1)
    settings = {"measures": "score", "block": None, "ss_type": ss_type, "interactions": 2}
    ours = iqm.anova(rows, ["level", "kind", "size"], covariates=["activity"], **settings)
    rows = rows.assign(x=rows["activity"] - rows["activity"].mean())
    formula = "score ~ (C(level, Sum) + C(kind, Sum) + C(size, Sum))**2 + x"
    fit = smf.ols(formula + " + C(level, Sum):x + C(size, Sum):x", rows).fit()
    theirs = anova_lm(fit, typ=ss_type)["F"].drop(["Intercept", "Residual"], errors="ignore")
    assert sorted(ours["F"]) == approx(sorted(theirs))
    if ss_type == 3:
        found = by_term(ours).loc["activity", ["slope", "slope_low", "slope_high"]]
        assert list(found) == approx(slope_of(fit, "x"))


@given(st.floats(-1e4, 1e4), st.sampled_from([1e-9, -3.0, 1e9]))
def test_a_covariates_origin_and_unit_change_only_its_slope(origin, unit):
    rows = TABLE.query("chroma == 444 and size == 1")
    first, second = (
        iqm.anova(table, "level", covariates="activity", ss_type=3, **BLOCKED)
        for table in (rows, rows.assign(activity=(rows["activity"] + origin) * unit))
    )
    assert list(second["F"]) == approx(list(first["F"]))
    assert second["slope"][1] * unit == approx(first["slope"][1])


def test_interactions_stop_at_the_order_given():
    factors = ["level", "chroma", "kind"]
    full = iqm.anova(TABLE, factors, covariates="activity", **BLOCKED).set_index("term")["F"]
    for order, highest in ((False, 1), (1, 1), (2, 2), (True, 3)):
        found = iqm.anova(TABLE, factors, covariates="activity", interactions=order, **BLOCKED)
        assert list(found["term"]) == [term for term in full.index if term.count(":") < highest]
        assert list(found["F"]) == approx(list(full[found["term"]]))


def test_repeated_images_are_warned_of_unless_the_block_was_chosen():
    with warns("block_not_given"):
        unsaid = iqm.anova(TABLE, "level", measures="score")
    assert codes_of(unsaid["note"]) == codes_of(unsaid.attrs["notes"][-1]) == {"block_not_given"}
    with warnings.catch_warnings():
        warnings.simplefilter("error", iqm.IqmWarning)
        chosen = iqm.anova(TABLE, "level", measures="score", block=None)
        iqm.anova(TABLE.drop_duplicates("image"), "kind", measures="score")
        iqm.anova(TABLE, ["level", "image"], measures="score")
        iqm.rankings(TABLE, ["level", "kind"], measures="score")
    assert chosen["F"][0] == unsaid["F"][0] and chosen["note"][0] == ""


def test_a_factor_that_no_group_varies_says_what_to_pass():
    table = TABLE.assign(distortion="jpeg" + TABLE["chroma"].astype(str))
    with pytest.raises(iqm.IqmError, match=r"chroma does not vary .* by=None"):
        iqm.anova(table, ["level", "chroma"], **BLOCKED)
    assert iqm.anova(table, ["level", "chroma"], by=None, **BLOCKED)["F"].notna().all()


@may_warn
def test_covariates_that_cannot_serve():
    with pytest.raises(iqm.IqmError, match="size varies within one image"):
        iqm.anova(TABLE, "level", covariates="size", **BLOCKED)
    with pytest.raises(iqm.IqmError, match="'a' in column x, row 1"):
        iqm.anova(TABLE.assign(x="a"), "level", covariates="x", **BLOCKED)
    for x in (0.1, TABLE["kind"] * 0.1):
        found = by_term(iqm.anova(TABLE.assign(x=x), "level,kind", covariates="x", **BLOCKED))
        assert found.loc["x", ["F", "slope", "slope_low"]].isna().all() and found["note"]["x"]
    hole = TABLE.query("kind > 0 or tone > 0")
    assert iqm.anova(hole, "level,kind,tone", ss_type=3, **BLOCKED)["F"].isna().all()


@may_warn
def test_cell_means_count_each_image_once():
    gappy = TABLE.assign(score=TABLE["score"].mask(TABLE.index == 0))
    found = iqm.cell_means(gappy[::-1], ["level", "kind"], measures="score")
    assert list(found)[:7] == ["measure", "level", "kind", "n", "mean", "ci_low", "ci_high"]
    assert list(found["n"]) == [3, 6, 7] * 4
    means = TABLE.query("level == 4 and kind == 2").groupby("image")["score"].mean()
    interval = stats.t.interval(0.95, 6, means.mean(), stats.sem(means))
    assert list(found.iloc[-1, 4:7]) == approx([means.mean(), *interval])
    assert iqm.cell_means(TABLE, "level", block=None, measures="score")["n"][0] == 102
    infinite = iqm.cell_means(TABLE.assign(score=np.inf), "level", measures="score")
    assert infinite["mean"][0] == np.inf and np.isnan(infinite["ci_low"][0])


@pytest.mark.parametrize("term", ["level:coder", "activity", "level:activity", "kind"])
def test_verdicts_have_their_nominal_rate_and_find_real_effects(term):
    case = trials.Case(term)
    for population in (trials.normal(), trials.real()):
        false = trials.rejections(trials.without_effect(population, case, 150), case, 30, 20)[1]
        assert false.mean() <= at_most(0.05, 100)
    alone, both = trials.rejections(trials.real(), case, 30, 5)
    assert both.mean() > max(0.6, alone.mean() - 0.1)


@pytest.mark.parametrize(
    "coverage", [trials.slope_coverage, trials.mean_coverage, trials.median_coverage]
)
def test_intervals_cover_on_normal_scores(coverage):
    assert 1 - coverage(trials.normal(), 12, 8).mean() <= at_most(0.05, 8 * 26)
