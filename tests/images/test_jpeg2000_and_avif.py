import itertools
import struct

import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from iqmstudy.images.formats.boxes import boxes, first_of_each
from tests.images.builders import GREY, OPAQUE, RGB, TWELVE_BITS, XMP, box, by_pillow, saved, turned

SRGB, GREYSCALE, SYCC = 16, 17, 18


def stream(samples, **options):
    return imagecodecs.jpeg2k_encode(
        samples, level=0, codecformat="j2k", reversible=True, mct=False, planar=False, **options
    )


def jp2(code, space, *header, after=b""):
    width, height = struct.unpack_from(">II", code, 8)
    size = box(b"ihdr", struct.pack(">II", height, width), code[40:43], b"\7\0\0")
    return b"".join(
        [
            box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", b"jp2 \0\0\0\0jp2 "),
            box(b"jp2h", size, box(b"colr", struct.pack(">B2xI", 1, space)), *header),
            box(b"jp2c", code) + after,
        ]
    )


def roles(*of_channels):
    entries = (struct.pack(">3H", band, *role) for band, role in enumerate(of_channels))
    return box(b"cdef", struct.pack(">H", len(of_channels)), *entries)


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257)])
def test_channels_in_every_order(scale, read, refused):
    meanings = [(0, 1), (0, 2), (0, 3), (1, 0)]
    for order in map(list, itertools.permutations(range(4))):
        defined = roles(*(meanings[band] for band in order))
        opaque, clear = (stream(np.dstack([RGB, a])[..., order] * scale) for a in (OPAQUE, GREY))
        assert_array_equal(read(jp2(opaque, SRGB, defined)), RGB)
        refused(jp2(clear, SRGB, defined), "transparent")


def test_further_bands(read):
    cube, unspecified = np.dstack([RGB, GREY, GREY // 2]), (65535, 65535)
    assert_array_equal(read(stream(cube)), cube)
    assert_array_equal(read(jp2(stream(cube[..., :4]), GREYSCALE)), cube[..., :4])
    defined = roles((0, 1), (0, 2), (0, 3), unspecified)
    assert_array_equal(read(jp2(stream(cube[..., :4]), SRGB, defined)), cube[..., :4])
    assert_array_equal(read(jp2(stream(np.dstack([RGB, OPAQUE])), SRGB, defined)), RGB)


@pytest.mark.parametrize("bits", [1, 4, 7, 10, 12])
def test_a_stated_depth(bits, read):
    samples = (TWELVE_BITS >> 12 - bits).astype(np.uint8 if bits < 8 else np.uint16)
    picture = read(jp2(stream(samples, bitspersample=bits), GREYSCALE))
    assert_allclose(picture / (255 if picture.dtype == np.uint8 else 1), samples / (2**bits - 1))


def test_signed_samples_need_their_range(read, refused):
    data = stream(TWELVE_BITS.astype(np.int16) - 1024)
    refused(data, r"\(low, high\)")
    assert_allclose(read(data, data_range=(-1024, 3071)), TWELVE_BITS / 4095)


def test_a_palette(read):
    colours = np.random.default_rng(0).integers(0, 256, (256, 3), dtype=np.uint8)
    palette = box(b"pclr", b"\1\0\3\7\7\7", colours.tobytes())
    mapping = box(b"cmap", *(struct.pack(">HBB", 0, 1, column) for column in (2, 1, 0)))
    assert_array_equal(read(jp2(stream(GREY), SRGB, palette, mapping)), colours[GREY][..., ::-1])


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(256)])
def test_sycc_becomes_rgb(scale, read):
    picture = read(jp2(stream(np.array(Image.fromarray(RGB).convert("YCbCr")) * scale), SYCC))
    assert_allclose(picture * (1.0 if scale == 1 else 256), RGB, atol=3.5)


def test_orientation_in_jpeg_2000(read):
    note = box(b"uuid", bytes.fromhex("be7acfcb97a942e89c71999491e3afac"), XMP)
    assert_array_equal(read(jp2(stream(RGB), SRGB, after=note)), turned(RGB))


