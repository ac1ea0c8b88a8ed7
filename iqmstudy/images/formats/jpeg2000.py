"""JPEG 2000. The codestream gives components; the boxes around it say what they mean."""

import io
import re
import struct
from typing import BinaryIO, NamedTuple

import imagecodecs
import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.images import encodings
from iqmstudy.images.formats.assumptions import SUBSAMPLED_AS_YCBCR
from iqmstudy.images.formats.boxes import boxes, first_of_each
from iqmstudy.images.formats.decoded import (
    Decoded,
    SizeCheck,
    cmyk,
    grey_if_colourless,
    look_up,
    several,
    truncated,
    unsupported,
    with_alpha_last,
)
from iqmstudy.images.formats.orientation import stated_orientation
from iqmstudy.images.formats.pillow import eight_bit_samples

_START, _END = b"\xff\x4f\xff\x51", b"\xff\xd9"
_SPACES = {
    **dict.fromkeys((1, 3, 4), "YCbCr"),
    **{9: "PhotoYCC", 11: "CMY", 12: "CMYK", 13: "YCCK", 14: "CIELab", 15: "bilevel"},
    **{16: "RGB", 17: "GRAY", 18: "sYCC", 19: "CIEJab", 20: "e-sRGB", 21: "RGB", 24: "e-sYCC"},
}
_OTHER_STRUCTURES = {
    b"moov": "a Motion JPEG 2000 film, with frames",
    b"comp": "JPX composed of layers or crops",
    b"ftbl": "JPX in fragments",
    b"page": "a JPM document",
}
_EXIF, _XMP = b"JpgTiffExif->JP2", bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_COLOUR, _ALPHAS, _PREMULTIPLIED = 0, (1, 2), 2

Boxes = dict[bytes, bytes]


class _Stream(NamedTuple):
    data: bytes
    width: int
    height: int
    bits: int
    steps: list[tuple[int, int]]  # each component's subsampling


