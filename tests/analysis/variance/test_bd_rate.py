import bjontegaard
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import iqmstudy as iqm
from iqmstudy.analysis.variance.bd_rate import bd_rate
from iqmstudy.analysis.variance.bd_rate_notes import DOMINATED, HUFFMAN, IMAGES_LEFT_OUT
from iqmstudy.analysis.variance.rate_curves import rate_curves, rate_tables
from iqmstudy.base.errors import IqmError
from iqmstudy.base.notes import codes_of
from iqmstudy.report.blocks import Document
from iqmstudy.report.pages.coders import SECTION, rate_section
from tests.analysis.simulated_methods import bd_rate_coverage
from tests.helpers import warns

RATES, PSNR = np.array([0.25, 0.5, 1, 2]), np.array([28.0, 31, 35, 38])


def table(*curves):
    columns = ["image", "distortion", "bpp", "PSNR"]
    parts = [pd.DataFrame(dict(zip(columns, curve, strict=True))) for curve in curves]
    return pd.concat(parts, ignore_index=True)


@given(st.integers(0, 10**6))
def test_it_agrees_with_the_bjontegaard_package(seed):
    rng, curves, expected, gains = np.random.default_rng(seed), [], [], []
    for image in "abc":
        pair = []
        for coder in ("jpeg", "new"):
            steps = rng.uniform(0.02, 1, (2, rng.integers(2, 8))) ** 2
            rates, scores = np.exp(steps[0].cumsum()), steps[1].cumsum()
            rates = rates * 2.5 ** np.linspace(-1, 1, len(rates))  # so that the rates overlap too
            scores = np.interp(scores, scores[[0, -1]], [rng.uniform(25, 31), rng.uniform(36, 45)])
            pair += [rates, scores]
            curves.append((image, coder, rates, scores))
        options = {"require_matching_points": False, "min_overlap": 0}
        expected.append(bjontegaard.bd_rate(*pair, "pchip", **options))
        gains.append(bjontegaard.bd_psnr(*pair, "pchip", **options))
    scores = table(*curves).sample(frac=1, random_state=0).assign(GMSD=lambda t: 1 - t["PSNR"] / 50)
    each = bd_rate(scores, per_image=True).sort_values(["measure", "image"])
    assert list(each["bd_rate"]) == approx(expected * 2, abs=1e-6)
    assert list(each["gain"]) == approx([*np.divide(gains, -50), *gains], abs=1e-6)
    mean, margin = np.mean(expected), 4.302653 * np.std(expected, ddof=1) / 3**0.5
    assert list(bd_rate(scores).iloc[0, 2:6]) == approx(
        [3, mean, max(mean - margin, -100), mean + margin], abs=1e-3
    )


@pytest.mark.parametrize(
    ("rates", "scores", "code"),
    [
        (RATES, PSNR + 10, "no_overlap"),
        (RATES, PSNR + 9.5, "slight_overlap"),
        (RATES, PSNR[::-1], "too_few_points"),
        ([1, 2], [30, np.nan], "too_few_points"),
        ([np.nan], [30], "too_few_points"),
    ],
)
def test_an_image_without_a_value_has_a_reason(rates, scores, code):
    anchors = [(image, "jpeg", RATES, PSNR) for image in "ab"]
    scores = table(*anchors, ("a", "new", RATES / 2, PSNR), ("b", "new", rates, scores))
    (row,) = bd_rate(scores).itertuples()
    (left_out,) = IMAGES_LEFT_OUT.among(row.note)
    assert (row.n, row.bd_rate, left_out.facts["names"]) == (1, approx(-50), ["b"])
    reason = left_out.facts["reason"]
    assert reason.code == code and reason.facts.get("coder", "new") == "new"
    assert list(map(codes_of, bd_rate(scores, per_image=True)["note"])) == [set(), {code}]
    with warns("unused_confidence"):
        bd_rate(scores, per_image=True, confidence=0.9)


