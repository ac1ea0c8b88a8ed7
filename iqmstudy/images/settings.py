"""How images are read."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.images.ranges import DataRange, check_data_range

Background = str | int | tuple[int, int, int]


@dataclass(frozen=True)
class Reading:
    """Made at the public function, which documents the fields, and checked once."""

    data_range: DataRange | None = None
    clip: bool = False
    crop: int = 0
    skip_unreadable: bool = False
    trim: bool = False
    background: Background | None = None  # as "#rrggbb", once checked

    def __post_init__(self) -> None:
        crop = self.crop
        if isinstance(crop, bool) or not isinstance(crop, int | np.integer) or crop < 0:
            raise IqmError(f"crop must be a whole number of pixels, 0 or more; got {crop!r}.")
        object.__setattr__(self, "crop", int(crop))
        object.__setattr__(self, "data_range", check_data_range(self.data_range))
        if self.background is not None:
            object.__setattr__(self, "background", _hexadecimal(self.background))


def _hexadecimal(colour: Background) -> str:
    from PIL import ImageColor

    text = ",".join(map(str, colour)) if isinstance(colour, tuple | list) else str(colour)
    with suppress(ValueError):
        if text[:1].isdecimal():
            levels = bytes(map(int, text.split(",")))
        else:
            levels = bytes(ImageColor.getrgb(text))
        if len(levels) in (1, 3):
            return "#" + (levels * 3)[:3].hex()
    raise IqmError(
        "background must be a colour such as 'white' or '#808080', or one or three whole numbers "
        f"from 0 to 255; got {colour!r}."
    )


AS_STORED = Reading()
