"""The ratings in this file are simulated, but for TID2013's."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from statsmodels.stats.multitest import multipletests

import iqmstudy as iqm
from iqmstudy.analysis.opinion.logistic import fit_logistic
from iqmstudy.datasets.rated import open_rated
from tests.analysis import simulations


def errors_of(table, *measures):
    y = table["dmos"].to_numpy()
    return (fit_logistic(table[m].to_numpy(), y)(table[m]) - y for m in measures)


def test_the_papers_tests_agree_with_scipy(rated):
    row, (a, b) = iqm.significance(rated).iloc[0], errors_of(rated, "PSNR", "D1")
    assert row["variance_ratio"] == approx(a.var() / b.var())
    assert row["f_p"] == approx(2 * stats.f.cdf(a.var() / b.var(), 119, 119), rel=1e-6, abs=0)
    expected = stats.ansari(a - np.median(a), b - np.median(b)).pvalue
    assert row["ansari_p"] == approx(expected, rel=1e-6, abs=0)


def test_the_verdict_is_a_paired_test_of_the_references(rated):
    pairs, errors = iqm.significance(rated), errors_of(rated, "PSNR", "D1")
    sums = [np.log((e**2).reshape(12, 10).sum(axis=1)) for e in errors]
    assert pairs["p"][0] == approx(stats.ttest_rel(*sums).pvalue, rel=1e-6, abs=0)
    assert list(pairs["p_holm"]) == approx(multipletests(pairs["p"], method="holm")[1])
    assert list(pairs["better"]) == ["PSNR", "PSNR", "D1"] and not any(pairs["note"])
    assert iqm.significance(rated.assign(D1=-3 * rated["PSNR"]))["better"][0] == ""


def test_unknown_or_too_few_references_are_said(rated):
    assert iqm.significance(rated.drop(columns="reference"))["note"][0].code == "unknown_references"
    assert iqm.significance(rated[:30])["note"][0].facts == {"count": 3}
    lone = iqm.significance(rated.assign(reference="one"))
    assert not any(lone["better"]) and lone["note"][0].facts == {"count": 1}


@pytest.mark.parametrize("share", [0, 0.5])
def test_equal_measures_are_seldom_told_apart(share):
    ours, papers = simulations.false_verdicts(60, 12, share)
    assert ours <= 0.15 and (papers > 0.2 or not share)


def test_on_tid2013_the_better_measure_has_the_lower_rmse(shared):
    table = open_rated(shared / "rated/tid2013").table
    decided = iqm.significance(table).query("better != ''").set_index(["measure_a", "measure_b"])
    assert len(decided) > 40 and decided["better"].get(("VIFP", "WSNR")) != "WSNR"
    is_first = decided["better"] == decided.index.get_level_values("measure_a")
    assert (is_first == (decided["rmse_a"] < decided["rmse_b"])).all()
