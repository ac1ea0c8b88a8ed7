"""The rank check against plain transcriptions of its definition, and the verdicts that use it."""

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from scipy import linalg, stats

import iqmstudy as iqm
from iqmstudy.analysis.summaries import effect_sentences as said
from iqmstudy.analysis.summaries.methods import summarise_methods
from iqmstudy.analysis.summaries.study import summarise
from iqmstudy.analysis.uncertainty import ranks
from iqmstudy.analysis.uncertainty.verdicts import significant
from iqmstudy.base.notes import codes_of
from tests.helpers import simulated_scores

TABLE = simulated_scores(distortions=["jpeg"]).assign(poor=lambda t: np.exp(t["poor"]))
BLOCKED = {"block": "image", "measures": "poor"}
MEANS = TABLE.groupby(["image", "image_class"], as_index=False)["poor"].mean()


def pair(gaps):
    psnr = np.linspace(25, 35, len(gaps))
    rows = {"image": [*range(len(gaps))] * 2, "method": np.repeat(["A", "B"], len(gaps))}
    return pd.DataFrame(rows).assign(PSNR=np.r_[psnr, psnr + gaps])


def test_a_within_factor_is_tested_on_contrasts_with_ranked_lengths():
    wide = TABLE.pivot(index="image", columns="level", values="poor")
    centred = wide.sub(wide.mean(axis=1), axis=0)
    lengths = np.linalg.norm(wide @ linalg.helmert(4).T, axis=1)
    ranked = centred.mul(stats.rankdata(lengths) / lengths, axis=0).stack().rename("poor")
    expected = iqm.anova(ranked.reset_index(), "level", **BLOCKED)["p"][0]
    assert iqm.anova(TABLE, "level", **BLOCKED)["p_robust"][0] == approx(expected)


@pytest.mark.parametrize("images", [5, 9, 20, 70])
@pytest.mark.parametrize("decimals", [1, 8])
def test_two_levels_get_scipys_wilcoxon_test_and_the_hodges_lehmann_estimate(images, decimals):
    gaps = np.random.default_rng(images).normal(0.4, 1, images).round(decimals)
    gaps = gaps[gaps != 0]
    (row,) = iqm.contrasts(pair(gaps), "method").itertuples()
    assert row.p_robust == approx(stats.wilcoxon(gaps).pvalue)
    assert iqm.anova(pair(gaps), "method", block="image")["p_robust"][0] == approx(row.p_robust)
    walsh = [(a + b) / 2 for a, b in combinations_with_replacement(gaps, 2)]
    assert row.median_difference == approx(np.median(walsh))


def test_the_estimates_for_many_images_are_those_of_the_definition():
    a, b = np.random.default_rng(0).exponential(size=(2, 600))
    walsh = np.add.outer(a, a)[np.triu_indices(600)] / 2
    assert ranks.median_difference(a) == approx(np.median(walsh), rel=1e-10)
    assert ranks.median_shift(a, b) == approx(np.median(np.subtract.outer(b, a)), rel=1e-10)
    assert ranks.median_difference(np.r_[a[:99], np.inf]) < ranks.median_difference(a[:3] * np.inf)


def test_equal_classes_get_brunner_dette_and_munks_degrees_of_freedom():
    by_class = MEANS["poor"].rank().groupby(MEANS["image_class"])
    v, a, m = by_class.var(), 3, 6
    first = (a - 1) ** 2 * v.sum() ** 2 / (a * (a - 2) * (v**2).sum() + v.sum() ** 2)
    f = stats.f_oneway(*(own for _, own in by_class)).statistic
    expected = stats.f.sf(f, first, (m - 1) * v.sum() ** 2 / (v**2).sum())
    assert iqm.anova(TABLE, **BLOCKED)["p_robust"][1] == approx(expected)


def test_two_unequal_classes_get_welchs_test_on_ranks():
    table = TABLE.query("image > 'a2' and image < 'c'")
    means = MEANS[MEANS["image"].isin(table["image"])]
    groups = [own for _, own in means["poor"].rank().groupby(means["image_class"])]
    expected = stats.ttest_ind(*groups, equal_var=False).pvalue
    assert iqm.anova(table, **BLOCKED)["p_robust"][1] == approx(expected)
    assert iqm.contrasts(table, "image_class", measures="poor")["p_robust"][0] == approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_a_covariate_is_regressed_on_ranks_with_the_larger_error(seed):
    means = MEANS.assign(x=np.random.default_rng(seed).exponential(size=18))
    fit = smf.ols("poor ~ x", means[["poor", "x"]].rank()).fit()
    t = fit.params["x"] / max(fit.bse["x"], fit.HC3_se["x"])
    found = iqm.anova(TABLE.merge(means[["image", "x"]]), "level", covariates="x", **BLOCKED)
    assert found["p_robust"][1] == approx(2 * stats.t.sf(abs(t), 16))


def test_the_interval_of_a_median_is_that_of_the_sign_test():
    found = iqm.cell_means(TABLE, "level", measures="poor").iloc[0]
    values = TABLE.query("level == 1")["poor"]
    expected = [values.median(), *stats.quantile_test(values).confidence_interval()]
    assert list(found["median":]) == approx(expected)
    assert iqm.cell_means(TABLE[:20], "level")["median_low"].isna().all()


VERDICTS = {
    "both": (np.linspace(0.5, 1, 6), "B"),
    "only_the_mean": (np.r_[np.linspace(-0.2, -0.1, 20), np.linspace(3, 4, 10)], ""),
    "only_the_ranks": (np.r_[np.linspace(0.2, 0.4, 19), -9], ""),
    "opposite": (np.r_[np.linspace(-0.2, -0.1, 90), np.linspace(3, 4, 20)], ""),
    "unconfirmed": (np.linspace(0.8, 1, 5), "B"),
}


@pytest.mark.parametrize("code", VERDICTS)
def test_every_verdict_needs_both_tests_and_explains_a_disagreement(code, short_training):
    gaps, winner = VERDICTS[code]
    table, codes = pair(gaps), {code} - {"both"}
    pairs, tests = iqm.contrasts(table, "method"), iqm.anova(table, "method", block="image")
    answer = summarise_methods(table, "method", {"PSNR": "higher"}).tables["answer"]
    assert pairs["better"][0] == winner
    for result in (pairs, tests, answer):
        assert significant(result)[0] == bool(winner) and codes_of(result["note"]) == codes
    assert ("rank-check p" in tests["reported"][0]) == (code in ("only_the_mean", "opposite"))
    assert summarise(table, "method").findings[0].responds == bool(winner)
    crossed = pd.concat([table.assign(level=1), table.assign(level=2, PSNR=table["PSNR"] - 3)])
    sentences = summarise(crossed, "method,level").tables["effects_answer"]["answer"][0]
    assert bool(said.EFFECT.among(sentences)) == bool(winner)
    meanings = [note.facts["meaning"] for note in said.DISAGREEMENT.among(sentences)]
    assert codes <= codes_of([sentences, meanings])


@pytest.mark.parametrize("levels", [2, 4])
def test_four_images_that_differ_confirm_nothing_whatever_their_class(levels):
    table = TABLE.query("level <= @levels")
    table = table.assign(poor=table["good"].where(table["image"].between("a0", "a3"), 0))
    assert iqm.anova(table, **BLOCKED)["p_robust"][0] >= stats.wilcoxon([1, 2, 3, 4]).pvalue
