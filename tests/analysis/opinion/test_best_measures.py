"""The ratings in this file are simulated, but for TID2013's."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.opinion import paired_errors, ratings
from iqmstudy.analysis.opinion.paired_correlations import Correlations
from iqmstudy.base.notes import codes_of
from iqmstudy.datasets.rated import open_rated
from iqmstudy.report.cells import typeset
from tests.analysis import resampled_ratings, simulations
from tests.analysis.opinion.test_significance import errors_of
from tests.helpers import may_warn


def graded(seed, measures=6):
    """Each measure is a little noisier than the one before."""
    rng = np.random.default_rng(seed)
    table = simulations.rated(rng, 12, 0.3, measures).rename(columns={"mos": "dmos"})
    noise = {f"m{k}": table[f"m{k}"] + rng.normal(0, 0.12 * k, len(table)) for k in range(measures)}
    return table.assign(**noise)


@pytest.mark.parametrize("seed", range(3))
def test_a_measure_is_dropped_if_a_rival_wins_scipys_one_sided_test(seed):
    table, names = graded(seed), [f"m{k}" for k in range(6)]
    squares = [errors**2 for errors in errors_of(table, *names)]
    logs = {m: np.log(s.reshape(12, 8).sum(axis=1)) for m, s in zip(names, squares, strict=True)}
    found = iqm.best_measures(table).set_index("measure")
    for measure, own in logs.items():
        p = {
            m: stats.ttest_rel(logs[m], own, alternative="less").pvalue
            for m in logs
            if m != measure
        }
        rivals = {rival for rival in p if p[rival] < 0.1 / 5}
        assert set(found["beaten_by"][measure].split(", ")) - {""} == rivals
        assert found["tied_with_best"][measure] == (not rivals)
    assert list(found["rmse"][names]) == approx(np.sqrt(np.mean(squares, axis=1)))
    assert found["rmse"].iloc[0] == found["rmse"].min() and 0 < found["tied_with_best"].sum() < 6


def test_a_copy_on_the_easy_rows_neither_beats_its_original_nor_leads(rated):
    table = rated.assign(copy=rated["PSNR"].where(rated["dmos"] < 15))
    pair = iqm.significance(table, measures="PSNR,copy").iloc[0]
    assert (pair["p"], pair["better"], pair["rmse_a"]) == (1, "", pair["rmse_b"])
    found = iqm.best_measures(table, measures="copy,PSNR,D1").set_index("measure")
    assert found["rmse"].idxmin() == "copy" and found.index[0] == "PSNR"
    assert found["note"]["copy"].facts == {"scored": table["copy"].count(), "rows": 120}


def test_a_win_on_a_few_rows_drops_nobody(rated):
    table = rated.assign(few=rated["dmos"].where(rated["dmos"] < 30))
    assert iqm.significance(table, measures="PSNR,few")["better"][0] == "few"
    assert list(iqm.best_measures(table).loc[0, ["measure", "tied_with_best"]]) == ["PSNR", True]


@may_warn
def test_a_measure_that_runs_backwards_never_wins(rated):
    table = rated.assign(PSNR=-rated["PSNR"])
    pair, found = iqm.significance(table).iloc[0], iqm.best_measures(table).set_index("measure")
    assert (
        pair["p_holm"] < 0.01 and pair["better"] == "" and pair["note"].facts["measure"] == "PSNR"
    )
    assert list(found.index[found["tied_with_best"]]) == ["D1"] == list(found.index[:1])
    assert found["note"]["PSNR"].code == "backwards" and found["beaten_by"]["own"] == "D1"
    assert not iqm.best_measures(table, measures="PSNR")["tied_with_best"].any()


def test_measures_that_cannot_be_judged_or_make_no_error(rated):
    found = iqm.best_measures(rated.assign(D1=1.0, own=np.nan, exact=rated["dmos"]))
    assert list(found["measure"]) == ["exact", "PSNR", "D1", "own"]
    assert list(found["tied_with_best"]) == [True, False, False, False]
    assert [note.code for note in found["note"][2:]] == [
        "constant_scores_or_ratings",
        "too_few_to_fit",
    ]


def test_a_curve_is_fitted_once_for_each_set_of_rows(monkeypatch):
    fitted, fit = [], paired_errors.try_fit
    monkeypatch.setattr(paired_errors, "try_fit", lambda *given: fitted.append(1) or fit(*given))
    table = graded(0)
    table.loc[0, ["m0", "m1"]] = np.inf
    iqm.best_measures(table)
    assert len(fitted) == 6 + 4


def test_level_and_power_on_tid2013(shared):
    table = open_rated(shared / "rated/tid2013").table
    sums = resampled_ratings.summed_errors(table[table["distortion"] == "blur"])
    assert resampled_ratings.winners(sums, 200, 25).sum() < 0.13
    assert resampled_ratings.winners(sums, 200, 25, 1.25)[0] > 0.5
    assert resampled_ratings.equals_dropped(sums, 200, 25) < 0.13
    assert resampled_ratings.dropped(sums, 200, 25, 0) < 0.1
    assert resampled_ratings.dropped(sums, 200, 25, -1) > 0.8


@may_warn
def test_the_report_names_no_partial_backward_or_internal_winner(rated):
    table = rated.assign(few=rated["dmos"].where(rated["dmos"] < 30), SSIM=rated["dmos"])
    results = iqm.evaluate(table.assign(**{"MAD-alpha": -rated["dmos"]}), jobs=1)
    said, shown = results._job.page().sections["The answer"]
    assert said[0].startswith("PSNR") and results.tables["best_measures"]["measure"][0] == "PSNR"
    named = {note.code: note.facts["measures"] for note in said if codes_of(note)}
    assert named == {"set_apart": "few", "run_backwards": "SSIM", "are_internal": "MAD-alpha"}
    assert [row[0].text for row in typeset(shown.table).rows if row[1].mark == "bold"] == ["PSNR"]


def jackknife_p(parts, measure, rival, weights=None):
    """The one-sided test in plain loops, for the mean over tables with the same references."""

    def z(name, without):
        rows = [part[part["reference"] != without] for part in parts]
        found = [abs(stats.spearmanr(own[name], own["dmos"])[0]) for own in rows]
        return np.arctanh(np.average(found, weights=weights))

    references = parts[0]["reference"].unique()
    gaps, count = np.array([z(rival, r) - z(measure, r) for r in references]), len(references)
    error = np.sqrt((count - 1) / count * ((gaps - gaps.mean()) ** 2).sum())
    return stats.t.sf((z(rival, None) - z(measure, None)) / error, count - 1)


def test_srocc_drops_a_measure_if_a_rival_wins_the_jackknife_test():
    table, names = graded(0), [f"m{k}" for k in range(6)]
    found = iqm.best_measures(table, criterion="srocc").set_index("measure")
    for measure in names:
        rivals = {m for m in names if m != measure and jackknife_p([table], measure, m) < 0.1 / 5}
        assert set(found["beaten_by"][measure].split(", ")) - {""} == rivals
        assert found["srocc"][measure] == approx(stats.spearmanr(table[measure], table["dmos"])[0])
    assert found["srocc"].idxmax() == found.index[0] and 0 < found["tied_with_best"].sum() < 6


def test_a_mean_over_databases_leaves_a_shared_photograph_out_of_both():
    first, second = graded(1), graded(2)
    live = dict(enumerate(["refimgs/caps.bmp", "refimgs/Bikes.png", *"abcdefghij"]))
    tid = dict(enumerate(["I03.BMP", "i05.bmp", *"abcdefghij"]))
    tables = [
        ratings.open_rated(table.assign(reference=table["reference"].map(names)))
        for table, names in ((first, live), (second, tid))
    ]
    weighted = Correlations(Correlations.of(tables).databases, [1, 3])
    assert weighted.p_behind("m5", "m0") == approx(jackknife_p([first, second], "m5", "m0", [1, 3]))


def test_measures_with_the_same_ranks_get_the_same_verdict():
    table = graded(0)
    copies = table.assign(**{f"copy {m}": -np.exp(3 * table[m]) for m in table.filter(regex="^m")})
    kept = iqm.best_measures(copies, criterion="srocc").set_index("measure")["tied_with_best"]
    assert all(kept[f"m{k}"] == kept[f"copy m{k}"] for k in range(6)) and not kept.all()


def test_srocc_drops_nothing_with_two_references(rated):
    found = iqm.best_measures(rated[:20], measures="PSNR,own", criterion="srocc")
    assert found["tied_with_best"].all() and codes_of(found["note"]) == {"few_references"}


def test_level_and_power_of_srocc_on_tid2013(shared):
    table = open_rated(shared / "rated/tid2013").table
    world = resampled_ratings.World.of(table[table["distortion"] == "blur"])
    assert resampled_ratings.equal_correlations_dropped(world, 60, 25) < 0.13
    best, worse = resampled_ratings.correlations_dropped(world, 30, 25)
    assert best < 0.1 and worse > 0.5


def test_the_intervals_of_agreement_on_tid2013(shared):
    table = open_rated(shared / "rated/tid2013").table
    blurred = table[table["distortion"] == "blur"].filter(["reference", "mos", "PSNR", "FSIM"])
    assert resampled_ratings.agreement_coverage(blurred, 30, 25).min() >= 0.75
