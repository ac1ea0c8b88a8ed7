import struct
import warnings

import imagecodecs
import numpy as np
import pytest
from PIL import ImageCms

import iqmstudy as iqm
from iqmstudy.images.ranges import COLOUR_ENCODING
from tests.images.builders import GREY, RGB, saved, with_chunk

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
ADOBE = imagecodecs.cms_profile("adobergb")
PNG = saved(RGB, "PNG")


def gamma(value, png=PNG):
    return with_chunk(png, b"gAMA", round(1e5 / value).to_bytes(4))


def points(green, png=PNG):
    numbers = 31270, 32900, 64000, 33000, *green, 15000, 6000
    return with_chunk(png, b"cHRM", struct.pack(">8I", *numbers))


def cicp(*codes):
    return with_chunk(PNG, b"cICP", bytes(codes))


def bmp_with(profile):
    plain = saved(RGB, "BMP")
    pixels = plain[54:]
    header = struct.pack("<I", 124) + plain[18:54] + bytes(16) + b"DEBM" + bytes(52)
    header += struct.pack("<III", 124 + len(pixels), len(profile), 0)
    return b"BM" + bytes(8) + struct.pack("<I", 138) + header + pixels + profile


def avif_with(primaries, transfer):
    before, mark, after = saved(RGB, "AVIF", speed=10).partition(b"nclx")
    return before + mark + struct.pack(">HH", primaries, transfer) + after[4:]


@pytest.fixture
def said(tmp_path):
    def said(x, y, measures="PSNR", compare=iqm.compare):
        (tmp_path / "x.png").write_bytes(x)
        (tmp_path / "y.png").write_bytes(y)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", iqm.IqmWarning)
            compare(tmp_path / "x.png", tmp_path / "y.png", measures)
        assert len(caught) <= 1
        return COLOUR_ENCODING.among(caught[0].message)[0].facts if caught else None

    return said


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF", "WEBP", "AVIF", "BMP"])
def test_a_profile_in_each_format(kind, said):
    def tagged(profile):
        return bmp_with(profile) if kind == "BMP" else saved(RGB, kind, icc_profile=profile)

    assert not said(PNG, tagged(SRGB), "CIEDE2000")
    assert not said(saved(RGB, "PNG", icc_profile=ADOBE), tagged(ADOBE))
    # JPEG stores so long a profile in pieces.
    facts = said(PNG, tagged(ADOBE + bytes(70_000)))
    assert facts["differing"] and "y.png has the ICC profile 'Adobe" in facts["files"][0]


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (gamma(1), "a gamma of 1"),
        (points((21000, 71000)), "its own primaries"),
        (cicp(9, 16, 0, 1), "BT.2020 primaries with the PQ curve"),
        (cicp(1, 13, 0, 0), "narrow range"),
        (avif_with(12, 13), "Display P3"),
        (gamma(2.2, points((30000, 60000))), None),
        (cicp(1, 13, 0, 1), None),
        (avif_with(2, 2), None),
        (gamma(1, with_chunk(PNG, b"sRGB", b"\0")), None),
        (saved(RGB, "PNG", icc_profile=b"unreadable"), None),
    ],
    ids=lambda value: "file" if isinstance(value, bytes) else value,
)
def test_other_declarations(data, name, said):
    facts = said(PNG, data, compare=iqm.compare_files)
    assert name in facts["differing"][0] if name else not facts


def test_one_encoding_in_two_forms_and_the_measures_that_assume_srgb(said):
    pair = saved(RGB, "PNG", icc_profile=ADOBE), gamma(2.2, points((21000, 71000)))
    assert not said(*pair, "PSNR,SSIM")
    assert said(*pair, "PSNR,CIEDE2000")["measures"] == ["CIEDE2000"]
    for compare in (iqm.score, iqm.compare_files):
        facts = said(*pair, "CIEDE2000", compare=compare)
        assert facts["measures"] == ["CIEDE2000"] and not facts["differing"]


def test_a_pillow_that_cannot_examine_profiles_does_not_make_them_srgb(said, monkeypatch):
    def broken(*arguments):
        raise ImageCms.PyCMSError("built for another version of Pillow")

    monkeypatch.setattr(ImageCms, "buildTransform", broken)
    assert said(PNG, saved(RGB, "PNG", icc_profile=ADOBE + b"not in the cache"))["differing"]


def test_grey_in_sixteen_bits(said):
    deep = imagecodecs.png_encode(GREY * np.uint16(256))
    assert "a gamma of 1" in said(deep, gamma(1, deep))["files"][0]
    profile = imagecodecs.cms_profile("gray", gamma=1.8, whitepoint=[0.3127, 0.329, 1])
    assert "ICC profile" in said(deep, saved(GREY, "PNG", icc_profile=profile))["files"][0]
