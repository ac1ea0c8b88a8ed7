"""Masks, and the part of a measure's map that one covers."""

import hashlib
import os
import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from iqmstudy.base.errors import IqmError, NotApplicable, RangeError, warn
from iqmstudy.base.notes import NoteType
from iqmstudy.images.reading import ImageLike, Source
from iqmstudy.images.settings import Reading
from iqmstudy.images.sizes import Shape, can_trim, require_fit
from iqmstudy.transforms.filters import block_means
from iqmstudy.transforms.windows import blocks

GRADED_MASK = NoteType(
    "graded_mask",
    "The mask {name} has more than two values. Every pixel that is not zero counts as inside.",
)


@dataclass(frozen=True, eq=False)
class Region:
    """How much of each value of a map counts, from 0 to 1. It starts on the grid of pixels."""

    share: np.ndarray

    @cached_property
    def inside(self) -> np.ndarray:
        """The values that are at least half inside."""
        return self.share > 0.5 - 1e-9

    def shrunk(self, factor: int) -> "Region":
        """For a map of `block_means`: the share of each block that is inside."""
        return Region(block_means(self.share, factor, "symmetric"))

    def windows(self, size: int) -> "Region":
        """For a window wherever it fits: by its centre, which is four pixels if `size` is even."""
        height, width = (side - size + 1 for side in self.share.shape)
        middle = sorted({(size - 1) // 2, size // 2})
        parts = [self.share[i : i + height, j : j + width] for i in middle for j in middle]
        return Region(np.mean(parts, axis=0))

    def blocks(self, size: int) -> "Region":
        """For whole blocks without overlap: the share of each that is inside."""
        return Region(blocks(self.share, size).mean(axis=(2, 3)))

    def require_some(self) -> "Region":
        if not self.share.any():
            raise NotApplicable("none of the windows that it pools is centred inside the mask")
        return self

    def mean(self, values: np.ndarray, weights: np.ndarray | None = None) -> float:
        """Of a map, or a stack of them. Where `weights` are all 0, they are left out."""
        if values.shape[-2:] != self.share.shape:
            raise ValueError(f"a map of {values.shape} in a region of {self.share.shape}")
        share = np.broadcast_to(self.require_some().share, values.shape)
        if weights is not None and (combined := share * weights).any():
            share = combined
        return float((values * share).sum() / share.sum())

    def deviation(self, values: np.ndarray) -> float:
        """The sample standard deviation."""
        variance, count = self.mean((values - self.mean(values)) ** 2), self.share.sum()
        if count <= 1:
            raise NotApplicable("the mask holds too few of its windows for a deviation")
        return float(np.sqrt(variance * count / (count - 1)))

    def values(self, values: np.ndarray) -> np.ndarray:
        """Those that are at least half inside, for a median or a maximum."""
        if not self.inside.any():
            raise NotApplicable("none of the blocks that it pools is half inside the mask")
        return values[self.inside]


@dataclass(frozen=True)
class Mask:
    """A mask that has been read, in a form that is small enough to send with every pair."""

    name: str
    shape: tuple[int, ...]
    count: int
    content_hash: str
    packed: bytes = field(repr=False)

    def region(self) -> Region:
        bits = np.frombuffer(zlib.decompress(self.packed), np.uint8)
        inside = np.unpackbits(bits, count=self.shape[0] * self.shape[1])
        return Region(inside.reshape(self.shape).astype(np.float64))

    def require_match(self, image: str, shape: Shape, reading: Reading) -> None:
        require_fit(f"the mask {self.name}", self.shape, image, shape, reading)

    def description(self) -> dict[str, Any]:
        share = self.count / (self.shape[0] * self.shape[1])
        return {"file": self.name, "sha256": self.content_hash, "share": share}


def _samples(source: Source) -> np.ndarray:
    """A mask needs no `data_range`, whatever its type."""
    try:
        return source.read().samples
    except RangeError as error:
        try:
            return replace(source, reading=replace(source.reading, data_range=255)).read().samples
        except RangeError:
            advice = "A mask must be 0 outside the region, and from 1 to 255 inside it."
            raise RangeError(error.args[0], advice) from None


def open_mask(mask: ImageLike, crop: int = 0, trim_to: Shape | None = None) -> Mask:
    """Whatever is not zero is inside. It is trimmed as a reference is."""
    name = os.fspath(mask) if isinstance(mask, str | os.PathLike) else "array"
    levels = _samples(Source(f"the mask {name}", mask, Reading(crop=crop))).max(axis=2)
    if trim_to and can_trim(levels.shape, trim_to):
        levels = levels[: trim_to[0], : trim_to[1]]
    inside = levels > 0
    if not inside.any():
        raise IqmError(f"The mask {name} is zero everywhere, so it leaves nothing to score.")
    if levels[inside].min() < levels.max():
        warn(GRADED_MASK(name=name))
    bits = np.packbits(inside).tobytes()
    digest = hashlib.sha256(repr(inside.shape).encode() + bits).hexdigest()
    return Mask(name, inside.shape, int(inside.sum()), digest, zlib.compress(bits, 1))
