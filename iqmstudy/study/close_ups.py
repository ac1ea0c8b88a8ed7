"""Where on an image the methods differ most, kept small enough to store with their scores."""

import io
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from iqmstudy.base.errors import NotApplicable
from iqmstudy.base.files import check_version, write_atomically
from iqmstudy.images.image import Image, Pair
from iqmstudy.measures.declaration import Selected

FORMAT_VERSION = 1
FILE = "close_ups.npz"
_DETAIL, _WHOLE = 96, 384  # pixels: the side of a detail, and the longest side of the rest


@dataclass(frozen=True)
class CloseUp:
    image: str
    measure: str
    methods: list[str]
    scores: list[float]
    map_name: str
    box: list[float]
    """The detail's left, top, width and height in `whole`."""
    whole: np.ndarray
    details: np.ndarray
    """Of the reference, then of each method."""
    maps: np.ndarray


def close_up(
    name: str,
    reference: Image,
    outputs: Mapping[str, Image],
    scores: Mapping[str, float],
    selected: Selected,
    inside: np.ndarray | None,
) -> CloseUp:
    """`inside` is the mask, where the detail has to lie."""
    pairs = [Pair(reference, output) for output in outputs.values()]
    errors = [_absolute_error(pair, selected) for pair in pairs]
    rows, columns = _most_disputed(np.ptp(errors, axis=0) * (1 if inside is None else inside))
    map_name, maps = "absolute error, in 255ths of the range", errors
    for kind, function in list(selected.measure.maps.items())[:1]:
        with suppress(NotApplicable):
            maps = [np.array(selected.apply(function, pair), float) for pair in pairs]
            map_name = f"{selected.label}: {kind}"
    whole = _shrunk(_viewable(reference)).round().astype(np.uint8)
    box = np.array(
        [columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start]
    )
    return CloseUp(
        name,
        selected.label,
        list(outputs),
        [float(scores[method]) for method in outputs],
        map_name,
        (box / _step(reference.samples)).tolist(),
        whole,
        np.stack([_viewable(image)[rows, columns] for image in (reference, *outputs.values())]),
        np.stack([_shrunk(np.atleast_3d(m)).mean(axis=2) for m in maps]).astype(np.float32),
    )


def _absolute_error(pair: Pair, selected: Selected) -> np.ndarray:
    x, y = pair.pixels(selected.luma)
    return np.atleast_3d(np.abs(x - y)).mean(axis=2, dtype=np.float32)


def _most_disputed(spread: np.ndarray) -> tuple[slice, slice]:
    side = min(_DETAIL, *spread.shape)
    sums = np.pad(spread.cumsum(axis=0, dtype=float).cumsum(axis=1), (1, 0))
    boxes = sums[side:, side:] - sums[:-side, side:] - sums[side:, :-side] + sums[:-side, :-side]
    top, left = map(int, np.unravel_index(boxes.argmax(), boxes.shape))
    return slice(top, top + side), slice(left, left + side)


def _viewable(image: Image) -> np.ndarray:
    """As 8-bit RGB. Any other number of bands is shown as their mean."""
    samples = image.samples
    if image.bands != 3:
        samples = samples.mean(axis=2, keepdims=True).repeat(3, axis=2)
    return samples if samples.dtype == np.uint8 else samples.round().astype(np.uint8)


def _step(values: np.ndarray) -> int:
    return min(-(-max(values.shape[:2]) // _WHOLE), *values.shape[:2])


def _shrunk(values: np.ndarray) -> np.ndarray:
    step = _step(values)
    height, width = (side // step for side in values.shape[:2])
    blocks = values[: height * step, : width * step].reshape(height, step, width, step, -1)
    return blocks.mean(axis=(1, 3))


def save_close_ups(folder: Path, examples: list[CloseUp], scores_sha256: str) -> None:
    arrays: dict[str, Any] = {
        f"{field.name}{number}": np.asarray(getattr(example, field.name))
        for number, example in enumerate(examples)
        for field in fields(example)
    }
    arrays |= {"format_version": FORMAT_VERSION, "count": len(examples), "of": scores_sha256}
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)
    write_atomically(folder / FILE, stream.getvalue())


def load_close_ups(folder: Path, scores_sha256: str) -> list[CloseUp]:
    """None if the file has gone, is damaged, or was made for other scores."""
    try:
        with np.load(folder / FILE, allow_pickle=False) as file:
            arrays = dict(file)
    except (OSError, EOFError, ValueError, zipfile.BadZipFile):
        return []
    check_version(folder / FILE, int(arrays.get("format_version", 0)), FORMAT_VERSION)

    def value(name: str) -> Any:
        return arrays[name] if arrays[name].ndim > 1 else arrays[name].tolist()

    count = value("count") if value("of") == scores_sha256 else 0
    return [CloseUp(*(value(f"{f.name}{n}") for f in fields(CloseUp))) for n in range(count)]
