"""TIFF's fax codings, Group 3 and Group 4.

Scanners bend the rules, and libtiff's reading is the one that they aim at. It gets each strip or
tile as a file of its own, so that one which ends early costs only its own last rows.
"""

import struct
from functools import partial
from typing import Any

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.images.formats.decoded import unsupported

FAX = (2, 3, 4, 32771)

_OPTIONS = {3: 292, 4: 293}  # the tag that belongs to each compression
_UNCOMPRESSED_MODE = 2


def fax_samples(page: Any) -> tuple[np.ndarray, bool]:
    """The bits, and whether every row was there."""
    import imagecodecs

    if (page.bitspersample, page.samplesperpixel) != (1, 1):
        raise unsupported("TIFF with fax coding of more than one bit to a pixel")
    height, width = page.imagelength, page.imagewidth
    rows, columns = page.chunks
    if rows * columns > max(4 * height * width, 2**26):
        raise IqmError("it is damaged: its tiles are far larger than its picture")
    bits, is_whole, file = np.zeros((height, width), bool), True, page.parent.filehandle
    corners = ((y, x) for y in range(0, height, rows) for x in range(0, width, columns))
    for (y, x), at, size in zip(corners, page.dataoffsets, page.databytecounts, strict=False):
        part = np.zeros((min(rows, height - y), columns), bool)
        if at and size:
            file.seek(at)
            coded = file.read(size)
            present = part[: _count_rows(page, coded, columns)]
            is_whole &= len(present) == len(part)
            try:
                imagecodecs.tiff_decode(_on_its_own(page, present.shape, coded), out=present)
            except RuntimeError:  # the rows before the fault are in `part`
                is_whole = False
        bits[y : y + rows, x : x + columns] = part[:, : width - x]
    if not is_whole and any(flags & _UNCOMPRESSED_MODE for flags in _options(page).values()):
        raise unsupported("TIFF with fax coding in uncompressed mode")
    if not is_whole and not bits.any():
        raise IqmError("it is damaged: its fax coding gives no rows")
    return bits, is_whole


def _count_rows(page: Any, coded: bytes, columns: int) -> int | None:
    """Return None if they cannot be counted. libtiff may invent missing rows, and not say so."""
    import imagecodecs

    decoders: dict[int, Any] = {
        2: imagecodecs.ccittrle_decode,
        3: partial(imagecodecs.ccittfax3_decode, t4options=_options(page).get(292, 0)),
        4: imagecodecs.ccittfax4_decode,
    }
    if page.fillorder == 2:
        coded = bytes(imagecodecs.bitorder_decode(coded))
    try:
        return len(decoders[page.compression](coded, width=columns)) or None
    except (KeyError, RuntimeError, ValueError):
        return None


def _options(page: Any) -> dict[int, int]:
    tag = _OPTIONS.get(page.compression)
    return {tag: int(page.tags.valueof(tag, 0))} if tag else {}


def _on_its_own(page: Any, shape: tuple[int, ...], coded: bytes) -> bytes:
    size = {256: shape[1], 257: shape[0], 258: 1}
    coding = {259: page.compression, 262: 1, 266: page.fillorder}
    tags = size | coding | {273: 8, 279: len(coded)} | _options(page)
    entries = [struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items()]
    header = b"II*\0" + struct.pack("<I", 8 + len(coded))
    return b"".join([header, coded, struct.pack("<H", len(tags)), *entries, bytes(4)])
