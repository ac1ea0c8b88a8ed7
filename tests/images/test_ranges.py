import numpy as np
import pytest
from pytest import approx

import iqmstudy as iqm
from iqmstudy.images.ranges import check_data_range, warn_of_ranges
from iqmstudy.images.reading import open_image
from iqmstudy.images.settings import Reading
from tests.helpers import warns

RAMP = np.linspace(0, 1, 24 * 20).reshape(20, 24)


def whole(white, dtype):
    return np.rint(RAMP * white).astype(dtype)


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (None, None),
        (np.uint16(4095), 4095),
        ("4095", 4095),
        ((0, 255), 255),
        ([-1024, 3071], (-1024, 3071)),
        (np.array([-1.0, 1.0]), (-1, 1)),
        ("-1024, 3071", (-1024, 3071)),
    ],
)
def test_the_forms_of_a_range(given, meant):
    assert check_data_range(given) == meant


@pytest.mark.parametrize("bad", [0, -1, np.nan, np.inf, (1, 1), (2, 1), (1, 2, 3), [], "a", {}])
def test_what_is_no_range(bad):
    with pytest.raises(iqm.IqmError, match="data_range"):
        check_data_range(bad)


def test_signed_data_score_as_if_shifted():
    ct = whole(4000, np.int16) - 1024
    psnr = iqm.score(ct, ct + 3, "PSNR", data_range=(-1024, 3071))
    assert psnr == approx(20 * np.log10(4095 / 3))
    blurred = iqm.distort(ct, "blur", 1, data_range=(-1024, 3071))
    shifted = iqm.distort(ct + 1024, "blur", 1, data_range=4095)
    assert blurred.dtype == np.int16 and np.array_equal(blurred + 1024, shifted)
    with pytest.raises(iqm.IqmError, match=r"outside -500\.\.500"):
        open_image(ct, "x", Reading((-500, 500)))


def test_only_a_small_overshoot_is_clipped():
    output = RAMP * 1.2 - 0.1
    expected = open_image(output.clip(0, 1), "x").content_hash
    assert open_image(output, "x", Reading(clip=True)).content_hash == expected
    with pytest.raises(iqm.IqmError, match="clip=True"):
        open_image(output, "x")
    for wrong_scale in (RAMP * 255, RAMP * 2 - 1, RAMP * 1.26):
        with pytest.raises(iqm.IqmError, match="clip reaches only 25%"):
            open_image(wrong_scale, "x", Reading(clip=True))


def test_a_crop_is_the_cropped_picture():
    assert (
        open_image(RAMP, "x", Reading(crop=4)).content_hash
        == open_image(RAMP[4:-4, 4:-4], "x").content_hash
    )
    for crop, message in ((10, "leaves nothing"), (-1, "whole number"), (1.5, "whole number")):
        with pytest.raises(iqm.IqmError, match=message):
            open_image(RAMP, "x", Reading(crop=crop))


def test_studio_luma_without_rounding(photo):
    plane = photo @ np.array([65.481, 128.553, 24.966]) / 255 + 16
    assert open_image(photo, "x").pixels("studio-unrounded") == approx(plane, abs=1e-12)


def test_a_constant_extra_band_is_told():
    padded = np.dstack([RAMP, RAMP * 0])
    with warns("constant_band"):
        (note,) = warn_of_ranges([extents(padded, padded / 2, None)])
    assert note.facts == {"images": "the x array", "band": 2}
    assert warn_of_ranges([extents(padded, np.dstack([RAMP, RAMP / 2]), None)]) == []


def extents(x, y, data_range):
    return tuple(open_image(image, "x", Reading(data_range)).extent for image in (x, y))


@pytest.mark.parametrize(
    ("x", "y", "data_range", "code", "likely"),
    [
        (whole(1000, "u2"), whole(990, "u2"), None, "narrow_range", 1023),
        (whole(4095, "u2"), whole(4000, "u2"), None, "narrow_range", 4095),
        (whole(16000, "u2"), whole(15000, "u2"), None, "narrow_range", 16383),
        (whole(255, "u2"), whole(250, "u2"), None, "narrow_range", 255),
        (whole(255, "u1"), whole(250, "u1"), 4095, "narrow_range", 255),
        (RAMP, RAMP * 0.9, 255, "narrow_range", 1),
        (RAMP / 255, RAMP / 256, None, "narrow_range", None),
        (whole(255, "u1"), RAMP, 255, "unequal_ranges", None),
        (RAMP, RAMP * 255, 255, "unequal_ranges", None),
        (whole(1023, "u2"), whole(255, "u1"), 1023, "unequal_ranges", None),
        (whole(255, "u1"), whole(1023, "u2"), None, "unequal_ranges", None),
        (RAMP * 2 - 1, RAMP, (-1, 1), "unequal_ranges", None),
    ],
)
def test_a_doubtful_range_is_told_once(x, y, data_range, code, likely):
    with warns(code) as caught:
        notes = warn_of_ranges([extents(x, y, data_range)] * 3)
    assert notes == [str(warning.message) for warning in caught] and len(notes) == 1
    assert notes[0].facts.get("likely") == likely


@pytest.mark.parametrize(
    ("x", "y", "data_range"),
    [
        (whole(9, "u1"), whole(7, "u1"), None),
        (whole(9, "u1") / 255, RAMP * 0.04, None),
        (whole(9, "u2") * 257, whole(7, "u2") * 257, None),
        (whole(255, "u1"), whole(20, "u1"), None),
        (whole(255, "u1"), whole(0, "u1"), None),
        (whole(1000, "u2"), whole(990, "u2"), 1023),
        (whole(1000, "u2"), whole(990, "u2"), 65535),
        (whole(2000, "i2") - 1000, whole(1900, "i2") - 1000, (-1024, 3071)),
    ],
)
def test_no_false_alarm(x, y, data_range):
    assert warn_of_ranges([extents(x, y, data_range)]) == []
