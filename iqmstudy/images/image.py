"""The one checked in-memory form of an image, and of a pair."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from iqmstudy.base.errors import IqmError, NotApplicable, RangeError
from iqmstudy.base.names import counted
from iqmstudy.catalogue.luma import Luma
from iqmstudy.images import colour
from iqmstudy.images.encodings import Encoding
from iqmstudy.images.memory import BUDGET_BYTES, Memory
from iqmstudy.images.ranges import CLIP_MARGIN, DataRange, Extent, ends_of
from iqmstudy.images.settings import AS_STORED, Reading

# What float32 can be off by on the 0..255 scale; a 16-bit step is a hundred times larger.
_GRID_TOLERANCE = 4e-5

FULL_RANGE_OF: dict[Luma, Luma] = {"studio": "full", "studio-unrounded": "unrounded"}

_lent: ContextVar[tuple[np.ndarray, ...]] = ContextVar("lent", default=())


class Image:
    """Samples as (rows, columns, bands) on the 0..255 scale.

    They are uint8 wherever every sample is whole on that scale, whatever type they came in, and
    float64 otherwise. They came as `dtype`, in the range from `black` to `black + data_range`.
    """

    def __init__(
        self, samples: np.ndarray, name: str, dtype: np.dtype, data_range: float, black: float = 0.0
    ) -> None:
        self.samples = samples
        self.name = name
        self.dtype = dtype
        self.data_range = data_range
        self.black = black
        self.range_given = False  # by the user, and not by the type or the file
        self.assumed: tuple[str, ...] = ()  # about its file
        self.encoding: Encoding | None = None
        self._views: dict[tuple[Luma | None, bool], Memory] = {}

    @property
    def bands(self) -> int:
        return self.samples.shape[2]

    @cached_property
    def is_colourless(self) -> bool:
        """Grey, be it in one band or in three."""
        parts = self.samples[:1], self.samples  # the first row often tells
        return self.bands in (1, 3) and all((part == part[..., :1]).all() for part in parts)

    @property
    def is_eight_bit(self) -> bool:
        return self.samples.dtype == np.uint8

    @property
    def depth(self) -> str:
        """The grid that distorted versions are rounded to."""
        if self.is_eight_bit:
            return "255"
        return "float" if self.dtype.kind == "f" else f"{self.data_range:g}"

    @property
    def size_text(self) -> str:
        return f"{self.samples.shape[1]}x{self.samples.shape[0]}"

    @cached_property
    def content_hash(self) -> str:
        """The same for the same picture, whatever its file format."""
        digest = hashlib.sha256(repr(self.samples.shape).encode())
        digest.update(self.samples.data)
        return digest.hexdigest()

    @property
    def extent(self) -> Extent:
        return Extent(
            self.name,
            self.black + float(self.samples.min()) * self.data_range / 255,
            self.black + float(self.samples.max()) * self.data_range / 255,
            self.black,
            self.black + self.data_range,
            _type_white(self.dtype),
            self.range_given,
            self.is_eight_bit,
            self._flat_bands(),
            self.assumed,
            self.encoding,
        )

    def _flat_bands(self) -> frozenset[int]:
        """Counted from 1. Grey and RGB have no band to spare."""
        if self.bands in (1, 3):
            return frozenset()
        flat = (self.samples == self.samples[0, 0]).all(axis=(0, 1))
        return frozenset(() if flat.all() else (np.flatnonzero(flat) + 1).tolist())

    def drop_if_white(self, start: int) -> None:
        """The bands from `start` on, if they are white throughout: alpha, or mere padding."""
        if (self.samples[..., start:] == 255).all():
            self.samples = np.ascontiguousarray(self.samples[..., :start])

    def trim(self, size: tuple[int, ...]) -> None:
        """Cut at the right and bottom, before anything is derived from it."""
        self.samples = _narrowed(self.samples[: size[0], : size[1]])

    def require_grey_or_rgb(self) -> None:
        if self.bands not in (1, 3):
            raise NotApplicable(f"needs a grey or RGB image, not {self.bands} bands")

    def pixels(
        self, luma: Luma | None = None, *, rounded: bool = True, as_rgb: bool = False
    ) -> np.ndarray:
        """What measures see: floats, (rows, columns) for one band, else (rows, columns, bands).

        A grey image is its own luma, unless it is taken `as_rgb`, with three equal bands.
        """
        if luma:
            self.require_grey_or_rgb()
        key = (luma, rounded) if luma and (self.bands == 3 or as_rgb) else (None, True)
        if key not in self._views:
            if self.samples.size * 8 > BUDGET_BYTES / 4:
                self._views.clear()
            self._views[key] = Memory(self._convert(*key))
        return self._views[key].array

    def _convert(self, luma: Luma | None, rounded: bool) -> np.ndarray:
        if luma:
            rgb = self.samples.repeat(3, axis=2) if self.bands == 1 else self.samples
            return colour.luma(rgb, luma, rounded=rounded)
        planes = colour.planar(self.samples)
        return planes[0] if self.bands == 1 else np.moveaxis(planes, 0, 2)

    def with_pixels(self, pixels: np.ndarray, name: str) -> "Image":
        """A changed version of this image, clipped and rounded to the same depth."""
        values = np.clip(np.atleast_3d(pixels), 0, 255, dtype=np.float64)
        if self.is_eight_bit:
            values += 0.5
            values = values.astype(np.uint8, order="C")
        elif self.dtype.kind != "f":
            values = np.floor(values * self.data_range / 255 + 0.5) * 255 / self.data_range
        return Image(_narrowed(values), name, self.dtype, self.data_range, self.black)

    def reduced(self, scale: float) -> "Image":
        """By Lanczos's filter, on the samples as they are stored, and rounded to the same depth."""
        import PIL.Image

        height, width = (max(1, int(side * scale + 0.5)) for side in self.samples.shape[:2])
        bands = map(PIL.Image.fromarray, np.moveaxis(self.samples, 2, 0).astype(np.float32))
        planes = [band.resize((width, height), PIL.Image.Resampling.LANCZOS) for band in bands]
        return self.with_pixels(np.dstack(list(map(np.asarray, planes))), self.name)

    def to_array(self) -> np.ndarray:
        """The samples in the type and range in which they came."""
        values = self.samples[..., 0] if self.bands == 1 else self.samples
        values = values * self.data_range / 255.0 + self.black
        if self.dtype.kind == "b":
            return values
        if self.dtype.kind != "f":  # a range may be wider than the type
            values = np.clip(np.rint(values), np.iinfo(self.dtype).min, np.iinfo(self.dtype).max)
        return values.astype(self.dtype)


