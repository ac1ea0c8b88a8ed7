import struct
import tracemalloc
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps
from pytest import approx

import iqmstudy as iqm
from iqmstudy.images.folders import find_images
from tests.helpers import warns


@pytest.fixture(scope="module")
def colour(photo):
    return np.array(Image.fromarray(photo[30:78, 90:154]).quantize(200).convert("RGB"))


def pillow(mode=None, **options):
    return lambda path, v: Image.fromarray(v).convert(mode).save(path, **options)


def with_alpha(v):
    return np.dstack([v, np.full(v.shape[:2], np.iinfo(v.dtype).max, v.dtype)])


def palette(path, v):
    colours, indices = np.unique(
        np.atleast_3d(v).reshape(v.shape[0] * v.shape[1], -1), axis=0, return_inverse=True
    )
    picture = Image.fromarray(indices.reshape(v.shape[:2]).astype(np.uint8))
    picture.putpalette(np.broadcast_to(colours, (len(colours), 3)).tobytes())
    picture.save(path)


def planar(path, v):
    layout = {"planarconfig": "separate", "photometric": "rgb"} if v.ndim == 3 else {}
    tifffile.imwrite(path, np.moveaxis(v, 2, 0) if v.ndim == 3 else v, **layout)


def netpbm(path, v, white=None):
    kind, white = 6 if v.ndim == 3 else 5, white or np.iinfo(v.dtype).max
    header = f"P{kind}\n# note\n{v.shape[1]} {v.shape[0]}\n{white}\n"
    path.write_bytes(header.encode() + v.astype(v.dtype.newbyteorder(">")).tobytes())


ANY_DEPTH = {
    "a.png": lambda path, v: path.write_bytes(imagecodecs.png_encode(v)),
    "alpha.png": lambda path, v: path.write_bytes(imagecodecs.png_encode(with_alpha(v))),
    "lzw.tif": lambda path, v: tifffile.imwrite(path, v, compression="lzw"),
    "tiled.tiff": lambda path, v: tifffile.imwrite(path, v, tile=(16, 16), byteorder=">"),
    "planar.tif": planar,
    "a.ppm": netpbm,
    "a.jp2": lambda path, v: path.write_bytes(
        imagecodecs.jpeg2k_encode(v, level=0, reversible=True)
    ),
    "a.npy": np.save,
    "alpha.npy": lambda path, v: np.save(path, with_alpha(v)),
}
EIGHT_BITS = ANY_DEPTH | {
    "a.bmp": pillow(),
    "ΕΙΚΌΝΑ 画像.PNG": pillow(),
    "a.webp": pillow(lossless=True),
    "alpha.tif": lambda path, v: Image.fromarray(with_alpha(v)).save(path),
    "misnamed.jpg": pillow(format="PNG"),
    "profile.png": pillow(
        icc_profile=ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes()
    ),
    **{f"palette.{suffix}": palette for suffix in ("png", "gif", "bmp", "tif")},
}


@pytest.mark.parametrize("name", EIGHT_BITS)
@pytest.mark.parametrize("bands", ["grey", "rgb"])
def test_the_same_picture_in_every_format(name, bands, colour, tmp_path):
    picture = colour if bands == "rgb" else colour[..., 1].copy()
    EIGHT_BITS[name](tmp_path / name, picture)
    assert np.array_equal(iqm.read_image(tmp_path / name), picture)


@pytest.mark.parametrize("name", ANY_DEPTH)
@pytest.mark.parametrize("shape", [(20, 24), (20, 24, 3)])
def test_sixteen_bits_are_read_in_full(name, shape, tmp_path):
    deep = np.random.default_rng(0).integers(0, 65536, shape, dtype=np.uint16)
    ANY_DEPTH[name](tmp_path / name, deep)
    assert iqm.score(tmp_path / name, deep, "D1") == 0
    assert iqm.score(tmp_path / name, deep ^ 1, "D1") == approx(1 / 257**2)
    assert iqm.score(tmp_path / name, deep ^ 1, "L1") > 0


def test_twelve_bits_state_their_range(tmp_path):
    x = np.random.default_rng(0).integers(0, 4095, (20, 24), dtype=np.uint16)
    netpbm(tmp_path / "x.pgm", x, 4095)
    (tmp_path / "x.jp2").write_bytes(
        imagecodecs.jpeg2k_encode(x, level=0, bitspersample=12, reversible=True)
    )
    assert iqm.read_image(tmp_path / "x.pgm") == approx(x / 4095)
    assert iqm.read_image(tmp_path / "x.jp2") == approx(x / 4095)
    assert iqm.score(x, x + 1, "PSNR", data_range=4095) == approx(20 * np.log10(4095))


