"""The 9/7 wavelet transform, for any size, scaled to be nearly orthonormal."""

import numpy as np

from iqmstudy.transforms.filters import separable


def _symmetric(*centre_first: float) -> np.ndarray:
    return np.array([*centre_first[:0:-1], *centre_first])


LOW = _symmetric(
    0.85269867900889, 0.37740285561283, -0.11062440441844, -0.02384946501956, 0.03782845550726
)
HIGH = _symmetric(-0.78848561640558, 0.41809227322162, 0.04068941760916, -0.06453888262870)

_ANALYSIS = (LOW, HIGH)
_SYNTHESIS = (HIGH * (-1.0) ** np.arange(7), -LOW * (-1.0) ** np.arange(9))
_PHASES = ((0, 0), (0, 1), (1, 0), (1, 1))


def split(plane: np.ndarray) -> list[np.ndarray]:
    """The low band, then the details that are high along the rows, down the columns, and both."""
    return [
        separable(plane, _ANALYSIS[down], _ANALYSIS[across], step=2, phase=(down, across))
        for down, across in _PHASES
    ]


def merge(subbands: list[np.ndarray]) -> np.ndarray:
    """The inverse of `split`."""
    plane = np.zeros(np.add(subbands[0].shape, subbands[3].shape))
    for subband, (down, across) in zip(subbands, _PHASES, strict=True):
        spaced = np.zeros(plane.shape)
        spaced[down::2, across::2] = subband
        plane += separable(spaced, _SYNTHESIS[down], _SYNTHESIS[across])
    return plane


def decompose(plane: np.ndarray, levels: int) -> list[np.ndarray]:
    """The low band, then three details per level from the coarsest to the finest."""
    details: list[np.ndarray] = []
    for _ in range(levels):
        plane, *finer = split(plane)
        details = finer + details
    return [plane, *details]


def reconstruct(subbands: list[np.ndarray]) -> np.ndarray:
    plane = subbands[0]
    for level in range(1, len(subbands), 3):
        plane = merge([plane, *subbands[level : level + 3]])
    return plane
