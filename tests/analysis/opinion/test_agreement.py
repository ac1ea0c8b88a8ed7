"""The ratings in this file are simulated: they test the arithmetic, and are nobody's opinion."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import iqmstudy as iqm
from iqmstudy.analysis.opinion.logistic import fit_logistic


def four(x, a, b, c, d):
    return (a - b) / (1 + np.exp((x - c) / d)) + b


def five(x, a, b, c, d, e):
    return a * (0.5 - 1 / (1 + np.exp(b * (x - c)))) + d * x + e


@pytest.mark.parametrize(
    ("curve", "true"), [(four, (90, 5, 32, 3)), (five, (-60, 0.6, 30, -1, 80))]
)
def test_the_fit_is_the_least_squares_one(curve, true):
    rng = np.random.default_rng(0)
    x = rng.uniform(20, 45, 200)
    y = curve(x, *true) + rng.normal(0, 2, 200)
    fitted = fit_logistic(x, y, len(true))
    assert fitted.converged
    assert fitted(x) == approx(curve(x, *optimize.curve_fit(curve, x, y, true)[0]), abs=0.01)


@pytest.mark.parametrize("logistic", [4, 5])
def test_the_fit_does_not_depend_on_the_scale(rated, logistic):
    columns = {
        f"{m}{k}": rated[m] * s for m in ("PSNR", "D1") for k, s in enumerate((1, 1e-6, 1e6))
    }
    plcc = iqm.agreement(rated[["dmos"]].assign(**columns), logistic=logistic)["plcc"].to_numpy()
    assert plcc == approx(plcc[[0, 0, 0, 3, 3, 3]], abs=1e-7)


def test_the_figures_agree_with_scipy_and_are_signed(rated):
    result = iqm.agreement(rated, quality_ranges=True)
    assert list(result)[:7] == ["subset", "measure", "n", "srocc", "krocc", "plcc", "rmse"]
    assert list(result["subset"].unique()) == ["all", "a", "b", "high quality", "low quality"]
    x, y, row = rated["PSNR"], rated["dmos"], result.iloc[0]
    errors = four(x, *optimize.curve_fit(four, x, y, (90, 5, 32, 3))[0]) - y
    expected = [
        -stats.spearmanr(x, y)[0],
        -stats.kendalltau(x, y)[0],
        stats.pearsonr(errors + y, y)[0],
    ]
    assert list(row[["srocc", "krocc", "plcc"]]) == approx(expected)
    beyond = (errors.abs() - 4).clip(lower=0)
    expected = [np.sqrt((errors**2).mean()), (beyond > 0).mean(), beyond.sum()]
    assert list(row[["rmse", "outlier_ratio", "outlier_distance"]]) == approx(expected, rel=1e-3)
    assert result["n"][9] == (y <= y.min() + np.ptp(y) / 5).sum()
    assert "taken from the data" in result["note"][2]
    as_mos = iqm.agreement(rated.rename(columns={"dmos": "mos"}))
    assert list(as_mos["srocc"][:2]) == approx(list(-result["srocc"][:2])) and as_mos["plcc"][0] < 0


def test_awkward_scores_get_notes(rated):
    table = rated.assign(PSNR=rated["PSNR"].where(rated.index > 1, np.inf), D1=1.0, own=np.nan)
    notes = iqm.agreement(table, None)["note"]
    assert "2 infinite" in notes[0] and "vary" in notes[1] and "120 of 120" in notes[2]
    assert "too few" in iqm.agreement(rated[:4], None)["note"][0]
    assert "flatters" in iqm.agreement(rated[:11], None)["note"][0]
    assert iqm.agreement(rated[:12], None)["note"][0] == ""
    assert iqm.significance(table)["note"].all()
    with pytest.raises(iqm.IqmError, match="exactly one column"):
        iqm.agreement(rated.assign(mos=1))


def test_significance_agrees_with_scipy(rated):
    row = iqm.significance(rated).iloc[0]
    y = rated["dmos"].to_numpy()
    a, b = (fit_logistic(rated[m].to_numpy(), y)(rated[m]) - y for m in ("PSNR", "D1"))
    assert row["variance_ratio"] == approx(a.var() / b.var())
    assert row["f_p"] == approx(2 * stats.f.cdf(a.var() / b.var(), 119, 119), rel=1e-6, abs=0)
    expected = stats.ansari(a - np.median(a), b - np.median(b)).pvalue
    assert row["ansari_p"] == approx(expected, rel=1e-6, abs=0) and row["better"] == "PSNR"
    assert iqm.significance(rated.assign(D1=-rated["PSNR"]))["better"][0] == ""


def test_means_over_databases_and_coder_correlations(rated):
    tables = {
        "small": iqm.agreement(rated[:30]),
        "large": iqm.agreement(rated[30:].drop(columns="own")),
    }
    means, (a, b) = iqm.mean_agreement(tables), (t["srocc"][0] for t in tables.values())
    assert list(means.loc[0, ["srocc", "weighted_srocc"]]) == approx([(a + b) / 2, (a + 3 * b) / 4])
    assert means["note"][2] == "not in large"
    found = iqm.coder_correlations(
        rated.assign(distortion=list("abcde") * 24, level=[1] * 5 + [2] * 115)
    )
    across = found.query("scope == 'across' and image == 0 and group == 1")
    assert across["r"].iloc[0] == approx(-stats.pearsonr(rated["PSNR"][:5], rated["dmos"][:5])[0])
    assert iqm.coder_correlations(rated)["r"][0] == approx(
        -rated["PSNR"][:10:2].corr(rated["dmos"])
    )
