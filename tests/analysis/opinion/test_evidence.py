import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.analysis.opinion import evidence
from iqmstudy.analysis.opinion.people import People
from iqmstudy.analysis.score_table import open_table
from iqmstudy.base.notes import codes_of
from iqmstudy.catalogue.measures import LISTED
from iqmstudy.cli.app import app
from tests.analysis import simulations
from tests.helpers import ROOT, simulated_scores
from tools.measure_agreement import aic4_scores, rows_of, same_order, with_mean_verdicts, with_order


def test_every_built_in_measure_has_its_figures_and_the_published_ones_are_among_them():
    table = iqm.measured_agreement()
    for _, rows in table.query("database != 'JPEG AIC-4'").groupby(["database", "distortion"]):
        assert list(rows["measure"]) == list(LISTED)
    live = table.query("database == 'LIVE'").set_index(["distortion", "measure"])
    assert live["srocc"]["blur", "VIF"] == approx(0.973, abs=0.001)
    assert live["srocc"]["blur", "VSNR"] == approx(0.942, abs=0.001)
    assert (live["srocc_low"] < live["srocc_high"]).all()
    assert set(live["n"]) == {175, 145}
    assert "Sheikh" in table.attrs["credits"]["LIVE"]
    assert set(table["database"]) <= set(table.attrs["credits"])


def assert_shipped(rows, whole):
    found = with_order(rows, whole).set_index(["database", "distortion", "measure"])
    shipped = iqm.measured_agreement().set_index(found.index.names).loc[found.index]
    figures = ["n", "srocc", "srocc_low", "srocc_high", "same_order"]
    assert found[figures].to_numpy() == approx(shipped[figures].to_numpy(), nan_ok=True)
    return shipped


def test_a_part_is_recomputed_from_the_images(shared):
    scores = iqm.evaluate(shared / "rated/a57", "D1,S2,SSIM,IQM2,MDSI", jobs=1).scores
    shipped = assert_shipped(rows_of("A57", scores, kinds=True, pooled=True), scores)
    assert list(map(codes_of, shipped["note"][:5])) == [set()] * 3 + [{"tuned"}, {"possibly_tuned"}]


def test_the_committees_figures_are_recomputed_and_agree_with_scipy(shared):
    path = shared / "rated/votes/aic4.csv"
    whole = aic4_scores(path)
    avif = rows_of("JPEG AIC-4", whole.query("distortion == 'AVIF'"), kinds=True, pooled=False)
    shipped = assert_shipped(avif, whole)
    assert list(shipped["tied_with_best"]) == list(avif["tied_with_best"])
    theirs = pd.read_csv(path).query("img_distorted.str.contains('AVIF')")
    expected = -stats.spearmanr(theirs["VMAF-neg"], theirs["distortion"])[0]
    assert shipped["srocc"]["JPEG AIC-4", "avif", "VMAF-NEG"] == approx(expected, abs=1e-4)


def test_the_same_order_by_hand():
    """In a, one pair is right, one tied and one wrong. In b one is right. People tied c."""
    quality, ratings = np.array([[1, 2, 1, 5, np.inf, np.nan, 7, 8], [1, 2, 3, 1, 2, 0, 4, 4]])
    references, only_the_first = np.array(list("aaabbbcc")), np.arange(8) == 0
    assert same_order(quality, ratings, references, np.ones(8, bool)) == 2.5 / 4
    assert same_order(quality, ratings, references, only_the_first) == 1.5 / 2


@given(st.permutations(range(7)))
def test_the_same_order_within_one_reference_is_kendalls_tau(quality):
    found = same_order(np.array(quality), np.arange(7), np.zeros(7), np.ones(7, bool))
    assert 2 * found - 1 == approx(stats.kendalltau(quality, range(7))[0])


