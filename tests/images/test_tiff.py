import io
import itertools
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from skimage.color import rgb2ycbcr, ycbcr2rgb

from tests.images.builders import GREY, OPAQUE, RGB, TWELVE_BITS, XMP, by_pillow, saved, turned

SMALL = RGB[::4, ::4]
STACK = np.stack([GREY + n for n in range(5)])
layouts = pytest.mark.parametrize(
    "layout", [{}, {"bigtiff": True}, {"byteorder": ">"}], ids=["classic", "big", "motorola"]
)


def pages(*written, **layout):
    stream = io.BytesIO()
    with tifffile.TiffWriter(stream, **layout) as writer:
        for samples, options in written:
            writer.write(samples, **{"metadata": None} | options)
    return stream.getvalue()


def tiff(samples, **options):
    stream = io.BytesIO()
    tifffile.imwrite(stream, samples, **options)
    return stream.getvalue()


def with_tags(data, **values):
    stream = io.BytesIO(data)
    with tifffile.TiffFile(stream) as file:
        for name, value in values.items():
            file.pages.first.tags[name].overwrite(value)
    return stream.getvalue()


def by_libtiff(data):
    """Through Pillow, which uses libtiff only for compressed files."""
    if tifffile.TiffFile(io.BytesIO(data)).pages.first.compression == 1:
        return imagecodecs.tiff_decode(data, asrgb=True)[..., :3]
    return by_pillow(data)


def without_tag(data, name):
    at = tifffile.TiffFile(io.BytesIO(data)).pages.first.tags[name].offset
    return data[:at] + struct.pack("<H", 65000) + data[at + 2 :]


def linked(data, to=None):
    """With the last directory's link pointing at `to`, by default the first directory."""
    file = tifffile.TiffFile(io.BytesIO(data))
    at, link = file.pages.next_page_offset, file.tiff.offsetformat
    link = struct.pack(link, to or file.pages.first.offset)
    return data[:at] + link + data[at + len(link) :]


@layouts
@pytest.mark.parametrize(
    "written",
    [
        [(SMALL, {"subfiletype": 1}), (RGB, {})],
        [(SMALL, {"subfiletype": 1}), (SMALL, {"subfiletype": 1}), (RGB, {})],
        [(SMALL, {"subfiletype": 1, "subifds": 1}), (RGB, {})],
        [(SMALL, {"extratags": [(255, "H", 1, 2)]}), (RGB, {})],
        [(RGB, {"subifds": 1}), (SMALL, {})],
        [(RGB, {}), (SMALL, {"subfiletype": 1})],
        [(RGB, {"subfiletype": 1})],
    ],
)
def test_the_picture_is_found_among_previews(written, layout, read):
    data = pages(*written, **layout)
    assert_array_equal(read(data), RGB)
    assert_array_equal(read(linked(data)), RGB)


def test_broken_links(read, refused):
    assert_array_equal(read(linked(tiff(RGB), 10**6), warns="broken_link"), RGB)
    refused(linked(tiff(SMALL, subfiletype=1), 10**6), "only its preview")
    refused(linked(pages(*[(GREY[:2], {})] * 120)), "120 pages")
    refused(linked(pages(*[(GREY, {"software": "SI."})] * 3)), "3 pages")


@pytest.mark.parametrize(
    "data",
    [
        tiff(STACK),
        tiff(STACK, truncate=True),
        tiff(STACK, imagej=True),
        tiff(STACK, imagej=True, truncate=True),
        tiff(np.stack([RGB] * 5), imagej=True, truncate=True),
        tiff(STACK, ome=True),
        tiff(STACK, volumetric=True),
        tiff(STACK, volumetric=True, tile=(16, 16, 16), metadata=None),
        tiff(STACK, planarconfig="separate", photometric="minisblack", metadata={"axes": "ZYX"}),
        tiff(GREY, metadata=None, extratags=[(33629, "2I", 5, [1] * 10)]) + STACK[1:].tobytes(),
        pages((GREY, {"subifds": 4}), *[(GREY, {})] * 4),
        pages((SMALL, {"subfiletype": 1, "subifds": 5}), *[(GREY, {})] * 5),
    ],
    ids=itertools.count(),
)
def test_a_stack_in_any_encoding(data, refused):
    refused(data, "5 pages or frames")


def test_a_tall_stack_is_not_taken_for_bands(refused):
    refused(tiff(np.stack([GREY.T] * 40)), "40 pages")
    refused(tiff(np.stack([GREY[:, :6]] * 40), metadata={"axes": "TYX"}), "40 pages")


