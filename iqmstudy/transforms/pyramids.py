"""Laplacian and steerable pyramids."""

import functools
import json
from collections.abc import Iterator, Sequence
from importlib import resources
from typing import NamedTuple

import numpy as np

from iqmstudy.images.memory import derived
from iqmstudy.transforms.filters import Border, correlate, separable

BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16


@derived
def laplacian_pyramid(plane: np.ndarray, levels: int) -> list[np.ndarray]:
    """Finest first and the low band last, with a gain of 2 per level as in matlabPyrTools."""
    taps = np.sqrt(2) * BINOMIAL
    pyramid = []
    for _ in range(levels - 1):
        reduced = separable(plane, taps, step=2)
        spaced = np.zeros(plane.shape)
        spaced[::2, ::2] = reduced
        expanded = separable(spaced, taps)
        pyramid.append(np.subtract(plane, expanded, out=expanded))
        plane = reduced
    return [*pyramid, plane]


class SteerableFilters(NamedTuple):
    first_low: np.ndarray
    low: np.ndarray
    oriented: np.ndarray


@functools.cache
def steerable_filters(orientations: int) -> SteerableFilters:
    """Simoncelli's sp0, sp1, sp3 and sp5 sets, for 1, 2, 4 and 6 orientations."""
    text = (resources.files(__package__) / "steerable_taps.json").read_text(encoding="utf-8")
    taps = json.loads(text)[str(orientations)]
    return SteerableFilters(*(np.array(taps[name]) for name in SteerableFilters._fields))


@derived
def _steerable_low_bands(
    plane: np.ndarray, orientations: int, levels: int, border: Border
) -> list[np.ndarray]:
    filters = steerable_filters(orientations)
    lows = [correlate(plane, filters.first_low, border=border)]
    for _ in range(levels - 1):
        lows.append(correlate(lows[-1], filters.low, border=border, step=2))
    return lows


@derived
def _oriented_band(low: np.ndarray, orientations: int, which: int, border: Border) -> np.ndarray:
    return correlate(low, steerable_filters(orientations).oriented[which], border=border)


def steerable_bands(
    plane: np.ndarray, orientations: int, levels: int, border: Border, which: Sequence[int]
) -> Iterator[np.ndarray]:
    """The chosen orientations of each level, finest level first."""
    for low in _steerable_low_bands(plane, orientations, levels, border):
        for orientation in which:
            yield _oriented_band(low, orientations, orientation, border)
