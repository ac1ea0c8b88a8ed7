"""PBM, PGM, PPM and PFM. Pillow would reduce them to 8 bits, and rescale any maximum."""

import re
from typing import BinaryIO

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.images.formats.decoded import Decoded, SizeCheck, several, truncated

_COMMENT = rb"#[^\r\n]*+"
_GAP = rb"(?:\s|" + _COMMENT + rb")++"
_NUMBER = _GAP + rb"([-+.\deE]++)"
_HEADER = re.compile(
    rb"P(?:([14])|([2356fF]))" + _NUMBER * 2 + rb"(?(2)" + _NUMBER + rb")(?:" + _COMMENT + rb")?\s"
)


def decode(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    header = _HEADER.match(file.read(2**20))
    if header is None:
        raise IqmError("its header is damaged")
    kind, width, height = (header[1] or header[2]).decode(), int(header[3]), int(header[4])
    shape = (height, width, 3 if kind in "36F" else 1)
    white = 1 if kind in "14fF" else int(header[5])
    if min(width, height, white) < 1 or white > 65535:
        raise IqmError("its header is damaged")
    check_size(width, height, shape[2])
    file.seek(header.end())
    data = file.read()
    if kind in "123":
        samples = _written_out(data, shape, white, digits=kind == "1")
        return Decoded(1 - samples if kind == "1" else samples, white)
    dtype = "u1" if white < 256 else ">u2"
    if kind in "fF":
        dtype = "<f4" if float(header[5]) < 0 else ">f4"
    stored = (height, (width + 7) // 8, 1) if kind == "4" else shape
    windows_lines = header[0].endswith(b"\r") and b"\r\n" in header[0] and data.startswith(b"\n")
    samples = _binary(data, stored, np.dtype(dtype), int(windows_lines))
    if kind == "4":
        return Decoded(1 - np.unpackbits(samples, axis=1, count=width), 1)
    return Decoded(samples[::-1]) if kind in "fF" else Decoded(samples, white)


def _written_out(data: bytes, shape: tuple[int, ...], white: int, *, digits: bool) -> np.ndarray:
    data, count = re.sub(_COMMENT, b"", data), int(np.prod(shape))
    _refuse_further_images(data)
    words = re.findall(rb"\d", data) if digits else data.split()
    _check_length(len(words), count)
    values = np.array(words[:count]).astype(np.int64)
    if values.min() < 0 or values.max() > white:
        raise IqmError(f"it has values outside the 0..{white} that its header states")
    return values.astype(np.uint8 if white < 256 else np.uint16).reshape(shape)


def _binary(data: bytes, shape: tuple[int, ...], dtype: np.dtype, skip: int) -> np.ndarray:
    count = int(np.prod(shape))
    size = count * dtype.itemsize
    skip = min(skip, max(len(data) - size, 0))
    rest = data[skip + size :]
    _refuse_further_images(rest)
    _check_length(min(len(data), size) + len(rest.strip()), size)
    return np.frombuffer(data, dtype, count, skip).reshape(shape)


def _refuse_further_images(rest: bytes) -> None:
    if further := sum(1 for _ in _HEADER.finditer(rest)):
        raise several(1 + further)


def _check_length(present: int, stated: int) -> None:
    if present < stated:
        raise truncated()
    if present >= 2 * stated > 16:  # a few stray bytes at the end are no second picture
        raise IqmError(
            f"it holds {present // stated} times the samples that its header states, as several "
            "pages or frames would. Save the one you mean as its own file"
        )
