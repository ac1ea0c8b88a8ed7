import io

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import iqmstudy as iqm
from tests.images.builders import GREY, RGB, saved, turned

RGBA = np.dstack([RGB, GREY])


def by_pillow(samples, colour):
    front = Image.fromarray(samples).convert("RGBA")
    return np.array(Image.alpha_composite(Image.new("RGBA", front.size, colour), front))[..., :3]


def tiff(samples, alpha):
    stream = io.BytesIO()
    tifffile.imwrite(stream, samples, photometric="rgb", extrasamples=[alpha])
    return stream.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        saved(RGBA, "PNG"),
        saved(RGBA, "WEBP", lossless=True, exact=True),
        saved(RGBA, "JPEG2000"),
        tiff(RGBA, "unassalpha"),
        imagecodecs.jpegxl_encode(RGBA, lossless=True, effort=1),
        imagecodecs.png_encode(RGBA * np.uint16(257)),
    ],
    ids=["png", "webp", "jp2", "tiff", "jxl", "16 bits"],
)
def test_the_result_is_pillows(data, read, refused):
    refused(data, "--background white")
    for given, colour in (("white", "white"), (0, "black"), ("10,200,30", (10, 200, 30))):
        assert_array_equal(read(data, background=given), by_pillow(RGBA, colour))


def test_deep_premultiplied_grey_keyed_and_turned(read):
    deep, share = RGBA * np.uint16(256), GREY[..., None] * (256 / 65535)
    mixed = deep[..., :3] / 65535 * share + 1 - share
    assert_allclose(read(tiff(deep, "unassalpha"), background="white"), mixed, atol=1e-5)
    deep[..., :3] = np.rint(deep[..., :3] * share)
    assert_allclose(read(tiff(deep, "assocalpha"), background="white"), mixed, atol=2e-5)
    grey = RGBA[..., 2:]
    assert_array_equal(read(saved(grey, "PNG"), background=0), by_pillow(grey, "black")[..., 0])
    assert_array_equal(read(saved(grey, "PNG"), background="red"), by_pillow(grey, "red"))
    keyed = read(saved(GREY, "PNG", transparency=int(GREY[0, 0])), background=7)
    assert_array_equal(keyed, np.where(GREY[0, 0] == GREY, 7, GREY))
    exif = Image.Exif()
    exif[274] = 6
    upright = read(saved(RGBA, "PNG", exif=exif), background="white", crop=2)
    assert_array_equal(upright, turned(by_pillow(RGBA, "white"))[2:-2, 2:-2])


def test_arrays_and_studies(tmp_path):
    flat = by_pillow(RGBA, "white")
    assert iqm.score(RGBA, flat, "D1", background="#fff") == 0
    Image.fromarray(RGBA).save(tmp_path / "a.png")
    (tmp_path / "s.toml").write_text('images = "."\nmeasures = "D1"\nbackground = "white"')
    results = iqm.Study.from_file(tmp_path / "s.toml", distortions={"blur": 1}).run(jobs=1)
    assert results.scores["D1"][0] == iqm.score(flat, iqm.distort(flat, "blur", 1), "D1")
    assert results.record["study"]["background"] == "#ffffff"


@pytest.mark.parametrize("colour", ["chequered", 256, 1.0, True, "1,2", "#ffffff80", ""])
def test_what_is_no_colour(colour):
    with pytest.raises(iqm.IqmError, match="background must be"):
        iqm.score(RGB, RGB, "D1", background=colour)
