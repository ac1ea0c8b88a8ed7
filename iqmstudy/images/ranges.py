"""Which values are black and white, and the warnings for images that may be misread."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import counted, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.images.encodings import Encoding, agree

DataRange = float | tuple[float, float]
"""The value of white, or the values of black and white."""

CLIP_MARGIN = 0.25  # how far `clip` reaches beyond either end, as a share of the range


def check_data_range(value: Any) -> DataRange | None:
    """From a number, two numbers in a tuple, list or array, or the text "WHITE" or "LOW,HIGH"."""
    if value is None:
        return None
    given = value.tolist() if hasattr(value, "tolist") else value
    parts = given.split(",") if isinstance(given, str) else given
    try:
        ends = [float(part) for part in (parts if isinstance(parts, list | tuple) else [parts])]
    except (TypeError, ValueError, OverflowError):
        ends = []
    if len(ends) in (1, 2):
        low, high = (0.0, *ends)[-2:]
        if 0 < high - low < math.inf:
            return (low, high) if low else high
    raise IqmError(
        "data_range must be the value of white, which is a positive number, or the values of "
        f"black and white, such as (-1024, 3071). It cannot be {value!r}."
    )


def ends_of(data_range: DataRange) -> tuple[float, float]:
    return data_range if isinstance(data_range, tuple) else (0.0, data_range)


class Extent(NamedTuple):
    """The part of its range that an image uses, in the units in which it came."""

    name: str
    lowest: float
    highest: float
    black: float
    white: float
    type_white: float | None  # of uint8, uint16 and floats
    range_given: bool
    is_eight_bit: bool
    flat_bands: frozenset[int] = frozenset()
    assumed: tuple[str, ...] = ()  # about its file
    encoding: Encoding | None = None

    @property
    def used(self) -> float:
        """The share of the range. Where black is 0, a bright and flat image is no sliver."""
        start = self.lowest if self.black else 0
        return (self.highest - start) / (self.white - self.black)

    @property
    def is_sliver(self) -> bool:
        if self.used == 0:
            return False
        if self.type_white == 255 and self.white - self.black >= 1023:
            return True
        if self.is_eight_bit:  # a dark photograph is ordinary, but only 0 and 1 is not
            return self.used < 1.5 / 255
        return self.used <= (1 / 4 if self.white == 65535 else 1 / 16)

    @property
    def is_confirmed(self) -> bool:
        return self.range_given and (self.black, self.white) == (0, self.type_white)

    def __str__(self) -> str:
        return (
            f"{self.name} runs from {self.lowest:.5g} to {self.highest:.5g} in a range of "
            f"{self.black:g}..{self.white:g}"
        )


def _narrow_range(widest: Extent, images: int, likely: int | None) -> str:
    more = f" The same holds for {counted(images - 1, 'more image')}." if images > 1 else ""
    text = (
        f"Only a small part of the data range is used: {widest}.{more} If that range is too wide, "
        "the scores are too good. Pass the true range as data_range (--data-range)"
    )
    text += f", such as {likely}." if likely else "."
    if widest.white == widest.type_white and not widest.black:
        text += f" If the present range is right, confirm it with data_range={widest.white:g}."
    return text


def _unequal_ranges(narrow: Extent, wide: Extent, pairs: int) -> str:
    more = f" The same holds for {counted(pairs - 1, 'more pair')}." if pairs > 1 else ""
    return (
        f"The range (data_range) seems to fit one image and not the other: {narrow}, but {wide}."
        f"{more} If their scales differ, the scores are wrong. Convert both to the same scale."
    )


def _colour_encoding(differing: list[str], measures: list[str], files: list[str]) -> str:
    text = ""
    if differing:
        text += f"The files declare different colour encodings: {listing(differing, 2)}. "
    if measures:
        text += f"The colour encoding sRGB is assumed by {listing(measures)}"
        text += ". " if differing else f", but {listing(files, 2)}. "
    return (
        f"{text}The pixel values are scored as they are stored. To score the colours that a "
        "viewer sees, convert the files to sRGB."
    )


NARROW_RANGE = NoteType("narrow_range", _narrow_range)
UNEQUAL_RANGES = NoteType("unequal_ranges", _unequal_ranges)
COLOUR_ENCODING = NoteType("colour_encoding", _colour_encoding)
CONSTANT_BAND = NoteType(
    "constant_band",
    "A band (channel) is constant in {images}; in the first, it is band {band}. It is scored like "
    "the other bands, which makes the scores too good. Remove it if it is only padding.",
)
ASSUMED = NoteType("assumed_of_file", "In {images}, {assumption}.")


def warn_of_ranges(
    pairs: Iterable[tuple[Extent, Extent | None]], assuming_srgb: Sequence[str] = ()
) -> list[str]:
    """Warn once of each kind of doubtful range among these pairs, and return the messages.

    It also tells of constant extra bands, of colour encodings that differ or that the measures
    `assuming_srgb` misread, and of what was assumed about the files.
    The second of a pair is None where it is made from the first, as in a study.
    """
    slivers, misfits, padded, unlike, images = [], [], [], [], []
    for reference, distorted in pairs:
        both = [reference] if distorted is None else [reference, distorted]
        images += both
        if not agree(reference.encoding, both[-1].encoding):
            unlike.append(both)
        if flat := reference.flat_bands & both[-1].flat_bands:
            padded.append((reference.name, min(flat)))
        narrow, wide = min(both, key=lambda e: e.used), max(both, key=lambda e: e.used)
        if wide.is_sliver and (narrow.is_sliver or not narrow.used):
            if not wide.is_confirmed:
                slivers.append(wide)
        elif (narrow.is_sliver and wide.used > 3 * narrow.used) or _lacks_sign(narrow, wide):
            misfits.append((narrow, wide))
    notes: list[str] = []
    if slivers:
        notes.append(_narrow_range_note(list(dict.fromkeys(slivers))))
    if misfits:
        notes.append(UNEQUAL_RANGES(narrow=misfits[0][0], wide=misfits[0][1], pairs=len(misfits)))
    if padded:
        names = list(dict.fromkeys(name for name, _ in padded))
        notes.append(CONSTANT_BAND(images=listing(names), band=padded[0][1]))
    declared = dict.fromkeys(_declared(image) for image in images if image.encoding)
    measures = list(assuming_srgb) if declared else []
    if unlike or measures:
        differing = [f"{_declared(x)} but {_declared(y)}" for x, y in unlike]
        notes.append(COLOUR_ENCODING(differing=differing, measures=measures, files=list(declared)))
    for note in notes:
        warn(note)
    return notes + warn_of_assumptions(images)


def _declared(image: Extent) -> str:
    return f"{image.name} has {image.encoding.name if image.encoding else 'sRGB or none'}"


def warn_of_assumptions(images: Iterable[Extent]) -> list[str]:
    names: dict[str, dict[str, None]] = {}
    for image in images:
        for assumption in image.assumed:
            names.setdefault(assumption, {})[image.name] = None
    notes: list[str] = [
        ASSUMED(images=listing(list(found)), assumption=assumption)
        for assumption, found in names.items()
    ]
    for note in notes:
        warn(note)
    return notes


def _lacks_sign(narrow: Extent, wide: Extent) -> bool:
    """As when one image is in 0..1 and the other in -1..1."""
    symmetric = narrow.black == -narrow.white
    return symmetric and narrow.used > 0 and narrow.lowest >= 0 and wide.lowest < wide.black / 2


def _narrow_range_note(images: list[Extent]) -> str:
    widest = max(images, key=lambda extent: extent.used)
    likely = None
    if not widest.black and widest.white > 1:
        bits = math.ceil(math.log2(max(widest.highest, 1) + 1))
        white = 1 if bits == 1 else 2 ** max(8, bits + bits % 2) - 1
        likely = white if white < widest.white else None
    return NARROW_RANGE(widest=widest, images=len(images), likely=likely)
