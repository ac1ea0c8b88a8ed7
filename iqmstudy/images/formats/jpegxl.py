"""JPEG XL. The decoder tells nothing of size, depth or colour beforehand, so we read the header."""

from typing import BinaryIO

import imagecodecs

from iqmstudy.images import encodings
from iqmstudy.images.formats.assumptions import PROFILE_AS_SRGB
from iqmstudy.images.formats.boxes import boxes
from iqmstudy.images.formats.decoded import (
    Decoded,
    SizeCheck,
    cmyk,
    truncated,
    unsupported,
    with_alpha_last,
)

_START = b"\xff\x0a"
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_ALPHA, _BLACK, _GREY, _CUSTOM = 0, 4, 1, 2
_WHITES = {1: (0.3127, 0.329), 10: (1 / 3, 1 / 3), 11: (0.314, 0.351)}


class _Bits:
    def __init__(self, data: bytes) -> None:
        self._rest = int.from_bytes(data, "little")

    def take(self, count: int = 1) -> int:
        self._rest, value = divmod(self._rest, 2**count)
        return value

    def number(self, *ways: tuple[int, int]) -> int:
        """Two bits choose among four ways, each an offset and a count of further bits."""
        offset, count = ways[self.take(2)]
        return offset + self.take(count)

    def choice(self) -> int:
        return self.number((0, 0), (1, 0), (2, 4), (18, 6))

    def points(self, count: int) -> tuple[float, ...]:
        ways = (0, 19), (2**19, 19), (2**20, 20), (2**21, 21)
        packed = [self.number(*ways) for _ in range(2 * count)]
        return tuple((-(n + 1) if n % 2 else n) / 2e6 for n in packed)


def decode(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    """The decoder applies the header's orientation, which overrides that in EXIF."""
    data = stream = file.read()
    if not data.startswith(_START):
        parts = [(kind, body) for kind, body in boxes(data) if kind in (b"jxlc", b"jxlp")]
        stream = b"".join(body[4:] if kind == b"jxlp" else body for kind, body in parts)
    if len(stream) < 8:
        raise truncated()
    bits = _Bits(stream[2:2048])
    check_size(*_size(bits), 3)
    if bits.take():  # all is as usual: 8-bit sRGB
        return Decoded(imagecodecs.jpegxl_decode(data))
    _skip_extras(bits)
    depth = _depth(bits)
    bits.take()
    premultiplied = _alpha(bits)
    is_lossy, is_srgb = bits.take(), bits.take()
    has_profile = not is_srgb and bits.take()
    if is_lossy and has_profile:  # which this decoder would return in linear light
        raise unsupported("lossy JPEG XL with an ICC profile")
    samples = imagecodecs.jpegxl_decode(data)
    return with_alpha_last(samples, 2**depth - 1 if samples.dtype.kind == "u" else None)._replace(
        premultiplied=premultiplied,
        encoding=None if is_srgb or has_profile else _encoding(bits),
        assumed=(PROFILE_AS_SRGB(),) if has_profile else (),
    )


def _size(bits: _Bits) -> tuple[int, int]:
    is_small = bits.take()

    def side() -> int:
        return 8 + 8 * bits.take(5) if is_small else bits.number((1, 9), (1, 13), (1, 18), (1, 30))

    height, ratio = side(), bits.take(3)
    across, down = _RATIOS[ratio - 1]
    return height * across // down if ratio else side(), height


def _skip_extras(bits: _Bits) -> None:
    if not bits.take():
        return
    bits.take(3)  # the orientation
    if bits.take():  # a size to show it at
        _size(bits)
    if bits.take():  # the size of a preview
        in_eights = (16, 0), (32, 0), (1, 5), (33, 9)
        ways = in_eights if bits.take() else ((1, 6), (65, 8), (321, 10), (1345, 12))
        bits.number(*ways)
        if not bits.take(3):
            bits.number(*ways)
    if bits.take():
        raise unsupported("a JPEG XL animation, with frames")


def _depth(bits: _Bits) -> int:
    if not bits.take():
        return bits.number((8, 0), (10, 0), (12, 0), (1, 6))
    depth = bits.number((32, 0), (16, 0), (24, 0), (1, 6))
    bits.take(4)  # the bits of a float's exponent
    return depth


def _alpha(bits: _Bits) -> bool:
    """Whether colours are premultiplied by it. Any other extra channel is refused."""
    count = bits.number((0, 0), (1, 0), (2, 4), (1, 12))
    is_usual = count == 0 or bits.take()
    kind = _ALPHA if is_usual else bits.choice()
    if kind == _BLACK:
        raise cmyk()
    if count > 1 or kind != _ALPHA:
        raise unsupported("JPEG XL with extra channels other than alpha")
    if is_usual:
        return False
    _depth(bits)
    bits.number((0, 0), (3, 0), (4, 0), (1, 3))  # its subsampling
    bits.take(8 * bits.number((0, 0), (0, 4), (16, 5), (48, 10)))  # its name
    return bool(bits.take())


def _encoding(bits: _Bits) -> encodings.Encoding | None:
    space = bits.choice()
    if space > _GREY:
        raise unsupported("JPEG XL in a colour space other than RGB or grey")
    code = bits.choice()
    white = bits.points(1) if code == _CUSTOM else _WHITES[code]
    code = 1 if space == _GREY else bits.choice()
    corners = bits.points(3) if code == _CUSTOM else encodings.PRIMARIES[code][2:]
    curve = 1e7 / bits.take(24) if bits.take() else encodings.curve_of(bits.choice())
    return encodings.of_parts(white + corners, curve)