def changed(code, at, value):
    return code[:at] + bytes([value]) + code[at + 1 :]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (jp2(stream(np.dstack([RGB, OPAQUE])), 12), "CMYK"),
        (jp2(stream(RGB), 14), "CIELab"),
        (jp2(stream(RGB), 3), "YCbCr"),
        (jp2(stream(RGB), SRGB, after=box(b"jp2c", stream(RGB))), "2 pages"),
        (stream(GREY) * 3, "3 pages"),
        ((stream(GREY) + bytes(9)) * 2, "2 pages"),
        (jp2(stream(RGB), SRGB, after=box(b"comp")), "layers or crops"),
        (jp2(stream(RGB), SRGB, roles((0, 1), (0, 1), (0, 3))), "cdef"),
        (changed(stream(RGB), 48, 4), "differ in bit depth"),
        (changed(stream(GREY), 44, 2), "subsampled"),
    ],
    ids=itertools.count(),
)
def test_other_layouts_are_refused_by_name(data, cause, refused):
    refused(data, cause)


CODED = saved(RGB, "AVIF", speed=10, subsampling="4:4:4")
DECODED = by_pillow(CODED)


def avif(*properties, items=1, links=b""):
    """CODED's picture as one or more items, of which the first has these further properties."""
    top = first_of_each(CODED)
    meta = first_of_each(top[b"meta"][4:])
    common = [box(*found) for found in boxes(first_of_each(meta[b"iprp"])[b"ipco"])]
    numbers = range(1, items + 1)

    def places(item):
        count = len(common) + len(properties) * (item == 1)
        listed = [place | 0x80 * (place > len(common)) for place in range(1, count + 1)]
        return struct.pack(">HB", item, count) + bytes(listed)

    def head(start):
        extents = (struct.pack(">HHHII", n, 0, 1, start, len(top[b"mdat"])) for n in numbers)
        entries = (box(b"infe", struct.pack(">B3xHH4sx", 2, n, 0, b"av01")) for n in numbers)
        associations = box(b"ipma", struct.pack(">4xI", items), *map(places, numbers))
        return box(b"ftyp", top[b"ftyp"]) + box(
            b"meta",
            bytes(4) + box(b"hdlr", meta[b"hdlr"]) + box(b"pitm", meta[b"pitm"]),
            box(b"iloc", struct.pack(">4xBxH", 0x44, items), *extents),
            box(b"iinf", struct.pack(">4xH", items), *entries),
            box(b"iref", bytes(4), links),
            box(b"iprp", box(b"ipco", *common, *properties), associations),
        )

    return head(len(head(0)) + 8) + box(b"mdat", top[b"mdat"])


def crop(left, top, width, height):
    shifts = (round(4 * left + 2 * width - 64), 4, round(4 * top + 2 * height - 48), 4)
    return box(b"clap", struct.pack(">IIIIiIiI", width, 1, height, 1, *shifts))


@pytest.mark.parametrize("window", [(0, 0, 32, 24), (0, 0, 16, 16), (5, 3, 20, 9), (31, 23, 1, 1)])
def test_a_crop_box_is_applied_before_the_rotation(window, read):
    left, top, width, height = window
    expected = DECODED[top : top + height, left : left + width]
    assert_array_equal(read(avif(crop(*window))), expected)
    assert_array_equal(read(avif(crop(*window), box(b"irot", b"\1"))), np.rot90(expected))


def test_a_crop_box_off_the_pixels(refused):
    for window in ((0.5, 0, 16, 16), (20, 0, 16, 16), (-1, 0, 8, 8)):
        refused(avif(crop(*window)), "crop box")


def test_an_avif_of_several_pictures(read, refused):
    refused(avif(items=3), "3 pages")
    thumbnail = box(b"thmb", struct.pack(">3H", 2, 1, 1))
    assert_array_equal(read(avif(items=2, links=thumbnail)), DECODED)
    more = [Image.fromarray(~RGB)]
    refused(saved(RGB, "AVIF", speed=10, save_all=True, append_images=more), "2 pages")


def test_a_deep_avif_is_never_reduced(refused):
    data = imagecodecs.avif_encode(np.dstack([TWELVE_BITS] * 3), speed=10, bitspersample=12)
    refused(data, "more than 8 bits")
    end = int.from_bytes(data[:4])
    refused(data[:end] + box(b"free", bytes(70_000)) + data[end:], "more than 8 bits")


def test_an_avif_with_bad_exif(read):
    exif = Image.Exif()
    exif[271], exif[274] = "Maker", 6
    data = saved(RGB, "AVIF", speed=10, subsampling="4:4:4", exif=exif)
    assert_array_equal(read(data.replace(b"MM\0*", b"????")), turned(DECODED))


def test_an_avif_has_the_bands_that_it_was_coded_with(read):
    assert read(saved(GREY, "AVIF", subsampling="4:0:0")).shape == GREY.shape
    assert read(saved(np.dstack([GREY] * 3), "AVIF")).shape == (*GREY.shape, 3)
