import numpy as np
import pytest
from pytest import approx
from scipy import fft, ndimage

import iqmstudy as iqm
from iqmstudy.measures.classical.chang import distorted_area
from tests.transcriptions import nill


def test_eskicioglu_table_one(pair):
    x, y = (image.astype(float) for image in pair)
    laplacians = [ndimage.laplace(image)[1:-1, 1:-1] for image in (x, y)]
    expected = {
        "AD": (x - y).mean(),
        "SC": (x**2).sum() / (y**2).sum(),
        "NK": (x * y).sum() / (x**2).sum(),
        "CQ": (x * y).sum() / x.sum(),
        "MD": abs(x - y).max(),
        "IF": 1 - ((x - y) ** 2).sum() / (x**2).sum(),
        "WD": (abs(x - y) / np.maximum(x + y, 1)).mean(),
        "LMSE": ((laplacians[0] - laplacians[1]) ** 2).sum() / (laplacians[0] ** 2).sum(),
        "PMSE": ((x - y) ** 2).mean() / x.max() ** 2,
        "L1": abs(x - y).mean(),
        "L3": (abs(x - y) ** 3).mean() ** (1 / 3),
    }
    operators = {
        "": np.copy,
        "-cbrt": np.cbrt,
        "-HVS": lambda v: nill(v.shape, 40) * fft.dctn(v, norm="ortho"),
    }
    for suffix, operator in operators.items():
        a, b = operator(x), operator(y)
        expected[f"NAE{suffix}"] = abs(a - b).sum() / abs(a).sum()
        expected[f"NMSE{suffix}"] = ((a - b) ** 2).sum() / (a**2).sum()
        expected[f"L2{suffix}"] = np.sqrt(((a - b) ** 2).mean())
    assert dict(iqm.compare(*pair, "eskicioglu")) == approx(expected, rel=1e-10)


def test_spatial_frequency_and_histogram_by_hand():
    x, y = np.array([[0, 3], [4, 0]], np.uint8), np.array([[0, 5], [2, 0]], np.uint8)
    assert iqm.spatial_frequency(x) == approx(np.sqrt((9 + 16) / 4 + (16 + 9) / 4))
    assert dict(iqm.error_histogram(x, y)) == {0: 0.5, 1: 0, 2: 0.5}
    assert dict(iqm.error_histogram(x, y, absolute=False)) == {
        -2: 0.25,
        -1: 0,
        0: 0.5,
        1: 0,
        2: 0.25,
    }


def test_hosaka_by_hand():
    x = np.full((16, 32), 100, np.uint8)
    x[:8, 16:24] = 200  # the right block splits once, into four flat ones
    y = x.copy()
    y[:, :16] = 100 + 3 * (-1) ** np.arange(16)
    y[:8, 16:24] = 208
    table = iqm.hosaka(x, y).set_index("size")
    assert list(table["blocks"]) == [0, 0, 0, 4, 1]
    assert list(table["mean_error"]) == [0, 0, 0, 2, 0]
    assert list(table["std_error"]) == [0, 0, 0, 0, 3]


def test_hosaka_tells_shift_noise_and_blur_apart(sample):
    x = sample["scenes/chelsea"][..., 1]
    shift, noise, blur = (
        iqm.hosaka(x, iqm.distort(x, *how)).set_index("size")
        for how in (("brightness", 5), ("noise", 60), ("blur", 2))
    )
    assert list(shift["mean_error"]) == approx([5] * 5) and shift["std_error"].max() < 1e-9
    assert noise["std_error"][4] > 10 * noise["mean_error"][4]
    # Blur mostly spares the deviations, and moves the means of small blocks more than noise does.
    assert (blur["std_error"][1:] < noise["std_error"][1:] / 2).all()
    assert (blur["mean_error"][:2] > 2 * noise["mean_error"][:2]).all()
    assert (shift["blocks"] * shift.index**2).sum() == x.size


def test_the_functional_model_is_orthogonal_regression(pair):
    x, y = sorted((image.ravel().astype(float) for image in pair), key=np.var)
    variances, axes = np.linalg.eigh(np.cov(x, y))
    slope, model = axes[1, 1] / axes[0, 1], iqm.functional_model(*pair)
    assert (model.slope, model.intercept) == approx((slope, y.mean() - slope * x.mean()))
    assert model.error_variance == approx(variances[0] * (x.size - 1) / (x.size - 2))
    assert model.swapped == (pair[1].var() < pair[0].var())
    scores = iqm.compare(*pair, "RF2,RS2,RF2-area")
    assert scores["RF2"] == approx(slope * np.cov(x, y)[0, 1] / y.var(ddof=1)) == model.rf2
    assert scores["RS2"] == approx(np.corrcoef(x, y)[0, 1] ** 2) == model.rs2
    assert scores["RF2-area"] == model.distorted_area


def test_distorted_area_gives_changs_figures():
    areas = [distorted_area(value) for value in (0.9543, 0.9112, 0.7320, 0.2087, 0.1)]
    assert areas == approx([3.30, 5.61, 16.56, 79.30, 100], abs=0.005)


@pytest.mark.parametrize("percent", [10, 50, 100])
def test_flipped_pixels_give_changs_curve(percent):
    """Pixels flipped with replacement keep a correlation of exp(-0.02η): equation 19."""
    rng = np.random.default_rng(0)
    x = rng.integers(2, size=10**6, dtype=np.uint8)
    y = (x + np.bincount(rng.integers(x.size, size=x.size * percent // 100), minlength=x.size)) % 2
    pair = (255 * image.astype(np.uint8).reshape(1000, 1000) for image in (x, y))
    scores = iqm.compare(*pair, "RF2,RF2-area")
    assert scores["RF2"] == approx(np.exp(-0.02 * percent), abs=0.004)  # 4 standard errors
    assert scores["RF2-area"] == approx(percent, abs=1.5)
