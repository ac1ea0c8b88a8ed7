"""SPIHT: set partitioning in hierarchical trees (Said and Pearlman 1996).

A stream is a header (rows, columns, bands, top bit plane) and then raw decisions. Any prefix of
it decodes. Bands are decorrelated by an orthonormal DCT across them and share one set of lists,
so bits go wherever they lower the squared error most. To serve any size, a coefficient of the low
band is the parent of the three details at its place, and the last parent of a row or column
adopts what an odd size leaves over.
"""

import struct
from typing import NamedTuple

import numpy as np
from scipy import fft

from iqmstudy.base.errors import IqmError
from iqmstudy.kernels.compiling import inlined, kernel
from iqmstudy.transforms import wavelets

_HEADER = struct.Struct(">IIHB")
_RESOLUTION = 2.0**12  # quantiser steps per grey level: fine enough for 16-bit images


class _Trees(NamedTuple):
    """Coefficients numbered so that the children of n are first[n] up to first[n + 1]."""

    shapes: list[tuple[int, int]]
    order: np.ndarray  # where each lies in the subbands, laid end to end
    first: np.ndarray
    roots: int


@kernel
def _grow(
    layout: np.ndarray, roots: int, order: np.ndarray, subband: np.ndarray, first: np.ndarray
) -> None:
    """Number the trees breadth first. A row of `layout` is a subband's start, height and width."""
    count = roots
    for node in range(order.size):
        first[node] = count
        parent = subband[node]
        if parent and parent + 3 >= len(layout):
            continue
        start, height, width = layout[parent, 0], layout[parent, 1], layout[parent, 2]
        band, place = divmod(order[node] - start, height * width)
        i, j = divmod(place, width)
        for child in range(parent + 3, parent + 4) if parent else range(1, min(4, len(layout))):
            begin, rows, columns = layout[child, 0], layout[child, 1], layout[child, 2]
            span = 2 if parent else 1
            for p in range(span * i, rows if i == height - 1 else min(span * i + span, rows)):
                for q in range(
                    span * j, columns if j == width - 1 else min(span * j + span, columns)
                ):
                    order[count], subband[count] = begin + (band * rows + p) * columns + q, child
                    count += 1
    first[order.size] = count


def _trees(height: int, width: int, bands: int) -> _Trees:
    shapes: list[tuple[int, int]] = []
    rows, columns = height, width
    while min(rows, columns) >= 8:
        high_rows, high_columns = rows // 2, columns // 2
        rows, columns = rows - high_rows, columns - high_columns
        shapes = [(rows, high_columns), (high_rows, columns), (high_rows, high_columns), *shapes]
    shapes.insert(0, (rows, columns))
    sizes = bands * np.prod(shapes, axis=1, dtype=np.int64)
    layout = np.column_stack([np.cumsum(sizes) - sizes, shapes])
    total, roots = height * width * bands, int(sizes[0])
    order, first = np.arange(total, dtype=np.int32), np.empty(total + 1, np.int32)
    _grow(layout, roots, order, np.zeros(total, np.uint8), first)
    return _Trees(shapes, order, first, roots)


@kernel
def _set_maxima(values: np.ndarray, first: np.ndarray, maxima: np.ndarray) -> None:
    """The bit length of the largest of each node's descendants, and of those past its children."""
    for node in range(values.size - 1, -1, -1):
        largest, deeper = 0, 0
        for child in range(first[node], first[node + 1]):
            largest, deeper = max(largest, abs(values[child])), max(deeper, maxima[child, 0])
        length = deeper
        while largest >> length:
            length += 1
        maxima[node, 0], maxima[node, 1] = length, deeper


@inlined
def _decision(bits: np.ndarray, at: int, encoding: bool, known: bool) -> bool:
    """The encoder writes what it knows, and the decoder reads it. Past the end, all is 0."""
    if at >= bits.size:
        return False
    if encoding:
        bits[at] = known
    return bits[at] != 0


