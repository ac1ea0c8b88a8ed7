"""What the official programs' values do not reach: options, masks, other sizes and depths."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import fft, ndimage

import iqmstudy as iqm
from iqmstudy.measures.perceptual.butteraugli_bands import _blurred, masking
from iqmstudy.transforms import tiles
from iqmstudy.transforms.filters import gaussian
from tests.helpers import may_warn


@pytest.fixture(scope="module")
def colour_pair(photo):
    x = photo[30:151, 60:199]
    return x, iqm.distort(x, "jpeg", 20)


@pytest.mark.parametrize("measure", ["Butteraugli", "FLIP", "FLIP:pixels_per_degree=100"])
def test_tiles_leave_no_seams(measure, photo, monkeypatch):
    x = photo[:253, :231]
    y = iqm.distort(x, "noise", 200)
    whole = iqm.quality_map(x, y, measure)
    monkeypatch.setattr(tiles, "WHOLE_PIXELS", 0)
    monkeypatch.setattr(tiles, "TILE_SIDE", 130)
    np.testing.assert_allclose(iqm.quality_map(x, y, measure), whole, rtol=1e-9)


def test_a_slight_change_of_deep_samples_is_a_slight_change_of_score(colour_pair):
    measures = "SSIMULACRA2,Butteraugli,FLIP,NLPD,MDSI,DSS,CIEDE2000,SAM,ERGAS"
    deep = [image * (1 - 1e-6) for image in colour_pair]
    grey = [image[..., 1] for image in colour_pair], [image[..., 1] for image in deep]
    for (whole, scaled), chosen in ((grey, measures), ((colour_pair, deep), "SSIMULACRA2,FLIP")):
        expected = list(iqm.compare(*whole, chosen))
        assert list(iqm.compare(*scaled, chosen, 255)) == approx(expected, rel=1e-4)


@given(st.integers(1, 40), st.integers(1, 40))
def test_butterauglis_blur_and_masking_near_the_borders_of_small_planes(height, width):
    plane = np.random.default_rng(height).random((height, width))
    total, inside = (
        ndimage.gaussian_filter(values, 7.2, mode="constant", radius=16)
        for values in (plane, np.ones(plane.shape))
    )
    np.testing.assert_allclose(_blurred(plane, 7.2), total / inside, rtol=1e-12)

    padded = np.pad(plane, 3, constant_values=np.inf)
    near = [padded[i : i + height, j : j + width] for i in (0, 3, 6) for j in (0, 3, 6)]
    least = np.sort([*near, 2 * plane, 2 * plane], axis=0)
    np.testing.assert_allclose(masking(plane), 0.45 * least[0] + 0.3 * least[1] + 0.25 * least[2])


@may_warn
def test_butterauglis_white_scales_the_light(colour_pair):
    def score(top, white):  # up to 10, sRGB's curve is a straight line
        dark = (image / 255 * top for image in colour_pair)
        return iqm.score(*dark, "Butteraugli", white=white, data_range=255)

    assert score(5, 2000) == approx(score(10, 1000))
    assert score(5, 1000) < 0.9 * score(10, 1000)


def test_psnr_hvs_of_a_brightness_shift_by_hand(colour_pair):
    x = colour_pair[0][..., 1] // 2
    # Only DC changes, by 8 x 5, and DC is never masked. The corrected measures keep 4% of 5².
    plain, corrected = (10 * np.log10(255**2 / e) for e in ((1.608443 * 40) ** 2 / 64, 0.04 * 25))
    scores = iqm.compare(x, x + 5, "PSNR-HVS,PSNR-HVS-M,PSNR-HA,PSNR-HMA")
    assert list(scores) == approx([plain, plain, corrected, corrected])


def test_psnr_ha_forgives_more_of_a_rise_in_contrast_than_of_a_fall():
    ripple = np.random.default_rng(0).integers(-20, 21, (16, 24))
    ripple = np.vstack([ripple, -ripple])
    low, high = (128 + gain * ripple for gain in (1, 2))
    plain = iqm.score(low, high, "PSNR-HVS", data_range=255)
    for pair, share in (((low, high), 0.002), ((high, low), 0.25), ((low, low * 0 + 128), 1)):
        assert iqm.score(*pair, "PSNR-HA", data_range=255) == approx(plain - 10 * np.log10(share))


@pytest.mark.parametrize("shape", [(37, 43), (900, 850)])
def test_dss_is_its_formula(shape):
    rng = np.random.default_rng(1)
    x = rng.integers(0, 200, shape, dtype=np.uint8)
    y = x // 2 + rng.integers(0, 50, shape, dtype=np.uint8)
    down, across = shape[0] // 8, shape[1] // 8
    dct_x, dct_y = (
        fft.dctn(v[: 8 * down, : 8 * across].reshape(down, 8, -1, 8), axes=(1, 3), norm="ortho")
        for v in (x, y)
    )

    def local(values):
        return ndimage.correlate(values, np.outer(*[gaussian(3, 1.5)] * 2), mode="constant")

    def worst(values):
        return np.sort(values, axis=None)[: int(0.05 * values.size + 0.5)].mean()

    scores, weights = [], []
    for u, v in np.ndindex(8, 8):
        if (weight := np.exp(-((u + 0.5) ** 2 + (v + 0.5) ** 2) / (2 * 1.55**2))) >= 0.01:
            a, b, c = dct_x[:, u, :, v], dct_y[:, u, :, v], 300 if u or v else 1000
            p, q, cov = (local(s * t) - local(s) * local(t) for s, t in ((a, a), (b, b), (a, b)))
            structure = 1 if u or v else worst((cov + c) / (np.sqrt(p * q) + c))
            scores.append(structure * worst((2 * np.sqrt(p * q) + c) / (p + q + c)))
            weights.append(weight)
    assert iqm.score(x, y, "DSS") == approx(np.average(scores, weights=weights), rel=1e-9)


def test_a_mask_pools_the_part_of_the_map_inside_it(colour_pair):
    mask = np.zeros(colour_pair[0].shape[:2], bool)
    mask[16:64, 40:96] = True
    scores = iqm.compare(
        *colour_pair, "Butteraugli,Butteraugli-3norm,FLIP,PSNR-HVS,PSNR-HVS-M,CIEDE2000", mask=mask
    )
    distance, flip = (iqm.quality_map(*colour_pair, name)[mask] for name in ("Butteraugli", "FLIP"))
    norms = [np.mean(distance**p) ** (1 / p) for p in (3, 6, 12)]
    crops = [image[16:64, 40:96] for image in colour_pair]
    cropped = iqm.compare(*crops, "PSNR-HVS,PSNR-HVS-M,CIEDE2000")
    assert list(scores) == approx([distance.max(), np.mean(norms), flip.mean(), *cropped])
