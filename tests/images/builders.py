"""Pictures, and the parts from which the tests build files by hand."""

import io
import struct
import zlib

import numpy as np
from PIL import Image

_rows, _columns = np.mgrid[:24, :32]
RGB = np.dstack([_rows * 10, _columns * 8, 250 - _rows * 4 - _columns * 3]).astype(np.uint8)
GREY = np.random.default_rng(0).integers(0, 256, (24, 32), dtype=np.uint8)
TWELVE_BITS = np.random.default_rng(1).integers(0, 4096, (24, 32), dtype=np.uint16)
OPAQUE = np.full_like(GREY, 255)
XMP = b'<x:xmpmeta><rdf:Description tiff:Orientation="6"/></x:xmpmeta>'


def turned(picture):
    """What orientation 6 asks for."""
    return np.rot90(picture, -1)


def saved(picture, kind, **options):
    stream = io.BytesIO()
    (picture if isinstance(picture, Image.Image) else Image.fromarray(picture)).save(
        stream, kind, **options
    )
    return stream.getvalue()


def by_pillow(data):
    return np.array(Image.open(io.BytesIO(data)))


def box(kind, *parts):
    content = b"".join(parts)
    return struct.pack(">I4s", 8 + len(content), kind) + content


def chunk(kind, body):
    return struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(kind + body))


def with_chunk(png, kind, body):
    at = png.index(b"IDAT") - 4
    return png[:at] + chunk(kind, body) + png[at:]