@kernel
def _passes(
    encoding: bool,
    bits: np.ndarray,
    top: int,
    first: np.ndarray,
    roots: int,
    values: np.ndarray,
    maxima: np.ndarray,
    lists: np.ndarray,
    sets: np.ndarray,
) -> int:
    """The sorting and refinement passes, which encoder and decoder must walk in step.

    The encoder reads `values` and `maxima` and fills `bits`. The decoder has only `bits`, and
    fills `values` with twice the middle of each interval. Returns the number of bits used.
    """
    insignificant, significant = lists[0], lists[1]
    pixel_count, set_count, found, at = roots, 0, 0, 0
    for node in range(roots):
        insignificant[node] = node
        if first[node + 1] > first[node]:
            sets[set_count] = 2 * node  # even: all descendants; odd: those past the children
            set_count += 1
    for plane in range(top - 1, -1, -1):
        older, waiting, pixel_count, kept = found, pixel_count, 0, 0
        # Entry -1 stands for the list of insignificant pixels, which goes before the sets.
        entry = -1
        while entry < set_count:
            begin, end = 0, waiting
            if entry >= 0:
                node, deep = sets[entry] >> 1, sets[entry] & 1
                begin, end = first[node], first[node + 1]
                splits = _decision(bits, at, encoding, encoding and maxima[node, deep] > plane)
                at += 1
                if not splits:
                    sets[kept], end = sets[entry], begin
                    kept += 1
                elif deep:
                    for child in range(begin, end):
                        sets[set_count] = 2 * child
                        set_count += 1
                    end = begin
                elif first[end] > first[begin]:
                    sets[set_count] = 2 * node + 1
                    set_count += 1
            for place in range(begin, end):
                node = place if entry >= 0 else insignificant[place]
                is_large = _decision(bits, at, encoding, abs(values[node]) >> plane > 0)
                at += 1
                if not is_large:
                    insignificant[pixel_count] = node
                    pixel_count += 1
                    continue
                negative = _decision(bits, at, encoding, values[node] < 0)
                at += 1
                if not encoding and at <= bits.size:
                    values[node] = (-3 if negative else 3) << plane
                significant[found] = node
                found += 1
            if at >= bits.size:
                return bits.size
            entry += 1
        set_count = kept
        for node in significant[: min(older, bits.size - at)]:
            upper = _decision(bits, at, encoding, abs(values[node]) >> plane & 1 == 1)
            at += 1
            if not encoding:
                values[node] += (1 if upper == (values[node] > 0) else -1) << plane
    return at


def _walk(
    bits: np.ndarray, top: int, trees: _Trees, values: np.ndarray, maxima: np.ndarray | None
) -> int:
    lists, sets = np.empty((2, values.size), np.int32), np.empty(2 * values.size, np.int32)
    known = np.zeros((1, 2), np.int8) if maxima is None else maxima
    encoding = maxima is not None
    return _passes(encoding, bits, top, trees.first, trees.roots, values, known, lists, sets)


def encode(image: np.ndarray, size: int) -> bytes:
    """Code an image on the 0..255 scale in `size` bytes: fewer once nothing is left to code."""
    planes = fft.dct(np.moveaxis(np.atleast_3d(image), 2, 0) - 128.0, norm="ortho", axis=0)
    bands, height, width = planes.shape
    trees = _trees(height, width, bands)
    pyramids = [wavelets.decompose(plane, len(trees.shapes) // 3) for plane in planes]
    laid = np.concatenate([band.ravel() for alike in zip(*pyramids, strict=True) for band in alike])
    values = (laid[trees.order] * _RESOLUTION).astype(np.int64)
    maxima = np.empty((values.size, 2), np.int8)
    _set_maxima(values, trees.first, maxima)
    top = int(np.abs(values).max()).bit_length()
    bits = np.zeros(min(8 * max(size - _HEADER.size, 0), 2 * (top + 1) * values.size), np.uint8)
    used = _walk(bits, top, trees, values, maxima)
    return _HEADER.pack(height, width, bands, top) + np.packbits(bits[:used]).tobytes()


def decode(stream: bytes) -> np.ndarray:
    """The image that a stream, or any prefix of one, describes. It is not rounded or clipped."""
    if len(stream) < _HEADER.size:
        raise IqmError(f"A SPIHT stream has at least {_HEADER.size} bytes, not {len(stream)}.")
    height, width, bands, top = _HEADER.unpack_from(stream)
    trees = _trees(height, width, bands)
    values = np.zeros(trees.order.size, np.int64)
    _walk(
        np.unpackbits(np.frombuffer(stream, np.uint8, offset=_HEADER.size)),
        top,
        trees,
        values,
        None,
    )
    laid = np.empty(values.size)
    laid[trees.order] = values / (2 * _RESOLUTION)
    pieces = np.split(laid, np.cumsum([bands * rows * columns for rows, columns in trees.shapes]))
    subbands = [
        piece.reshape(bands, *shape) for piece, shape in zip(pieces, trees.shapes, strict=False)
    ]
    planes = np.stack([wavelets.reconstruct([band[k] for band in subbands]) for k in range(bands)])
    planes = fft.idct(planes, norm="ortho", axis=0, overwrite_x=True) + 128
    return planes[0] if bands == 1 else np.moveaxis(planes, 0, 2)