def test_a_page_copied_out_of_a_stack_is_read(read):
    ome = '<OME><Pixels SizeC="1" SizeZ="5"/></OME>'
    for text in ("ImageJ=1.53\nimages=5\nslices=5\n", '{"shape": [5, 24, 32]}', ome):
        data = tiff(GREY, description=text, metadata=None)
        assert_array_equal(read(data, warns="missing_frames"), GREY)
    assert_array_equal(read(tiff(GREY, description='{"shape": "?"}', metadata=None)), GREY)
    assert_array_equal(read(tiff(RGB, ome=True)), RGB)
    assert_array_equal(read(tiff(RGB, imagej=True)), RGB)


@pytest.mark.parametrize("planar", ["contig", "separate"])
@pytest.mark.parametrize("compression", [None, "lzw", "jpeg"])
def test_ycbcr_as_libtiff_reads_it(planar, compression, read):
    coded = np.array(Image.fromarray(RGB).convert("YCbCr"))
    data = tiff(
        coded if planar == "contig" else np.moveaxis(coded, 2, 0),
        photometric="ycbcr",
        planarconfig=planar,
        compression=compression,
        subsampling=(1, 1),
    )
    assert_allclose(read(data).astype(int), by_libtiff(data), atol=1)


def test_ycbcr_in_the_studio_range(read):
    coded = np.rint(rgb2ycbcr(RGB)).astype(np.uint8)
    levels = [n for level in (16, 235, 128, 240, 128, 240) for n in (level, 1)]
    data = with_tags(
        tiff(coded, photometric="ycbcr", subsampling=(1, 1)), ReferenceBlackWhite=levels
    )
    expected = np.rint(255 * ycbcr2rgb(coded.astype(float))).clip(0, 255)
    assert_allclose(read(data), expected, atol=1)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (
            with_tags(tiff(RGB, photometric="ycbcr", subsampling=(1, 1)), YCbCrSubSampling=(2, 2)),
            "subsampled YCbCr",
        ),
        (with_tags(tiff(RGB), Compression=6), "old-style JPEG"),
        (with_tags(tiff(GREY), Compression=32809), "THUNDERSCAN"),
        (with_tags(tiff(RGB), BitsPerSample=(5, 6, 5)), "differ in bit depth"),
        (tiff(RGB, photometric="cielab"), "CIELAB"),
        (with_tags(tiff(GREY), PhotometricInterpretation=32803), "CFA"),
        (with_tags(tiff(GREY, rowsperstrip=8, compression="zlib"), RowsPerStrip=4), "damaged"),
    ],
    ids=itertools.count(),
)
def test_other_layouts_are_refused_by_name(data, cause, refused):
    refused(data, cause)


