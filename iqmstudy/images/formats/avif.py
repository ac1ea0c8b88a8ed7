"""AVIF. Pillow decodes the primary picture, and says nothing of its depth, crop or companions."""

import io
import struct
from collections import defaultdict
from fractions import Fraction
from typing import BinaryIO

from PIL.AvifImagePlugin import AvifImageFile

from iqmstudy.base.errors import IqmError
from iqmstudy.images import encodings
from iqmstudy.images.formats.boxes import boxes, first_of_each
from iqmstudy.images.formats.decoded import (
    Decoded,
    SizeCheck,
    grey_if_colourless,
    several,
    unsupported,
)
from iqmstudy.images.formats.orientation import stated_orientation
from iqmstudy.images.formats.pillow import eight_bit_samples

_PICTURES = (b"av01", b"grid")
_DERIVED = {b"iovl": "an overlay", b"iden": "a transformed copy", b"tmap": "a tone map"}
_HIGH_DEPTH, _MONOCHROME = 0x40, 0x10

Boxes = dict[bytes, bytes]


def decode(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    data = file.read()
    top = first_of_each(data)
    meta = first_of_each(top.get(b"meta", b"")[4:])
    properties = _primary_properties(meta) if b"pitm" in meta else {}
    if b"ispe" in properties:
        width, height = struct.unpack_from(">II", properties[b"ispe"], 4)
        check_size(width, height, 3)
    track = top.get(b"moov", b"")
    configurations = [properties.get(b"av1C", b""), track.partition(b"av1C")[2]]
    flags = [found[2] for found in configurations if len(found) > 2]
    if any(own & _HIGH_DEPTH for own in flags):
        raise _too_deep()
    try:
        picture = AvifImageFile(io.BytesIO(data))
    except Exception:  # perhaps only the EXIF item is at fault: hide it under another type
        items = meta.get(b"iinf", b"")
        picture = AvifImageFile(io.BytesIO(data.replace(items, items.replace(b"Exif", b"skip"), 1)))
    check_size(*picture.size, 3)
    if picture.n_frames > 1:
        raise several(picture.n_frames)
    if b"clap" in track and b"clap" not in properties:
        raise unsupported("an AVIF sequence with a crop box (clap)")
    decoded = eight_bit_samples(picture)
    if flags and flags[0] & _MONOCHROME:  # Pillow before 12.3 gives three equal bands
        decoded = grey_if_colourless(decoded)
    if b"clap" in properties:
        window = _crop(properties[b"clap"], picture.size, properties[b"ispe"])
        alpha = None if decoded.alpha is None else decoded.alpha[window]
        decoded = decoded._replace(samples=decoded.samples[window], alpha=alpha)
    # Pillow puts the format's own rotation and mirroring into the EXIF that it hands on.
    orientation = stated_orientation(picture.info.get("exif"), picture.info.get("xmp"))
    profile, colour = picture.info.get("icc_profile"), properties.get(b"colr", b"")
    encoding = encodings.of_profile(profile)
    if not profile and colour.startswith(b"nclx"):
        encoding = encodings.of_codes(*struct.unpack_from(">HH", colour, 4))
    return decoded._replace(orientation=orientation, encoding=encoding)


def _too_deep() -> IqmError:
    return IqmError("it is AVIF of more than 8 bits. Decode it to 16-bit PNG first")


def _primary_properties(meta: Boxes) -> Boxes:
    """With the coding of its tiles, if it is a grid. Refuses a file that is not one picture."""
    primary, items, links = int.from_bytes(meta[b"pitm"][4:]), _items(meta), _links(meta)
    kind = items.get(primary, (b"", False))[0]
    if kind in _DERIVED:
        raise unsupported(f"AVIF whose picture is {_DERIVED[kind]} of others ({kind.decode()})")
    if any(kind == b"sato" for kind, _ in items.values()):  # deep samples, from two 8-bit parts
        raise _too_deep()
    helpers = {source for link, source, _ in links if link in (b"thmb", b"auxl")}
    helpers |= {target for link, _, target in links if link == b"dimg"}
    for kind, group in boxes(meta.get(b"grpl", b"")):
        members = {
            member for (member,) in struct.iter_unpack(">I", group[12 : len(group) // 4 * 4])
        }
        if kind == b"altr" and primary in members:  # other codings of the same picture
            helpers |= members
    shown = {item for item, (kind, hidden) in items.items() if kind in _PICTURES and not hidden}
    if others := shown - helpers - {primary}:
        raise several(1 + len(others))
    properties = _properties(meta)
    tiles = [target for link, source, target in links if (link, source) == (b"dimg", primary)]
    coding = {b"av1C": properties[tiles[0]].get(b"av1C", b"")} if tiles else {}
    return coding | properties[primary]


def _items(meta: Boxes) -> dict[int, tuple[bytes, bool]]:
    """Each item's type, and whether it is hidden."""
    listed, items = meta[b"iinf"], {}
    for _, entry in boxes(listed[8 if listed[0] else 6 :]):
        item, kind = struct.unpack_from(">I2x4s" if entry[0] > 2 else ">H2x4s", entry, 4)
        items[item] = (kind, bool(entry[3] & 1))
    return items


def _links(meta: Boxes) -> list[tuple[bytes, int, int]]:
    listed = meta.get(b"iref", bytes(4))
    code, links = "I" if listed[0] else "H", []
    for kind, entry in boxes(listed[4:]):
        source, count = struct.unpack_from(f">{code}H", entry)
        targets = struct.unpack_from(f">{code}H{count}{code}", entry)[2:]
        links += [(kind, source, target) for target in targets]
    return links


def _properties(meta: Boxes) -> dict[int, Boxes]:
    known = list(boxes(first_of_each(meta[b"iprp"])[b"ipco"]))
    by_item: dict[int, Boxes] = defaultdict(dict)
    for table in (content for kind, content in boxes(meta[b"iprp"]) if kind == b"ipma"):
        head = ">IB" if table[0] else ">HB"
        code, mask = ("H", 0x7FFF) if table[3] & 1 else ("B", 0x7F)
        at = 8
        for _ in range(int.from_bytes(table[4:8])):
            item, count = struct.unpack_from(head, table, at)
            layout = f"{head}{count}{code}"
            places = [place & mask for place in struct.unpack_from(layout, table, at)[2:]]
            by_item[item].update(known[place - 1] for place in places if place)
            at += struct.calcsize(layout)
    return by_item


def _crop(clap: bytes, decoded: tuple[int, int], ispe: bytes) -> tuple[slice, slice]:
    """The box states a size, and how far its centre is from the picture's, all as fractions."""
    numbers, whole = struct.unpack_from(">IIIIiIiI", clap), struct.unpack_from(">II", ispe, 4)
    refusal = IqmError("its crop box (clap) does not lie on whole pixels inside the picture")
    if not all(numbers[1::2]):
        raise refusal
    width, height, right, down = map(Fraction, numbers[::2], numbers[1::2])
    if decoded != whole and decoded == (width, height):  # the decoder has cropped it
        return slice(None), slice(None)
    window = []
    for size, shift, full in ((height, down, decoded[1]), (width, right, decoded[0])):
        start = shift + (full - size) / 2
        if start.denominator > 1 or size.denominator > 1 or not 0 <= start < start + size <= full:
            raise refusal
        window.append(slice(int(start), int(start + size)))
    return window[0], window[1]
