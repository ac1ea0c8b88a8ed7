import shutil

import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import iqmstudy as iqm
from tests.helpers import run, warns
from tests.images.builders import GREY, OPAQUE, RGB, TWELVE_BITS, saved, turned, with_chunk


def lossless(samples, **options):
    return imagecodecs.jpegxl_encode(samples, lossless=True, effort=1, **options)


@pytest.mark.parametrize("container", [False, True])
def test_every_depth_and_layout(container, read, refused):
    def coded(samples, **options):
        return lossless(samples, usecontainer=container, **options)

    for picture in (GREY, RGB, RGB[:17, :19]):
        assert_array_equal(read(coded(picture)), picture)
    assert_array_equal(read(coded(np.dstack([RGB, OPAQUE]))), RGB)
    assert_array_equal(read(coded(RGB * np.uint16(257))), RGB)
    assert_allclose(read(coded(TWELVE_BITS, bitspersample=12)), TWELVE_BITS / 4095)
    refused(coded(np.dstack([RGB, GREY])), "transparent")
    refused(coded(np.stack([RGB, RGB[::-1]])), "frames")
    refused(coded(RGB)[:-20], "JPEG XL")


@pytest.mark.parametrize("shape", [(24, 32), (17, 19), (20, 24), (9, 600)])
def test_the_size_is_known_from_the_header(shape, refused, monkeypatch):
    monkeypatch.setenv("IQMSTUDY_MAX_PIXELS", "10")
    refused(lossless(np.zeros(shape, np.uint8))[:30], f"{shape[1]}x{shape[0]}, over the limit")


@pytest.mark.skipif(not shutil.which("cjxl"), reason="Debian's libjxl-tools is not installed")
def test_files_of_cjxl(read, tmp_path):
    def through_cjxl(name, data):
        (tmp_path / name).write_bytes(data)
        run(["cjxl", name, "out.jxl", "-d", "0", "-e", "1"], cwd=tmp_path)
        return tmp_path / "out.jxl"

    exif = Image.Exif()
    exif[274] = 6
    upright = read(through_cjxl("a.jpg", saved(RGB, "JPEG", exif=exif)).read_bytes())
    assert np.abs(upright - turned(RGB).astype(int)).mean() < 3
    linear = through_cjxl("a.png", with_chunk(saved(RGB, "PNG"), b"gAMA", (10**5).to_bytes(4)))
    with warns("colour_encoding") as caught:
        iqm.score(RGB, linear, "PSNR")
    assert "gamma of 1" in caught[0].message.args[0].facts["files"][0]