def test_lossless_and_repeated_points_and_other_distortions_are_passed_over():
    new = ("a", "new", [*RATES * 1.1, RATES[0] * 1.1, 9], [*PSNR, PSNR[0], np.inf])
    scores = table(("a", "JPEG", RATES, PSNR), new, ("a", "blur", np.nan, PSNR))
    (row,) = bd_rate(scores).itertuples()
    assert row.bd_rate == approx(10) and "unscored_points" in codes_of(row.note)
    unknown = bd_rate(scores.rename(columns={"PSNR": "mine"}), "new")
    assert unknown["bd_rate"][0] == approx(100 / 1.1 - 100)


def test_weak_evidence_is_noted():
    scores = table(("a", "jpeg", RATES, PSNR), ("a", "new", RATES[:3], PSNR[:3] + 7))
    note = bd_rate(scores)["note"][0]
    assert {"short_curve", "partial_overlap"} <= codes_of(note)


@pytest.mark.parametrize(("rate", "score"), [(0.55, 30.9), (0.55, 31), (0.5, 30), (4, 38)])
def test_a_dip_or_a_tie_costs_only_its_point(rate, score):
    new = ("a", "new", 0.8 * np.r_[RATES, rate], [*PSNR, score])
    for scores in (both := table(("a", "jpeg", RATES, PSNR), new), both[::-1]):
        (row,) = bd_rate(scores).itertuples()
        assert row.bd_rate == approx(-20) and DOMINATED.among(row.note)[0].facts == {"count": 1}


def test_a_short_curve_within_a_long_one_counts():
    long = ("a", "jpeg", 2.0 ** np.arange(10), 20 + 3.0 * np.arange(10))
    (row,) = bd_rate(table(long, ("a", "new", [4, 8], [29, 32]))).itertuples()
    assert (row.bd_rate, row.gain) == approx((-50, 3))


def test_ssim_is_integrated_in_decibels():
    decibels = {"jpeg": np.array([6.0, 9, 14, 20]), "new": np.array([7.0, 12, 15, 24])}
    raw = {name: 1 - 10 ** (-values / 10) for name, values in decibels.items()}
    scores = table(*(("a", name, RATES, values) for name, values in raw.items()))
    scores = scores.rename(columns={"PSNR": "ms_ssim"})
    for wanted, curves in ((True, decibels), (False, raw)):
        (row,) = bd_rate(scores, decibels=wanted).itertuples()
        pair = RATES, curves["jpeg"], RATES, curves["new"]
        assert row.bd_rate == approx(bjontegaard.bd_rate(*pair, "pchip", min_overlap=0))
        assert ("in_decibels" in codes_of(row.note)) == wanted
    already = bd_rate(scores.assign(ms_ssim=np.concatenate(list(decibels.values()))))
    assert already["bd_rate"][0] == approx(bd_rate(scores)["bd_rate"][0])


@pytest.mark.parametrize("column", ["distortion", "codec", "Encoder"])
def test_curves_of_means_need_no_images(column):
    scores = table(("a", "jpeg", RATES, PSNR), ("a", "webp", RATES * 0.7, PSNR))
    scores = scores.drop(columns="image").rename(columns={"distortion": column})
    (row,) = bd_rate(scores.assign(quality=[30, 50, 70, 90] * 2)).itertuples()
    assert (row.distortion, row.bd_rate) == ("webp", approx(-30)) and np.isnan(row.ci_low)


@pytest.mark.parametrize("setting", ["level", "quality", "unnamed"])
def test_presets_are_never_pooled_into_one_curve(setting):
    shares = {("jpeg", "slow"): 1, ("new", "fast"): 0.9, ("new", "slow"): 0.7}
    scores = pd.concat(
        table((image, coder, RATES * share, PSNR)).assign(preset=preset, **{setting: [4, 3, 2, 1]})
        for (coder, preset), share in shares.items()
        for image in "ab"
    )
    found = bd_rate(scores.drop(columns="unnamed", errors="ignore"))
    assert list(found["distortion"]) == ["new (preset=fast)", "new (preset=slow)"]
    assert list(found["bd_rate"]) == approx([-10, -30])


