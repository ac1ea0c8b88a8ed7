"""Intervals from leaving out one unit at a time."""

import numpy as np

_MOST_UNITS = 60


def units_of(labels: np.ndarray) -> np.ndarray:
    """Number the labels from 0. More than 60 are dealt into 60 groups, which are left out whole."""
    codes = np.unique(labels, return_inverse=True)[1]
    count = codes.max() + 1
    if count <= _MOST_UNITS:
        return codes
    return (np.random.default_rng(0).permutation(count) % _MOST_UNITS)[codes]


def kept_rows(units: np.ndarray, count: int | None = None) -> np.ndarray:
    """Return weights as (sample, row): all rows first, and then without each of `count` units."""
    return (units != np.arange(-1, count or units.max() + 1)[:, None]).astype(float)


def variance(left_out: np.ndarray) -> np.ndarray:
    """Return the variance of a figure, from its values without each unit along the first axis."""
    return (len(left_out) - 1) * left_out.var(axis=0)
