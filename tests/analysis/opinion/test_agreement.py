"""The ratings in this file are simulated: they test the arithmetic, and are nobody's opinion."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import iqmstudy as iqm
from iqmstudy.analysis.opinion.agreement import INFINITE, MISSING
from iqmstudy.analysis.opinion.ratings import UNRATED
from iqmstudy.base.notes import codes_of
from tests.analysis import simulations
from tests.analysis.simulations import four
from tests.helpers import may_warn, warns


@may_warn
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
    assert codes_of(result["note"][2]) == {"direction_from_data"}
    as_mos = iqm.agreement(rated.rename(columns={"dmos": "mos"}))
    assert list(as_mos["srocc"][:2]) == approx(list(-result["srocc"][:2])) and as_mos["plcc"][0] < 0


def test_awkward_scores_get_notes(rated):
    table = rated.assign(PSNR=rated["PSNR"].where(rated.index > 1, np.inf), D1=1.0, own=np.nan)
    notes = iqm.agreement(table, None)["note"]
    assert INFINITE.among(notes[0])[0].facts == {"count": 2}
    assert "cannot_correlate" in codes_of(notes[1])
    assert MISSING.among(notes[2])[0].facts == {"count": 120, "rows": 120}
    assert "too_few_to_fit" in codes_of(iqm.agreement(rated[:4], None)["note"][0])
    assert "overfitted" in codes_of(iqm.agreement(rated[:11], None)["note"][0])
    assert iqm.agreement(rated[::10], None)["note"][0] == ""
    assert iqm.significance(table)["note"].all()
    with pytest.raises(iqm.IqmError, match="exactly one column"):
        iqm.agreement(rated.assign(mos=1))


def test_the_curve_and_its_rows_come_with_the_figures(rated):
    table = rated.assign(PSNR=rated["PSNR"].where(rated.index > 9, np.inf), observers=4)
    row = iqm.agreement(table, None, logistic=5).iloc[0]
    x, y = table["PSNR"][10:] - row["centre"], table["dmos"][10:]
    errors = row["offset"] + row["height"] / (1 + np.exp(-x / row["width"])) + row["slope"] * x - y
    assert (row["n"], row["n_fit"], row["rmse"]) == (120, 110, approx(np.sqrt((errors**2).mean())))
    beyond = (errors.abs() - 3.182446 * 2 / 4**0.5).clip(lower=0)  # Student's, 3 degrees of freedom
    assert row["rmse_star"] == approx(np.sqrt((beyond**2).sum() / (110 - 5)))
    assert iqm.agreement(rated, None)["rmse_star"].isna().all()


@may_warn
def test_the_interval_of_srocc_leaves_out_whole_references(rated):
    table = rated.assign(PSNR=rated["PSNR"].round())
    parts = [table, *(table[table["reference"] != left] for left in range(12))]
    whole, *z = (np.arctanh(-stats.spearmanr(part["PSNR"], part["dmos"])[0]) for part in parts)
    margin, unbiased = (
        stats.t.ppf(0.975, 11) * np.sqrt(11 * np.var(z)),
        12 * whole - 11 * np.mean(z),
    )
    expected = np.tanh([min(whole, unbiased) - margin, max(whole, unbiased) + margin])
    assert list(iqm.agreement(table, None).loc[0, ["srocc_low", "srocc_high"]]) == approx(expected)
    wrong = iqm.agreement(table, None, better={"PSNR": "lower"}).iloc[0]
    assert wrong["plcc_low"] < wrong["plcc"] < wrong["plcc_high"] < 0 and "backwards" in codes_of(
        wrong["note"]
    )


def test_the_intervals_cover_the_truth():
    covered = simulations.agreement_coverage(80, 25, 0.5)
    assert 1 - min(covered.values()) <= simulations.at_most(0.05, 80)


def test_means_over_databases_and_coder_correlations(rated):
    tables = {
        "small": iqm.agreement(rated[:30]),
        "large": iqm.agreement(rated[30:].drop(columns="own")),
    }
    means, (a, b) = iqm.mean_agreement(tables), (t["srocc"][0] for t in tables.values())
    assert list(means.loc[0, ["srocc", "weighted_srocc"]]) == approx([(a + b) / 2, (a + 3 * b) / 4])
    assert means["note"][2].facts == {"databases": "large"}
    found = iqm.coder_correlations(
        rated.assign(distortion=list("abcde") * 24, level=[1] * 5 + [2] * 115)
    )
    across = found.query("scope == 'across' and image == 0 and group == 1")
    assert across["r"].iloc[0] == approx(-stats.pearsonr(rated["PSNR"][:5], rated["dmos"][:5])[0])
    assert iqm.coder_correlations(rated)["r"][0] == approx(
        -rated["PSNR"][:10:2].corr(rated["dmos"])
    )


@pytest.mark.parametrize("analyse", [iqm.agreement, iqm.significance, iqm.search_supermetric])
def test_a_rating_that_is_no_number_is_blamed_on_its_file(analyse, rated, tmp_path):
    rated.assign(dmos=rated["dmos"].mask(rated.index.isin([2, 6]), np.inf)).to_csv(
        tmp_path / "t.csv", index=False
    )
    with pytest.raises(iqm.IqmError, match=r"t\.csv: Column dmos .* rows 3, 7"):
        analyse(tmp_path / "t.csv")


@pytest.mark.parametrize(
    "analyse",
    [
        iqm.agreement,
        iqm.best_measures,
        lambda table: iqm.fit_supermetric(table, "PSNR").accuracy,
        lambda table: iqm.evaluate({"a": table}, jobs=1).tables["agreement"],
    ],
)
def test_blank_ratings_are_left_out_and_counted(analyse, rated):
    with warns("unrated_rows") as caught:
        found = analyse(rated.assign(dmos=rated["dmos"].drop([2, 6])))
    (note,) = UNRATED.among(warning.message for warning in caught)
    assert note.facts["count"] == 2 and found.equals(analyse(rated.drop([2, 6])))
