"""Checking that a TIFF page holds all of its samples. Recent tifffile pads those that it lacks."""

import math
from itertools import product
from typing import Any

from tifffile import COMPRESSION, TIFF

from iqmstudy.base.errors import IqmError
from iqmstudy.images.formats.decoded import truncated


def check_lengths(page: Any) -> None:
    """Refuse a page in which a strip or tile has fewer bytes than its pixels need."""
    if page.compression in TIFF.IMAGE_COMPRESSIONS:  # these state their own size, as JPEG does
        return
    planes, _, height, width, interleaved = page.shaped
    file = page.parent.filehandle

    def bytes_for(rows: int, columns: int) -> int:
        return rows * math.ceil(columns * interleaved * page.bitspersample / 8)

    if page.is_contiguous:
        if page.dataoffsets[0] + planes * bytes_for(height, width) > file.size:
            raise truncated()
        return
    rows = page.tilelength if page.is_tiled else page.rowsperstrip
    columns = page.tilewidth if page.is_tiled else width
    corners = product(range(planes), range(0, height, rows), range(0, width, columns))
    for (_, y, x), at, size in zip(corners, page.dataoffsets, page.databytecounts, strict=False):
        if not (at and size):  # a sparse file, which gets a warning
            continue
        room = rows * columns * interleaved * page.dtype.itemsize
        length = _decompressed_length(page, at, size, room)
        inside = min(rows, height - y)
        # Some writers leave out the part of a tile that lies beyond the picture.
        if length < bytes_for(inside, columns) and length != bytes_for(inside, width - x):
            raise IqmError("it is damaged: one of its strips or tiles ends early")


def _decompressed_length(page: Any, at: int, size: int, room: int) -> int:
    file = page.parent.filehandle
    if page.compression == COMPRESSION.NONE:
        return min(size, file.size - at)
    file.seek(at)
    data = file.read(size)
    if page.fillorder == 2:
        import imagecodecs

        data = imagecodecs.bitorder_decode(data)
    return len(TIFF.DECOMPRESSORS[page.compression](data, out=room))
