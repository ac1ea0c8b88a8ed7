"""Decoders for file formats. Each returns the samples at full depth, or says why not."""

import io
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from iqmstudy.base.errors import IqmError

SizeCheck = Callable[[int, int, int], None]  # width, height, bands

_ORIENTATION_TAG = 274
_CMYK = "it is CMYK, which has no single conversion to RGB. Convert it first"


class Decoded(NamedTuple):
    samples: np.ndarray
    white: float | None = None  # where the file states a range that its type does not
    has_alpha: bool = False
    orientation: int = 1
    described: bool = True  # False where nothing but the shape says what the axes are


def decode(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    """Choose the decoder by the content, not by the name."""
    magic = file.read(8)
    file.seek(0)
    if not magic:
        raise IqmError("the file is empty")
    if magic.startswith(b"\x93NUMPY"):
        return _npy(file, check_size)
    if magic[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        return _tiff(file, check_size)
    if re.match(rb"P[2356]\s", magic):
        return _netpbm(file, check_size)
    return _through_pillow(file, check_size)


def _several(count: int) -> IqmError:
    return IqmError(f"it holds {count} pages or frames. Save the one you mean as its own file")


def _npy(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    npy = np.lib.format
    old = npy.read_magic(file) == (1, 0)
    shape = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)[0]
    height, width = (*shape, 1, 1)[:2]
    check_size(width, height, int(np.prod(shape[2:], dtype=float)))
    file.seek(0)
    return Decoded(np.load(file, allow_pickle=False), described=False)


def _netpbm(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    # Pillow reduces deep PPM to 8 bits, and rescales any maximum to 255 or 65535.
    number = rb"(?:\s|#[^\n]*\n)+(\d+)"
    header = re.match(rb"P(\d)" + number * 3 + rb"\s", file.read(65536))
    if header is None:
        raise IqmError("its header is damaged")
    kind, width, height, white = map(int, header.groups())
    bands = 3 if kind in (3, 6) else 1
    check_size(width, height, bands)
    file.seek(header.end())
    dtype, count = np.dtype("u1" if white < 256 else ">u2"), width * height * bands
    if kind in (2, 3):
        values = np.array(re.sub(rb"#[^\n]*", b"", file.read()).split()).astype(dtype)
    else:
        values = np.frombuffer(file.read(count * dtype.itemsize), dtype)
    if values.size < count:
        raise IqmError("the file is truncated")
    return Decoded(values[:count].reshape(height, width, bands), white)


def _tiff(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    import tifffile

    with tifffile.TiffFile(file, name="image.tif") as tiff:
        page: Any = tiff.pages.first
        check_size(page.imagewidth, page.imagelength, page.samplesperpixel)
        pages = sum(not (p.aspage().is_reduced or p.aspage().is_mask) for p in tiff.pages)
        if pages > 1:
            # Left to itself, tifffile saves (rows, columns, many bands) as one page per row.
            shape = tiff.series[0].shape
            if tiff.is_shaped and len(shape) == 3 and shape[2] < min(shape[:2]):
                check_size(shape[1], shape[0], shape[2])
                return Decoded(tiff.series[0].asarray())
            raise _several(pages)
        ends = np.add(page.dataoffsets, page.databytecounts)
        if ends.size and ends.max() > tiff.filehandle.size:
            raise IqmError("the file is truncated")
        orientation = int(page.tags.valueof(_ORIENTATION_TAG, 1))
        return _tiff_colours(page)._replace(orientation=orientation)


def _tiff_colours(page: Any) -> Decoded:
    from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

    kind, samples = page.photometric, page.asarray()
    if page.axes.startswith("S"):
        samples = np.moveaxis(samples, 0, -1)
    if kind == PHOTOMETRIC.SEPARATED:
        raise IqmError(_CMYK)
    if kind == PHOTOMETRIC.PALETTE:
        # Writers widen an 8-bit palette by 256 or by 257, or not at all.
        palette = page.colormap.T
        narrow = palette if palette.max() < 256 else palette >> 8
        if ((palette == narrow * 256) | (palette == narrow)).all():
            palette = narrow.astype(np.uint8)
        return Decoded(_grey_if_colourless(palette[samples.astype(np.intp)]))
    decoded_to_rgb = kind == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG
    plain = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.RGB)
    if kind not in plain and not decoded_to_rgb:
        raise IqmError(f"its colours are {getattr(kind, 'name', kind)}. Convert it to RGB first")
    white = None
    if samples.dtype.kind in "ub" and page.bitspersample <= 16:
        white = 2**page.bitspersample - 1
    if kind == PHOTOMETRIC.MINISWHITE:
        if white is None:
            raise IqmError(f"it is {samples.dtype} with white at 0, so black is unknown")
        samples = ~samples if samples.dtype == bool else white - samples
    alphas = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
    return Decoded(samples, white, len(page.extrasamples) == 1 and page.extrasamples[0] in alphas)


@contextmanager
def without_pillow_limit() -> Iterator[None]:
    """Our own pixel limit applies instead."""
    from PIL import Image

    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        yield
    finally:
        Image.MAX_IMAGE_PIXELS = limit


def _through_pillow(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    from PIL import Image, UnidentifiedImageError

    formats = ["PNG", "JPEG", "BMP", "GIF", "WEBP", "AVIF", "JPEG2000", "PPM"]
    with without_pillow_limit():
        try:
            picture = Image.open(file, formats=formats)
        except UnidentifiedImageError:
            raise IqmError("it is damaged, or not in an image format that is known") from None
        check_size(*picture.size, len(picture.getbands()))
        # The further frames of a camera's JPEG (MPO) are previews.
        if picture.format != "MPO" and (frames := getattr(picture, "n_frames", 1)) > 1:
            raise _several(frames)
        if picture.mode == "CMYK":
            raise IqmError(_CMYK)
        picture.load()
        decoded = _deep_samples(picture, file) or _shallow_samples(picture)
        return decoded._replace(orientation=picture.getexif().get(_ORIENTATION_TAG, 1))


def _deep_samples(picture: Any, file: BinaryIO) -> Decoded | None:
    """Samples that Pillow would reduce to 8 bits, or rescale, without a word."""
    file.seek(0)
    head = file.read(65536)
    bits = 8
    if picture.format == "PNG":
        bits = max(head[24], 8)
    elif picture.format == "JPEG2000":
        file.seek(0)
        stream = file.read()
        (depth,) = struct.unpack_from("B", stream, stream.index(b"\xff\x4f\xff\x51") + 42)
        bits = depth + 1
    elif picture.format == "AVIF" and (at := head.find(b"av1C")) >= 0 and head[at + 6] & 0x40:
        raise IqmError("it is AVIF of more than 8 bits. Decode it to 16-bit PNG first")
    if bits == 8:
        return None
    import imagecodecs

    file.seek(0)
    decoder = imagecodecs.png_decode if picture.format == "PNG" else imagecodecs.jpeg2k_decode
    samples = decoder(file.read())
    white = 2**bits - 1 if samples.dtype.kind == "u" else None
    return Decoded(samples, white, samples.ndim == 3 and samples.shape[2] in (2, 4))


def _shallow_samples(picture: Any) -> Decoded:
    cannot_say_grey = picture.mode in ("P", "PA") or picture.format == "WEBP"
    if picture.mode != "F":
        mode = "L" if picture.mode in ("1", "L", "LA") else "RGB"
        picture = picture.convert(mode + "A" * picture.has_transparency_data)
    samples, has_alpha = np.array(picture), picture.mode.endswith("A")
    return Decoded(_grey_if_colourless(samples) if cannot_say_grey else samples, None, has_alpha)


def _grey_if_colourless(samples: np.ndarray) -> np.ndarray:
    colourless = samples.ndim == 3 and (samples[..., 1:3] == samples[..., :1]).all()
    return samples[..., 2:] if colourless else samples


def pillow_round_trip(samples: np.ndarray, codec: str, **options: Any) -> tuple[np.ndarray, int]:
    """Code 8-bit grey or RGB with Pillow: what it decodes to, and the bytes that it took."""
    from PIL import Image

    stream, picture = io.BytesIO(), Image.fromarray(samples)
    picture.save(stream, codec, **options)
    size = stream.getbuffer().nbytes
    with without_pillow_limit():
        return np.array(Image.open(stream).convert(picture.mode)), size
