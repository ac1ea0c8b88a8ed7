"""Options given in a dict, and SSIM's window."""

import numpy as np
import pytest
from skimage.metrics import structural_similarity

import iqmstudy as iqm
from iqmstudy.measures.selection import select_one
from tests.helpers import warns


@pytest.fixture(scope="module")
def pair(small_images):
    image = small_images["scenes/coffee.png"]
    return image, iqm.distort(image, "jpeg", 20)


def peer(x, y, **window):
    return structural_similarity(x, y, use_sample_covariance=False, full=True, **window)


@pytest.mark.filterwarnings("error")
def test_options_in_a_dict_are_used(pair):
    expected, _ = peer(*pair, channel_axis=2, gaussian_weights=True)
    chosen, label = {"SSIM": {"per_channel": True}, "PSNR": None}, "SSIM:per_channel=true"
    scores = iqm.Study([pair[0]], chosen, {"jpeg": 20}).run(jobs=1).scores.iloc[0]
    for found in (iqm.compare(*pair, chosen), iqm.compare(*pair, ["D1", chosen]), scores):
        assert found[label] == pytest.approx(expected, abs=1e-12) and "PSNR" in found
    assert iqm.score(*pair, {"SSIM": {"per_channel": True}}) == scores[label]


def test_what_is_no_option_is_not_passed_over(pair):
    with pytest.raises(iqm.IqmError, match="per_chanel"):
        iqm.compare(*pair, {"SSIM": {"per_chanel": True}})
    with warns("unused_values"):
        iqm.compare(*pair, {"SSIM": "per_channel"})
    with warns("per_channel_unused"):
        iqm.compare(*pair, "SSIM:per_channel=true", luma="full")
    with warns("per_channel_unused"):
        iqm.score(*pair, "SSIM", per_channel=True, luma="full")


@pytest.mark.parametrize("several", ["avcibas", "PSNR,SSIM", ["PSNR", "SSIM"]])
def test_score_points_to_compare_for_several_measures(pair, several):
    with pytest.raises(iqm.IqmError, match="compare"):
        iqm.score(*pair, several)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"window": 7, "weights": "uniform"}, {"win_size": 7}),
        ({"window": 3, "weights": "uniform"}, {"win_size": 3}),
        ({"window": 7}, {"gaussian_weights": True, "sigma": 1.5 * 7 / 11}),
        ({"window": 21}, {"gaussian_weights": True, "sigma": 1.5 * 21 / 11}),
    ],
)
def test_ssims_window_agrees_with_scikit_image(pair, ours, theirs):
    x, y = (image[..., 1] for image in pair)
    (score, local), edge = peer(x, y, **theirs), ours["window"] // 2
    assert iqm.score(x, y, "SSIM", **ours) == pytest.approx(score, abs=1e-12)
    inner = local[edge:-edge, edge:-edge]
    np.testing.assert_allclose(iqm.quality_map(x, y, "SSIM", **ours), inner, atol=1e-10)
    mask = np.zeros(x.shape, bool)
    mask[20:40, 20:40] = True
    assert iqm.score(x, y, "SSIM", mask=mask, **ours) == pytest.approx(local[mask].mean())
    with pytest.raises(iqm.NotApplicable):
        iqm.score(x[: 2 * edge], y[: 2 * edge], "SSIM", **ours)


def test_the_default_window_keeps_the_key_of_stored_scores():
    assert select_one("SSIM:window=11").key == select_one("SSIM").key == "SSIM v1  [] [] full"