@dataclass(frozen=True)
class Pair:
    reference: Image
    distorted: Image

    def pixels(self, luma: Luma | None) -> tuple[np.ndarray, np.ndarray]:
        # Rounding one grey plane and not the other would count as distortion.
        rounded = self.reference.is_eight_bit and self.distorted.is_eight_bit
        # The reference sets the scale, so all methods on one image share it.
        if luma in FULL_RANGE_OF and self.reference.is_colourless:
            luma = FULL_RANGE_OF[luma]
        as_rgb = self.reference.bands != self.distorted.bands  # the same sums, to the last bit
        return (
            self.reference.pixels(luma, rounded=rounded, as_rgb=as_rgb),
            self.distorted.pixels(luma, rounded=rounded, as_rgb=as_rgb),
        )

    def require_match(self, luma: Luma | None) -> None:
        x, y = self.reference, self.distorted
        require_match(x.name, x.samples.shape, y.name, y.samples.shape, bool(luma))


def require_match(
    x_name: str, x: tuple[int, ...], y_name: str, y: tuple[int, ...], grey_planes: bool
) -> None:
    """Of two images' shapes. Grey may meet RGB only where their grey planes were asked for."""
    if x[:2] != y[:2]:
        raise IqmError(
            f"The sizes differ: {x_name} is {x[1]}x{x[0]} and {y_name} is {y[1]}x{y[0]} "
            "(width x height). Nothing is resized for you."
        )
    grey_and_colour = {x[2], y[2]} == {1, 3}
    if x[2] != y[2] and not (grey_and_colour and grey_planes):
        advice = " To compare their grey planes, pass luma='full' (--luma full)."
        raise IqmError(
            f"The bands differ: {x_name} has {counted(x[2], 'band')} and {y_name} has "
            f"{y[2]}.{advice if grey_and_colour else ''}"
        )


@contextmanager
def lent(*arrays: np.ndarray) -> Iterator[np.ndarray]:
    """While a user's function holds pixels of ours, it may hand them back without their range."""
    token = _lent.set(arrays)
    try:
        yield arrays[0]
    finally:
        _lent.reset(token)


def _is_lent(values: np.ndarray) -> bool:
    """Those very pixels, a part of them, or floats too large to have been brought to 0..1."""
    arrays = _lent.get()
    if not arrays or values.dtype.kind != "f" or not values.size:
        return False
    return any(np.may_share_memory(values, array) for array in arrays) or bool(values.max() > 2)