@pytest.mark.parametrize("planar", ["contig", "separate"])
@pytest.mark.parametrize("extras", [(2,), (1,), (2, 0), (0, 2), (0, 1, 0), (2, 2)])
@pytest.mark.parametrize("kind", ["rgb", "minisblack", "miniswhite"])
def test_alpha_is_found_among_the_extra_bands(kind, extras, planar, read, refused):
    def written(alpha):
        stored = {"rgb": RGB, "minisblack": GREY, "miniswhite": ~GREY}[kind]
        bands = np.dstack([stored, *(alpha if extra else GREY // 2 for extra in extras)])
        bands = bands if planar == "contig" else np.moveaxis(bands, 2, 0)
        return tiff(bands, photometric=kind, planarconfig=planar, extrasamples=extras)

    expected = np.dstack([RGB if kind == "rgb" else GREY, *[GREY // 2] * extras.count(0)])
    assert_array_equal(read(written(OPAQUE)), expected.squeeze())
    refused(written(OPAQUE * 0), "transparent")


def test_three_bands_coded_as_jpeg_are_not_taken_for_ycbcr(read):
    as_they_are = Image.frombytes("YCbCr", (32, 24), RGB.tobytes())
    strip = saved(as_they_are, "JPEG", quality=98, subsampling=0).replace(b"JFIF", b"none")
    layout = {"photometric": "minisblack", "planarconfig": "contig", "compression": "jpeg"}
    data = tiff(iter([strip]), shape=RGB.shape, dtype=RGB.dtype, **layout)
    assert_allclose(read(data).astype(int), RGB, atol=3)


def test_a_palette_with_alpha(read, refused):
    colours = np.random.default_rng(0).integers(0, 256, (256, 3), dtype=np.uint8)

    def written(alpha):
        picture = Image.merge("LA", [Image.fromarray(GREY), Image.fromarray(alpha)])
        picture.putpalette(colours.tobytes())
        return saved(picture, "TIFF")

    assert_array_equal(read(written(OPAQUE)), colours[GREY])
    refused(written(GREY), "transparent")


def test_a_mask_page_is_alpha(read, refused):
    mask = {"photometric": "mask", "subfiletype": 4}
    assert_array_equal(read(pages((RGB, {}), (OPAQUE > 0, mask))), RGB)
    refused(pages((RGB, {}), (GREY > 9, mask)), "transparent")


@pytest.mark.parametrize(("picture", "pads"), [(GREY, 1), (RGB, 1), (RGB, 2)])
def test_white_padding_is_dropped(picture, pads, read):
    kind = "rgb" if picture is RGB else "minisblack"
    padded = np.dstack([picture, *[OPAQUE] * pads])
    data = tiff(padded, photometric=kind, planarconfig="contig", extrasamples=[0] * pads)
    assert_array_equal(read(data), picture)


@pytest.mark.parametrize(
    ("options", "white"),
    [
        ({"ome": True, "metadata": {"SignificantBits": 12}}, 4095),
        ({"ome": True, "metadata": {"SignificantBits": 14}}, 16383),
        ({"ome": True, "metadata": {"SignificantBits": 10}}, 65535),  # the samples contradict it
        ({"extratags": [(281, "H", 1, 4095)]}, 4095),
        ({"extratags": [(281, "H", 1, 5000)]}, 65535),
        ({"extratags": [(51123, "s", 0, '{"BitDepth": 12}')]}, 4095),
    ],
)
def test_a_stated_depth(options, white, read):
    assert_allclose(read(tiff(TWELVE_BITS, **options)), TWELVE_BITS / white)
    assert_allclose(read(tiff(TWELVE_BITS, **options), data_range=5000), TWELVE_BITS / 5000)


@pytest.mark.parametrize("compression", ["group4", "group3", "tiff_ccitt"])
@pytest.mark.parametrize("tags", [{}, {262: 0}, {266: 2}, {278: 5}, {292: 5}])
def test_fax_scans(compression, tags, read):
    page = np.random.default_rng(0).random((20, 2700)) < np.linspace(0, 1, 20)[:, None] ** 4
    data = saved(page, "TIFF", compression=compression, tiffinfo=tags)
    assert_array_equal(read(data), 255 * by_pillow(data))


@pytest.mark.parametrize("compression", ["group4", "group3", "tiff_ccitt"])
@pytest.mark.parametrize("tags", [{}, {266: 2}, {292: 1}])
def test_a_scan_that_ends_early(compression, tags, read):
    data = saved(GREY > 99, "TIFF", compression=compression, tiffinfo=tags)
    scan = read(with_tags(data, ImageLength=30, RowsPerStrip=30), warns="missing_rows")
    assert_array_equal(scan, np.pad(255 * (GREY > 99), ((0, 6), (0, 0))))


def test_orientation(read):
    xmp, tag = (700, "B", len(XMP), XMP), (274, "H", 1, 6)
    assert_array_equal(read(tiff(RGB, extratags=[xmp])), turned(RGB))
    assert_array_equal(read(tiff(RGB, extratags=[xmp, (274, "H", 1, 1)])), RGB)
    preview = {"subfiletype": 1, "subifds": 1, "extratags": [tag]}
    assert_array_equal(read(pages((SMALL, preview), (RGB, {}))), turned(RGB))


def test_odd_metadata_do_not_cost_the_pixels(read):
    for tag in ((274, "s", 0, "top"), (274, "H", 2, (1, 1)), (274, "H", 1, 99), (700, "I", 1, 5)):
        assert_array_equal(read(tiff(RGB, extratags=[tag])), RGB)
    assert_array_equal(read(tiff(RGB, description="<OME broken", metadata=None)), RGB)
    assert_array_equal(read(with_tags(tiff(RGB), StripByteCounts=60000)), RGB)
    for picture in (GREY, RGB):
        unstated = without_tag(tiff(picture), "PhotometricInterpretation")
        assert_array_equal(read(unstated, warns="black_is_zero"), picture)


@pytest.mark.parametrize("compression", [None, "lzw", "packbits", "zlib", "zstd"])
@pytest.mark.parametrize("planar", ["contig", "separate"])
def test_strips_with_too_few_rows_are_never_padded(compression, planar, refused):
    samples = RGB if planar == "contig" else np.moveaxis(RGB, 2, 0)
    data = tiff(samples, photometric="rgb", planarconfig=planar, compression=compression)
    refused(with_tags(data, ImageLength=25, RowsPerStrip=25), "(damaged|truncated)")


@pytest.mark.parametrize("picture", [RGB, TWELVE_BITS, GREY > 99], ids=["rgb", "deep", "bilevel"])
def test_a_tiled_file_is_read_exactly_or_refused_wherever_it_is_cut(picture, read, refused):
    data = tiff(picture, tile=(16, 16))
    whole, page = read(data, data_range=4095), tifffile.TiffFile(io.BytesIO(data)).pages.first
    last_needed = page.dataoffsets[-1] + page.databytecounts[-1] // 2  # 8 of its 16 rows show
    for end in (page.dataoffsets[0] + 1, page.dataoffsets[2], last_needed - 1):
        refused(data[:end], "truncated")
    assert_array_equal(read(data[:last_needed], data_range=4095), whole)
