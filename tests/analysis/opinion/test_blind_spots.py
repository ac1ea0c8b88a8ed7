"""The ratings in this file are simulated, but for TID2013's."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.opinion import ratings
from iqmstudy.analysis.opinion.blind_spots import confused_pair, significant
from iqmstudy.analysis.opinion.logistic import fit_logistic
from iqmstudy.base.notes import codes_of
from iqmstudy.datasets.rated import open_rated
from iqmstudy.figures.drawing.crowding import shown_texts, text_faults
from iqmstudy.figures.drawing.saving import lay_out
from tests.analysis import resampled_ratings
from tests.helpers import warns


@pytest.fixture
def lenient(rated):
    """At the same PSNR, type a is rated 10 points worse than type b."""
    return rated.assign(dmos=rated["dmos"] + 10 * rated["distortion"].eq("a"))


def test_the_bias_and_its_interval_in_plain_loops(lenient):
    found = iqm.blind_spots(lenient, measures="PSNR").set_index("distortion")
    x, y = lenient["PSNR"].to_numpy(), lenient["dmos"].to_numpy()
    predicted, is_a = fit_logistic(x, y)(x), lenient["distortion"].eq("a").to_numpy()
    left_out = []
    for reference in range(12):
        rows = (lenient["reference"] != reference).to_numpy()
        refitted = np.polyval(np.polyfit(predicted[rows], y[rows], 1), predicted)
        left_out.append((y - refitted)[rows & is_a].mean())
    bias, margin = (
        (y - predicted)[is_a].mean(),
        np.sqrt(11 * np.var(left_out)) * stats.t.isf(0.025, 11),
    )
    assert list(found.loc["a", ["bias", "ci_low", "ci_high"]]) == approx(
        [bias, bias - margin, bias + margin]
    )
    assert list(found["bias"]) == approx([5, -5], abs=1) and len(significant(found)) == 2
    assert found["share"]["a"] == approx(bias**2 / np.mean((y - predicted) ** 2))


def test_the_sign_is_the_same_for_mos_and_dmos(lenient):
    turned = lenient.assign(mos=100 - lenient["dmos"]).drop(columns="dmos")
    assert list(iqm.blind_spots(turned)["bias"]) == approx(
        list(iqm.blind_spots(lenient)["bias"]), abs=1e-3
    )


def test_what_cannot_be_tested_is_noted_and_never_significant(rated, lenient):
    assert significant(iqm.blind_spots(rated, measures="PSNR")).empty
    for table in (rated.assign(distortion="a"), rated.drop(columns="distortion")):
        with warns("needs_types"):
            found = iqm.blind_spots(table, measures="PSNR")
        assert found["bias"].isna().all() and codes_of(found["note"]) == {"needs_types"}
    few = iqm.blind_spots(lenient[:20], measures="PSNR")
    assert few["bias"].notna().all() and significant(few).empty
    assert "no_interval" in codes_of(few["note"])
    assert "too_few_to_fit" in codes_of(iqm.blind_spots(rated.assign(own=np.nan))["note"])


def test_tid2013_gives_the_expected_blind_spots(shared):
    """The values come from a separate implementation."""
    table = open_rated(shared / "rated/tid2013").table
    found = iqm.blind_spots(table, measures="SSIM,PSNR,FSIMc").set_index("distortion")
    for measure, share, worst in (
        ("SSIM", 0.42, {"local blocks": 1.65, "high-frequency noise": -0.92}),
        ("PSNR", 0.48, {"saturation": 2.00, "mean shift": -1.68}),
        ("FSIMc", 0.32, {"saturation": 1.01, "contrast": -0.61}),
    ):
        own = found[found["measure"] == measure].sort_values("bias")
        assert dict(own["bias"].iloc[[-1, 0]]) == approx(worst, abs=0.005)
        assert own["share"].iloc[0] == approx(share, abs=0.005)
    two = table.filter(["reference", "distortion", "mos", "SSIM", "FSIM"])
    covered, detected = resampled_ratings.bias_coverage(two, 12, 10)
    assert covered > 0.88 and detected > 0.6


def test_the_example_is_one_photograph_scored_alike_and_rated_apart():
    table = pd.DataFrame(
        [
            ("x", "a", 30.0, 2),
            ("x", "b", 30.1, 6),  # with the row above, the only such pair
            ("x", "b", 45.0, 9),
            ("y", "a", 30.2, 9),
            ("y", "a", 30.3, 1),
            ("y", "b", 20.0, 0),
        ],
        columns=["reference", "distortion", "mine", "mos"],
    )
    assert confused_pair(ratings.open_rated(table), "mine") == (1, 0)
    assert confused_pair(ratings.open_rated(table.drop(index=1)), "mine") is None


@pytest.mark.parametrize("grey", [False, True])
def test_the_figure_shows_each_bias_on_a_scale_centred_on_zero(lenient, grey):
    found = iqm.blind_spots(lenient, measures="PSNR,D1")
    with iqm.plot.options(greyscale=grey):
        figure = iqm.plot.blind_spots(found)
    lay_out(figure)
    texts, top = {text.get_text() for text in shown_texts(figure)}, found["bias"].abs().max()
    assert {f"{bias:+.2f}*".replace("-", "−") for bias in found["bias"]} <= texts and text_faults(
        figure
    ) == []
    assert figure.axes[0].collections[0].get_clim() == (0 if grey else -top, top)
    with pytest.raises(iqm.IqmError, match="one, two"):
        iqm.plot.blind_spots(pd.concat(found.assign(database=name) for name in ("one", "two")))


def test_the_figure_marks_significant_biases_and_names_numbered_types(lenient, tmp_path):
    coded = lenient.assign(distortion=[5, 2] * 60, fair=lenient["dmos"] + lenient["own"])
    iqm.blind_spots(coded, measures="PSNR,fair").to_csv(tmp_path / "spots.csv")
    axes = iqm.plot.blind_spots(pd.read_csv(tmp_path / "spots.csv")).axes[0]
    assert [name.get_text() for name in axes.get_yticklabels()] == ["type 5", "type 2"]
    assert [cell.get_text().endswith("*") for cell in axes.texts] == [True, False] * 2