@pytest.mark.parametrize("suffix", ["png", "tif", "webp", "jpg", "avif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_once(suffix, orientation, colour, tmp_path):
    picture, tag = Image.fromarray(colour), Image.Exif()
    tag[274] = orientation
    picture.save(tmp_path / f"plain.{suffix}", lossless=True)
    picture.save(tmp_path / f"turned.{suffix}", lossless=True, exif=tag)
    expected = Image.fromarray(iqm.read_image(tmp_path / f"plain.{suffix}"))
    expected.getexif()[274] = orientation
    assert np.array_equal(
        iqm.read_image(tmp_path / f"turned.{suffix}"), ImageOps.exif_transpose(expected)
    )


@pytest.mark.parametrize("bands", [2, 4, 7])
def test_a_multiband_tiff_keeps_its_bands(bands, tmp_path):
    cube = np.random.default_rng(0).integers(0, 256, (20, 24, bands), dtype=np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", cube, photometric="minisblack", planarconfig="contig")
    tifffile.imwrite(
        tmp_path / "b.tif",
        np.moveaxis(cube, 2, 0),
        photometric="minisblack",
        planarconfig="separate",
    )
    tifffile.imwrite(tmp_path / "c.tif", cube, photometric="minisblack", metadata={"axes": "YXC"})
    for name in "abc":
        assert np.array_equal(iqm.read_image(tmp_path / f"{name}.tif"), cube)
    tifffile.imwrite(tmp_path / "d.tif", cube, photometric="minisblack")
    with warns("assumed_of_file") as caught:
        assert np.array_equal(iqm.read_image(tmp_path / "d.tif"), cube)
    assert caught[0].message.args[0].facts["assumption"].facts == {"rows": 20, "bands": bands}


def test_bilevel_and_white_is_zero(tmp_path):
    bits = np.random.default_rng(0).random((20, 24)) < 0.5
    for suffix in ("png", "tif", "pbm", "bmp"):
        Image.fromarray(bits).save(tmp_path / f"a.{suffix}")
    tifffile.imwrite(tmp_path / "b.tif", ~bits, photometric="miniswhite")
    tifffile.imwrite(tmp_path / "c.tif", 255 * (~bits).astype(np.uint8), photometric="miniswhite")
    for path in tmp_path.iterdir():
        assert np.array_equal(iqm.read_image(path), 255 * bits), path


def several(path, v):
    Image.fromarray(v).save(path, save_all=True, append_images=[Image.fromarray(255 - v)])


@pytest.mark.parametrize(
    ("name", "write", "message"),
    [
        (
            "a.png",
            lambda path, v: Image.fromarray(np.dstack([v, v[..., 0]])).save(path),
            "transparent",
        ),
        ("a.jpg", pillow("CMYK"), "CMYK"),
        ("a.tif", pillow("CMYK"), "CMYK"),
        ("a.tif", several, "2 pages"),
        ("a.gif", several, "2 pages"),
        ("a.png", lambda path, v: path.write_text("not a picture"), "damaged"),
        ("a.png", lambda path, v: path.touch(), "empty"),
        ("a.png", lambda path, v: None, "No such file"),
        ("a.npy", lambda path, v: np.save(path, v.astype(object)), "pickle"),
    ],
)
def test_refusals_name_the_file_and_the_cause(name, write, message, colour, tmp_path):
    write(tmp_path / name, colour)
    with pytest.raises(iqm.IqmError, match=f"{name}.*{message}"):
        iqm.read_image(tmp_path / name)


@pytest.mark.parametrize("name", [*ANY_DEPTH, "a.bmp", "a.webp", "b.jpg"])
def test_a_truncated_file_is_never_read_as_whole(name, colour, tmp_path):
    path = tmp_path / name
    EIGHT_BITS.get(name, pillow())(path, colour)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(iqm.IqmError, match=name):
        iqm.read_image(path)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.full((9, 9), 200.0), "200 to 200, outside 0..1. Pass .* data_range"),
        (np.full((9, 9), -0.1), "outside 0..1"),
        (np.full((9, 9), np.nan), "NaN or infinity in 81 samples"),
        (np.full((9, 9), 5, np.int16), "int16 .* Pass data_range"),
        (np.full((9, 9), 5, np.uint64), "uint64 .* Pass data_range"),
        (np.zeros((3, 9, 9), np.uint8), r"\(3, 9, 9\), which looks channels-first"),
        (np.zeros((1, 9, 9, 3), np.uint8), "Pass one image"),
        (np.zeros((0, 9), np.uint8), "Pass one image"),
        (np.zeros((9, 9), complex), "not real numbers"),
        (np.zeros((9, 12), np.uint8), "12x9 .* 9x9"),
        (np.zeros((9, 9, 3), np.uint8), "3 bands .* luma='full'"),
    ],
)
def test_bad_arrays_say_what_was_seen_and_what_to_pass(array, message):
    with pytest.raises(iqm.IqmError, match=message):
        iqm.compare(array, np.zeros((9, 9), np.uint8), "D1")


def test_grey_meets_colour_on_request(colour):
    assert iqm.score(colour[..., 0], np.dstack([colour[..., 0]] * 3), "D1", luma="full") == 0


def test_the_pixel_limit_is_read_from_the_header(colour, tmp_path, monkeypatch):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", 50_000, 50_000, 8, 2, 0, 0, 0))
    (tmp_path / "huge.png").write_bytes(
        b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT" + zlib.compress(b"\0" * 99))
    )
    (tmp_path / "huge.pgm").write_bytes(b"P5 50000 50000 255\n")
    tracemalloc.start()
    for name in ("huge.png", "huge.pgm"):
        with pytest.raises(iqm.IqmError, match="50000x50000, over the limit of 400,000,000"):
            iqm.read_image(tmp_path / name)
    assert tracemalloc.get_traced_memory()[1] < 50e6
    tracemalloc.stop()
    monkeypatch.setenv("IQMSTUDY_MAX_PIXELS", "1000")
    for name in ("a.npy", "lzw.tif", "a.jp2"):
        ANY_DEPTH[name](tmp_path / name, colour)
        with pytest.raises(iqm.IqmError, match="64x48, over the limit"):
            iqm.read_image(tmp_path / name)


def test_folders_pass_over_what_is_no_image(tmp_path):
    clutter = [
        ".DS_Store",
        "Thumbs.db",
        "a/._x.png",
        "README.md",
        "__MACOSX/x.png",
        "out/.iqmstudy/lock",
        "out/figures/f.png",
    ]
    for name in [*clutter, "a/x.png", "a/x.BMP", "a/deep/y.tif"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert list(find_images(tmp_path)) == ["a/deep/y.tif", "a/x.BMP", "a/x.png"]