def test_databases_combine_by_their_mean_and_take_the_verdict_on_that_mean():
    rows = iqm.measured_agreement()[:5].assign(
        database=list("AABBA"),
        measure=["D1", "D2", "D1", "D2", "D3"],
        n=[40, 40, 50, 50, 40],
        srocc=[0.9, 0.8, 0.5, 0.8, 1],
        tied_with_best=[True, False, True, True, True],
        tied_in_mean=[False, True, False, True, True],
    )
    found = evidence.combined(rows)[["measure", "database", "n", "srocc", "tied_with_best"]]
    assert found.to_numpy().tolist() == [
        ["D2", "A and B", 90, 0.8, True],
        ["D1", "A and B", 90, 0.7, False],
    ]


def test_the_all_rounders_are_the_means_over_the_kinds():
    kinds = evidence.rated_kinds(every_measure=True)
    psnr = {k: iqm.measured_agreement(k).set_index("measure")["srocc"]["PSNR"] for k in kinds}
    row = iqm.measured_agreement("all").set_index("measure").loc["PSNR"]
    assert row["srocc"] == approx(np.mean(list(psnr.values())))
    assert (row["worst_srocc"], row["worst_distortion"]) == min((v, k) for k, v in psnr.items())
    with pytest.raises(iqm.IqmError, match=r"no ratings of 'webp'.*'all'.*jpeg, blur"):
        iqm.measured_agreement("webp")


def advice(*arguments):
    return CliRunner().invoke(app, ["measures", "--for", *arguments], catch_exceptions=False).output


@pytest.mark.parametrize("kind", [*evidence.rated_kinds(), "spiht", "all", "webp", "GBlur"])
def test_the_advice_fits_a_terminal_and_places_psnr_and_ssim(kind):
    printed = advice(kind)
    assert max(map(len, printed.splitlines())) <= 100
    assert "Peak signal-to-noise" in printed and "Structural similarity" in printed


def test_the_advice_says_what_it_rests_on():
    blur = iqm.measured_agreement("blur")
    best = blur.iloc[0]
    assert f"{best['srocc']:.3f}" in advice("blur") and "145 images of LIVE" in advice("blur")
    assert json.loads(advice("blur", "--format", "json"))[0]["measure"] == best["measure"]
    assert "JPEG 2000" in advice("spiht")
    assert "no ratings of 'webp'" in advice("webp") and "worst case" in advice("webp")
    assert "the JPEG committee's scores on five photographs" in advice("jpegxl")


def test_the_shipped_ties_are_tested_on_the_mean_and_never_name_an_internal_quantity():
    """The ratings are simulated. PSNR is far the best on one database, and SSIM on the other."""
    first, second = (simulations.rated(np.random.default_rng(seed), 20, 0, 3) for seed in (0, 1))
    databases = [
        table.rename(columns={"m0": fair, "m2": "poor"})
        .assign(**{best: table["mos"] + 0.3 * table["m1"], "MAD-alpha": table["mos"]})
        .assign(poor=table["m2"].round() % 3, distortion="blur")
        .drop(columns="m1")
        for table, best, fair in ((first, "PSNR", "SSIM"), (second, "SSIM", "PSNR"))
    ]
    rows = [rows_of(n, t, kinds=True, pooled=False) for n, t in zip("AB", databases, strict=True)]
    table = with_mean_verdicts(pd.concat(rows), databases)
    assert list(table.query("tied_with_best == 1")["measure"]) == ["PSNR", "SSIM"]
    assert sorted(table.query("tied_in_mean == 1")["measure"]) == ["PSNR", "PSNR", "SSIM", "SSIM"]


@pytest.mark.parametrize("kind", evidence.rated_kinds())
def test_the_command_a_study_and_the_manual_recommend_the_highest_srocc(kind):
    ranked = iqm.measured_agreement(kind).set_index("measure")
    best = ranked["srocc"].drop(["MAD-alpha", "MAD-detect", "MAD-appear"], errors="ignore").idxmax()
    assert ranked["tied_with_best"].fillna(True)[best] and "MAD-" not in advice(kind)
    assert re.search(rf"^ +1 +{best}[ *?]", advice(kind), re.MULTILINE)
    study = open_table(simulated_scores())
    assert People.shipped().favourite(kind, study).measure == best
    assert f"| {kind} | {best} " in (ROOT / "docs/agreement.md").read_text("utf-8")