def from_array(array: Any, name: str, reading: Reading) -> Image:
    """Check an array that nothing but its shape describes."""
    try:
        values = np.asarray(array)
    except (ValueError, TypeError) as error:
        raise IqmError(f"{name} is not an image: {error}") from error
    if np.ma.is_masked(array):
        raise IqmError(f"{name} has masked samples. Fill them first.")
    if values.ndim == 3 and _looks_channels_first(values.shape):
        raise IqmError(
            f"{name} has shape {values.shape}, which looks channels-first. Pass (rows, columns, "
            "bands): np.moveaxis(array, 0, -1)."
        )
    if reading.data_range is None and _is_lent(values):
        reading = replace(reading, data_range=255)
    image = from_samples(values, name, reading)
    if image.bands in (2, 4):  # opaque alpha
        image.drop_if_white(image.bands - 1)
    return image


def _looks_channels_first(shape: tuple[int, ...]) -> bool:
    first, middle, last = shape
    return first <= middle and (first <= 4 < last or (first < middle and first <= 16 < last))


def from_samples(values: np.ndarray, name: str, reading: Reading = AS_STORED) -> Image:
    """Check samples that are known to lie as (rows, columns[, bands])."""
    if values.dtype.kind not in "buif":
        raise IqmError(f"{name} is not an image: it holds {values.dtype}, not real numbers.")
    if values.ndim not in (2, 3) or values.size == 0:
        raise IqmError(
            f"{name} has shape {values.shape}. Pass one image as (rows, columns) or "
            "(rows, columns, bands)."
        )
    values = cropped(values, name, reading.crop)
    black, white = _checked_range(values, name, reading.data_range, reading.clip)
    samples = values.reshape(*values.shape[:2], -1)
    if values.dtype != np.uint8 or (black, white) != (0, 255):
        samples = samples.astype(np.float64)
        if black:
            samples -= black
        samples *= 255
        samples /= white - black
        np.clip(samples, 0, 255, out=samples)
    return Image(_narrowed(samples), name, values.dtype, white - black, black)


def cropped(values: np.ndarray, name: str, crop: int) -> np.ndarray:
    height, width = values.shape[:2]
    if 2 * crop >= min(height, width):
        raise IqmError(f"{name} is {width}x{height}, so a crop of {crop} leaves nothing of it.")
    return values[crop : height - crop, crop : width - crop]


def _narrowed(samples: np.ndarray) -> np.ndarray:
    if samples.dtype != np.uint8:
        whole = np.rint(samples)
        if np.abs(samples - whole).max() <= _GRID_TOLERANCE:
            samples = whole.astype(np.uint8)
    return np.require(samples, requirements=["C", "W"])


def _type_white(dtype: np.dtype) -> float | None:
    if dtype.kind == "u" and dtype.itemsize <= 2:
        return float(np.iinfo(dtype).max)
    return None if dtype.kind in "ui" else 1.0


def _checked_range(
    values: np.ndarray, name: str, data_range: DataRange | None, clip: bool
) -> tuple[float, float]:
    dtype = values.dtype
    data_range = _type_white(dtype) if data_range is None else data_range
    if dtype.kind == "u" and data_range and data_range == _type_white(dtype):
        return ends_of(data_range)
    low, high = float(values.min()), float(values.max())
    if not np.isfinite([low, high]).all():
        count = counted(int((~np.isfinite(values)).sum()), "sample")
        raise IqmError(f"{name} holds NaN or infinity in {count}. Replace them first.")
    seen = f"{name} is {dtype} with values from {low:.8g} to {high:.8g}"
    if data_range is None:
        raise RangeError(
            f"{seen}, and that type does not say which value is white.",
            "Pass data_range (255 for 8-bit data, or (low, high) for signed data), or convert to "
            "uint8 or uint16.",
        )
    black, white = ends_of(data_range)
    overshoot = max(black - low, high - white) / (white - black)
    if overshoot <= (CLIP_MARGIN if clip else _GRID_TOLERANCE / 255):
        return black, white
    advice = (
        "Pass the value of white as data_range (such as 255), or black and white as (low, high)."
    )
    if overshoot <= CLIP_MARGIN:
        advice += " To clip an overshoot as small as this, pass clip=True (--clip)."
    elif clip:
        advice += f" clip reaches only {CLIP_MARGIN:.0%} of the range beyond either end."
    raise RangeError(f"{seen}, outside {black:g}..{white:g}.", advice)
