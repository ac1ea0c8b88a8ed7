"""GIF."""

import io
import struct
from typing import BinaryIO

from PIL.GifImagePlugin import GifImageFile

from iqmstudy.images.formats.decoded import Decoded, SizeCheck, several
from iqmstudy.images.formats.orientation import stated_orientation
from iqmstudy.images.formats.pillow import eight_bit_samples, load_whole

_EXTENSION, _PICTURE, _END, _CONTROL = 0x21, 0x2C, 0x3B, 0xF9
_DISPOSAL = 0b11100


def decode(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    data = bytearray(file.read())
    width, height = struct.unpack_from("<HH", data, 6)
    check_size(width, height, 3)
    at, frames, xmp = 13 + _palette_size(data[10]), 0, None
    while at + 10 < len(data) and data[at] != _END:
        start = at
        if data[at] == _PICTURE:
            frames += 1
            at = _after_blocks(data, at + 11 + _palette_size(data[at + 9]))
        elif data[at] == _EXTENSION:
            if data[at + 1] == _CONTROL:  # to prepare a next frame, Pillow applies its size limit
                data[at + 3] &= ~_DISPOSAL
            at = _after_blocks(data, at + 2)
            if data.startswith(b"XMP DataXMP", start + 3):
                xmp = bytes(data[start:at])
        else:
            at += 1
    if frames > 1:
        raise several(frames)
    picture = GifImageFile(io.BytesIO(data))
    check_size(*picture.size, 3)
    return eight_bit_samples(load_whole(picture))._replace(
        orientation=stated_orientation(None, xmp)
    )


def _palette_size(flags: int) -> int:
    return 3 * 2 ** (1 + (flags & 7)) if flags & 0x80 else 0


def _after_blocks(data: bytearray, at: int) -> int:
    while at < len(data) and data[at]:
        at += 1 + data[at]
    return at + 1