def test_the_cells_and_scales_of_a_study_and_its_huffman_tables(small_images):
    design = {"jpeg": {"levels": [90, 60, 30], "optimize": [False, True]}}
    images = dict(list(small_images.items())[:2])
    scores = iqm.Study(images, "PSNR", design, scales=[1, 0.5]).run(jobs=1).scores
    found = bd_rate(scores)
    assert len(found) == 2 and all(HUFFMAN.marks(found["note"]))
    for row, (_, own) in zip(found.itertuples(), scores.groupby("scale", sort=False), strict=True):
        alone = own.assign(distortion=own["optimize"].astype(str))
        alone = alone[["image", "distortion", "bpp", "PSNR"]]
        assert row.bd_rate == approx(bd_rate(alone, "false")["bd_rate"][0]) and row.bd_rate < 0
    assert not HUFFMAN.among(bd_rate(scores, "jpeg (optimize=true)")["note"])


def test_the_interval_covers_the_true_mean():
    assert bd_rate_coverage(600, 15, 0.15) == approx(0.95, abs=0.025)


def test_mean_curves_use_the_images_that_all_coders_have():
    curves = [(i, c, RATES * k, PSNR + k) for k, i in enumerate("abc", 1) for c in ("webp", "avif")]
    scores = table(*curves).assign(level=[4, 3, 2, 1] * 6)
    scores.loc[23, "PSNR"] = np.nan
    assert rate_curves(scores).iloc[0].tolist() == ["webp", "PSNR", 4, 2, 0.375, 29.5]
    assert rate_tables(scores, ["PSNR"])["bd_rate"].attrs["anchor"] == "webp"
    assert rate_tables(scores[scores["distortion"] == "webp"], ["PSNR"]) == {}


def test_mistakes():
    scores = table(("a", "jpeg", RATES, PSNR), ("a", "new", RATES, PSNR))
    for bad, anchor, message in (
        (scores, "jpg", "Did you mean 'jpeg'"),
        (scores[:4], "jpeg", "two coders"),
        (scores.drop(columns="bpp"), "jpeg", "column 'bpp'"),
        (scores.assign(bpp=0), "jpeg", "row 1, is not a rate"),
    ):
        with pytest.raises(IqmError, match=message):
            bd_rate(bad, anchor)


def test_the_reports_sentences_and_figures():
    """Halved rates on PSNR. GMSD ignores the coder's gain, and SSIM falls with the rate."""
    shares = dict(zip("abc", (0.49, 0.5, 0.51), strict=True))
    curves = [(i, "jpeg", RATES, PSNR) for i in shares]
    scores = table(*curves, *((i, "new", RATES * share, PSNR) for i, share in shares.items()))
    gain = np.where(
        scores["distortion"] == "new", scores["image"].map({"a": 0.9, "b": 1, "c": 1.1}), 1
    )
    scores = scores.assign(GMSD=-np.log(scores["bpp"] / gain), SSIM=1 / scores["PSNR"])
    document = Document("", "")
    rate_section(document, rate_tables(scores, ["PSNR", "GMSD", "SSIM"]))
    (sentence,) = document.sections[SECTION][0]
    assert "50.0% fewer" in sentence
    verdicts = {part.code: part.facts["measures"] for part in sentence.parts[1:]}
    assert verdicts == {
        "coder_saves": ["PSNR"],
        "coder_unclear": ["GMSD"],
        "coder_lacking": ["SSIM"],
    }
    curve = document.pictures()[0].figure.axes[0].lines[1]
    assert list(curve.get_xdata()) == approx(RATES / 2) and list(curve.get_ydata()) == list(PSNR)
    assert document.pictures()[1].figure.axes[0].lines[0].get_xdata()[0] == approx(-50)
