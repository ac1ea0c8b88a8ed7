"""The one door through which every image comes in."""

import io
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.images import formats
from iqmstudy.images.backgrounds import flattened
from iqmstudy.images.image import Image, cropped, from_array, from_samples
from iqmstudy.images.ranges import DataRange, ends_of, warn_of_assumptions
from iqmstudy.images.settings import AS_STORED, Background, Reading

DEFAULT_MAX_PIXELS = 400_000_000

ImageLike = np.ndarray | str | os.PathLike[str]

# For each EXIF orientation: transpose?, then the step down the rows and along them.
_TURNS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


def max_pixels() -> int:
    text = os.environ.get("IQMSTUDY_MAX_PIXELS", DEFAULT_MAX_PIXELS)
    try:
        return int(float(text))
    except (ValueError, OverflowError):
        raise IqmError(f"IQMSTUDY_MAX_PIXELS must be a number of pixels, not '{text}'.") from None


@dataclass(frozen=True)
class Source:
    """An image that has not been read yet: a path, a file's bytes, or an array."""

    name: str
    content: Any = field(repr=False)
    reading: Reading = AS_STORED
    pixel_limit: int = field(default_factory=max_pixels)
    size: tuple[int, ...] | None = None
    """The rows and columns that it is trimmed to."""
    scale: float = 1

    def read(self) -> Image:
        image = self._read()
        if self.size:
            image.trim(self.size)
        if self.scale != 1:
            image = image.reduced(self.scale)
        image.range_given = self.reading.data_range is not None
        return image

    def _read(self) -> Image:
        if isinstance(self.content, str | os.PathLike | bytes):
            return self._checked(self._decoded())
        if getattr(self.content, "mode", None) in ("P", "PA", "CMYK", "YCbCr", "HSV", "LAB"):
            raise IqmError(
                f"{self.name} is a Pillow image in mode {self.content.mode}. Pass its path, or "
                "convert('RGB') it."
            )
        return self._of_array(self.content)

    def _of_array(self, array: Any) -> Image:
        """Only a background says that the last of two or four bands is alpha."""
        image = from_array(array, self.name, self.reading)
        if self.reading.background is None or image.bands not in (2, 4):
            return image
        alpha, image.samples = image.samples[..., -1:] / 255, image.samples[..., :-1]
        return flattened(image, alpha, str(self.reading.background))

    def portable(self) -> "Source":
        """The same image for a machine that cannot see our files."""
        if isinstance(self.content, str | os.PathLike):
            return replace(self, content=Path(self.content).read_bytes())
        return self

    def _decoded(self) -> formats.Decoded:
        content = self.content
        try:
            file = io.BytesIO(content) if isinstance(content, bytes) else Path(content).open("rb")  # noqa: SIM115
            with file:
                return formats.decode(file, self._check_size)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            raise IqmError(f"Cannot read {self.name}: {cause.rstrip('.')}.") from error

    def _check_size(self, width: int, height: int, bands: int) -> None:
        if width * height * max(1, bands / 4) > self.pixel_limit:
            raise IqmError(
                f"it is {width}x{height}{f' in {bands} bands' if bands > 4 else ''}, over the "
                f"limit of {self.pixel_limit:,} pixels. Raise that with --max-pixels or "
                "IQMSTUDY_MAX_PIXELS"
            )

    def _checked(self, decoded: formats.Decoded) -> Image:
        samples = decoded.samples
        if not decoded.described:
            return self._of_array(samples)
        reading = replace(self.reading, data_range=self.reading.data_range or decoded.white)
        alpha = self._alpha(decoded)
        image = from_samples(_upright(samples, decoded.orientation), self.name, reading)
        if decoded.padding_from:
            image.drop_if_white(decoded.padding_from)
        if alpha is not None:
            alpha = cropped(_upright(alpha, decoded.orientation), self.name, reading.crop)
            image = flattened(image, alpha, str(reading.background), decoded.premultiplied)
        image.assumed, image.encoding = decoded.assumed, decoded.encoding
        return image

    def _alpha(self, decoded: formats.Decoded) -> np.ndarray | None:
        """From 0 to 1, if any pixel is transparent."""
        alpha = decoded.alpha
        if alpha is None:
            return None
        full = np.iinfo(alpha.dtype).max if alpha.dtype.kind in "ui" else 1
        given = self.reading.data_range
        values = (full, decoded.opaque, decoded.white, given and ends_of(given)[1])
        if any((alpha == value).all() for value in values if value):
            return None
        if self.reading.background is None:
            raise IqmError(
                f"{self.name} has transparent pixels, whose look depends on the background. If its "
                "alpha band is data, save it as .npy or as a TIFF that does not mark that band as "
                "alpha. Otherwise it must be flattened. Pass background='white' (--background "
                "white), or another colour; if the function has no such argument, pass it to "
                "read_image and use the array."
            )
        if alpha.shape[:2] != decoded.samples.shape[:2] or np.isnan(alpha).any():
            raise IqmError(f"The alpha of {self.name} does not cover its pixels.")
        opaque = min((value for value in values if value and value >= alpha.max()), default=full)
        return np.atleast_3d(alpha / opaque).min(axis=2, keepdims=True).clip(0, 1)


def _upright(samples: np.ndarray, orientation: int | None) -> np.ndarray:
    transposed, down, along = _TURNS.get(orientation or 1, (False, 1, 1))
    return (samples.swapaxes(0, 1) if transposed else samples)[::down, ::along]


def open_image(image: ImageLike, role: str, reading: Reading = AS_STORED) -> Image:
    name = os.fspath(image) if isinstance(image, str | os.PathLike) else f"the {role} array"
    return Source(name, image, reading).read()


def read_image(
    path: str | os.PathLike[str],
    *,
    data_range: DataRange | None = None,
    clip: bool = False,
    crop: int = 0,
    background: Background | None = None,
) -> np.ndarray:
    """Read an image file by the rules that every command uses.

    Parameters
    ----------
    path
        The file. docs/images.md lists the formats.
    data_range
        The value of white, or `(low, high)` for signed data. By default what the file states.
    clip
        Clip samples that leave the range by up to a quarter of it, instead of refusing them.
    crop
        Leave out this many pixels at each of the four borders.
    background
        The colour behind transparent pixels, such as "white", "#808080" or a grey from 0 to 255.

    Returns
    -------
    ndarray
        (rows, columns) or (rows, columns, bands). It is uint8 where 8 bits hold the picture
        exactly, and otherwise floats in 0..1, so it never needs a `data_range` again.

    Examples
    --------
    >>> whole = iqm.read_image("reference.png")
    >>> len(whole) - len(iqm.read_image("reference.png", crop=4))
    8
    """
    image = open_image(path, "image", Reading(data_range, clip, crop, background=background))
    warn_of_assumptions([image.extent])
    samples = image.samples[..., 0] if image.bands == 1 else image.samples
    return samples if image.is_eight_bit else samples / 255
