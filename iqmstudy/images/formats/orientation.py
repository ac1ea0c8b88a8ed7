"""How EXIF and XMP say that a picture is turned. Metadata that cannot be read says nothing."""

import re
import struct

_ORIENTATION_TAG = 274
_WHOLE_NUMBERS = {1: "B", 3: "H", 4: "I", 8: "h", 9: "i"}  # by the code of a tag's type


def stated_orientation(exif: bytes | None, xmp: bytes | None) -> int | None:
    """EXIF wins where both state one."""
    found = _in_exif(exif or b"")
    return _in_xmp(xmp or b"") if found is None else found


def _in_exif(exif: bytes) -> int | None:
    header = re.match(rb"(?:Exif\0\0)*(II|MM)", exif)
    if header is None:
        return None
    exif, order = exif[header.start(1) :], "<" if header[1] == b"II" else ">"
    try:
        (start,) = struct.unpack_from(f"{order}I", exif, 4)
        (count,) = struct.unpack_from(f"{order}H", exif, start)
        for at in range(start + 2, start + 2 + 12 * count, 12):
            tag, kind = struct.unpack_from(f"{order}HH", exif, at)
            if tag == _ORIENTATION_TAG and kind in _WHOLE_NUMBERS:
                return struct.unpack_from(order + _WHOLE_NUMBERS[kind], exif, at + 8)[0]
    except struct.error:
        pass
    return None


def _in_xmp(xmp: bytes) -> int | None:
    xmp = xmp.replace(b"\0", b"")  # it may be UTF-16
    bound = re.search(rb"""xmlns:(\w+)\s*=\s*["']http://ns\.adobe\.com/tiff/1\.0/""", xmp)
    prefix = bound[1] if bound else b"tiff"
    found = re.search(prefix + rb""":Orientation(?:\s*=\s*["']|(?:\s[^<>]*)?>)\s*(\d+)""", xmp)
    return int(found[1][:3]) if found else None
