"""The nested boxes of which JPEG 2000 and AVIF files are made."""

import struct
from collections.abc import Iterator


def boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each box's type and content. The last is cut short where the data are."""
    at = 0
    while at + 8 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, at)
        header = 8
        if length == 1:
            length, header = int.from_bytes(data[at + 8 : at + 16]), 16
        length = length or len(data) - at
        if length < header:
            return
        yield kind, data[at + header : at + length]
        at += length


def first_of_each(data: bytes) -> dict[bytes, bytes]:
    return dict(reversed(list(boxes(data))))