def decode(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    data = file.read()
    top = [(b"jp2c", data)] if data.startswith(_START) else list(boxes(data))
    for kind, _ in top:
        if kind in _OTHER_STRUCTURES:
            raise unsupported(_OTHER_STRUCTURES[kind])
    streams = [content for kind, content in top if kind == b"jp2c"]
    if not streams:
        raise truncated()
    if (
        count := sum(1 + len(re.findall(_END + b"\0*" + _START, stream)) for stream in streams)
    ) > 1:
        raise several(count)
    stream, header = _stream(streams[0]), _header(dict(top))
    check_size(stream.width, stream.height, len(stream.steps))
    space = _space(header, stream.bits)
    if space == "sYCC" or set(stream.steps) != {(1, 1)}:
        decoded = _from_ycc(data, stream, header, space)
    else:
        decoded = _channels(stream, header, space)
    notes = {content[:16]: content[16:] for kind, content in top if kind == b"uuid"}
    xmp = notes.get(_XMP) or b"".join(content for kind, content in top if kind == b"xml ")
    orientation = stated_orientation(notes.get(_EXIF), xmp)
    return decoded._replace(orientation=orientation, encoding=_encoding(header.get(b"colr", b"")))


def _encoding(box: bytes) -> encodings.Encoding | None:
    if box[:1] != b"\1":
        return encodings.of_profile(box[3:])
    return encodings.Encoding("ROMM-RGB") if int.from_bytes(box[3:7]) == 21 else None


def _stream(data: bytes) -> _Stream:
    right, bottom, left, top, count = struct.unpack_from(">4I16xH", data, 8)
    components = list(struct.iter_unpack("BBB", data[42 : 42 + 3 * count]))
    if len({depth for depth, _, _ in components}) > 1:
        raise unsupported("JPEG 2000 whose components differ in bit depth or sign")
    steps = [(across, down) for _, across, down in components]
    return _Stream(data, right - left, bottom - top, (components[0][0] & 0x7F) + 1, steps)


def _header(top: Boxes) -> Boxes:
    """JPX may describe its one codestream and layer in boxes of their own."""
    header = first_of_each(top.get(b"jp2h", b""))
    header |= first_of_each(top.get(b"jpch", b"")) | first_of_each(top.get(b"jplh", b""))
    if b"opct" in header:
        raise unsupported("JPX with an opacity box (opct)")
    return header | first_of_each(header.get(b"cgrp", b""))


def _space(header: Boxes, bits: int) -> str:
    """RGB, GRAY, sYCC, or "" where the file does not say."""
    box, space = header.get(b"colr", b""), ""
    if box[:1] == b"\1":
        code = int.from_bytes(box[3:7])
        # Code 0 means bilevel with white at 0, but OpenJPEG also writes it for "unknown".
        unstated = "bilevel" if bits == 1 else ""
        space = _SPACES.get(code, f"code {code}") if code else unstated
    elif box[:1] in (b"\2", b"\3") and box[39:43] == b"acsp":
        space = box[19:23].decode("latin-1").strip()
    if space == "CMYK":
        raise cmyk()
    if space not in ("", "RGB", "GRAY", "sYCC"):
        raise unsupported(f"JPEG 2000 in the colour space {space}")
    return space


def _channels(stream: _Stream, header: Boxes, space: str) -> Decoded:
    samples = imagecodecs.jpeg2k_decode(stream.data, planar=False)
    samples, bits = samples.reshape(stream.height, stream.width, -1), stream.bits
    if b"pclr" in header:
        samples, bits = _through_palette(samples, header, bits)
    white, count = 2**bits - 1 if samples.dtype.kind == "u" else None, samples.shape[2]
    roles = _roles(header, count)
    if roles is None and not (space == "GRAY" and count == 4):
        decoded = with_alpha_last(samples, white)
    else:
        roles = roles or {}
        alphas = [band for band, (kind, _) in roles.items() if kind in _ALPHAS]
        colours = sorted((of, band) for band, (kind, of) in roles.items() if kind == _COLOUR)
        order = [band for _, band in colours]
        order += [band for band in range(count) if band not in order + alphas]
        spare = len(order) in (2, 4) and len(colours) < len(order)
        decoded = Decoded(
            samples[..., order],
            white,
            samples[..., alphas] if alphas else None,
            padding_from=len(order) - 1 if spare else None,
            premultiplied=any(roles[band][0] == _PREMULTIPLIED for band in alphas),
        )
    if white is None:
        decoded = decoded._replace(opaque=2 ** (bits - 1) - 1)
    return grey_if_colourless(decoded) if b"pclr" in header else decoded


def _roles(header: Boxes, count: int) -> dict[int, tuple[int, int]] | None:
    """By channel: its kind, and the colour that it stands for."""
    if b"cdef" not in header:
        return None
    entries = list(struct.iter_unpack(">3H", header[b"cdef"][2:]))
    colours = [of for _, kind, of in entries if kind == _COLOUR and 0 < of < 0xFFFF]
    if len(set(colours)) < len(colours) or any(band >= count for band, _, _ in entries):
        raise IqmError("its channel definitions (cdef) contradict its channels")
    return {band: (kind, of) for band, kind, of in entries}


def _through_palette(samples: np.ndarray, header: Boxes, bits: int) -> tuple[np.ndarray, int]:
    entries, columns = struct.unpack_from(">HB", header[b"pclr"])
    depths = {depth + 1 for depth in header[b"pclr"][3 : 3 + columns]}
    mapping = [(0, 1, column) for column in range(columns)]
    if b"cmap" in header:
        mapping = list(struct.iter_unpack(">HBB", header[b"cmap"]))
    depths |= {bits for _, indexed, _ in mapping if not indexed}
    if len(depths) > 1 or max(depths) > 16 or samples.dtype.kind != "u":
        raise unsupported("JPEG 2000 with a palette of signed values or of mixed bit depths")
    dtype = "u1" if max(depths) <= 8 else ">u2"
    palette = np.frombuffer(header[b"pclr"], dtype, entries * columns, 3 + columns)
    planes = [
        look_up(palette[column::columns], samples[..., band]) if indexed else samples[..., band]
        for band, indexed, column in mapping
    ]
    return np.dstack(planes), max(depths)


def _from_ycc(data: bytes, stream: _Stream, header: Boxes, space: str) -> Decoded:
    count, chroma = len(stream.steps), set(stream.steps[1:3])
    plain_roles = {0: (0, 1), 1: (0, 2), 2: (0, 3), 3: (1, 0)}
    is_signed, has_offset = stream.data[42] & 0x80, any(stream.data[16:24])
    if (
        count not in (3, 4)
        or space not in ("", "sYCC")
        or len(chroma) > 1
        or {stream.steps[0], *stream.steps[3:]} != {(1, 1)}
    ):
        raise unsupported("JPEG 2000 with subsampled components other than YCbCr's chroma")
    roles = _roles(header, count) or {}
    if is_signed or b"pclr" in header or not roles.items() <= plain_roles.items():
        raise unsupported("JPEG 2000 in sYCC with signed, indexed or reordered channels")
    across, down = chroma.pop()
    if (across, down) != (1, 1) and (has_offset or stream.width % across or stream.height % down):
        raise unsupported("JPEG 2000 whose subsampled chroma does not divide the picture evenly")
    if stream.bits == 8:
        from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile

        if _END not in stream.data:
            raise truncated()
        decoded = eight_bit_samples(Jpeg2KImageFile(io.BytesIO(data)))
    elif count == 3 and (across, down) in ((1, 1), (2, 1), (2, 2)):
        decoded = Decoded(imagecodecs.jpeg2k_decode(data), 2**stream.bits - 1)
    else:
        raise unsupported(f"JPEG 2000 in {stream.bits}-bit sYCC with alpha or unusual subsampling")
    assumed = () if space else (SUBSAMPLED_AS_YCBCR(),)
    return decoded._replace(assumed=assumed)
