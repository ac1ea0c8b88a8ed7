"""JPEG 2000 of deep and multiband images where the system has no OpenJPEG."""

import numpy as np
import pytest
from pytest import approx

import iqmstudy as iqm
from iqmstudy.distortions import coders


@pytest.fixture(params=["deep grey", "deep RGB", "two bands", "five bands"])
def image(request, photo):
    rgb = photo  # below 256 pixels, imagecodecs uses fewer wavelet levels than glymur
    return {
        "deep grey": rgb[..., 1] * np.uint16(250),
        "deep RGB": rgb * np.uint16(250),
        "two bands": rgb[..., :2],
        "five bands": np.dstack([rgb, rgb[::-1, :, :2]]),
    }[request.param]


def rate_and_psnr(image, bpp):
    return iqm.Study([image], "PSNR", {"jpeg2000": bpp}).run(jobs=1).scores.loc[0, ["bpp", "PSNR"]]


def test_it_meets_the_rate(image, monkeypatch):
    monkeypatch.setattr(coders, "system_openjpeg", lambda: None)
    assert rate_and_psnr(image, 0.5)["bpp"] == approx(0.5, rel=0.02)


def test_it_is_as_good_as_glymur_at_the_same_rate(image, monkeypatch):
    if not coders.system_openjpeg():
        pytest.skip("glymur finds no OpenJPEG on this system")
    bpp, psnr = rate_and_psnr(image, 2)
    monkeypatch.setattr(coders, "system_openjpeg", lambda: None)
    assert rate_and_psnr(image, bpp)["PSNR"] == approx(psnr, abs=0.1)


@pytest.mark.parametrize("bpp", [0.001, 40])
def test_a_rate_out_of_reach_gets_a_warning(bpp, photo, monkeypatch):
    monkeypatch.setattr(coders, "system_openjpeg", lambda: None)
    deep = photo[:33, :20, 0] * np.uint16(250)
    with pytest.warns(iqm.IqmWarning):
        assert iqm.distort(deep, "jpeg2000", bpp).shape == deep.shape
