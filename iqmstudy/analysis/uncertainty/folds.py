"""Cross-validation folds that keep a photograph's rows together."""

from collections.abc import Iterator

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.base.options import Count, Seed, check_value


def folds_by(groups: np.ndarray, folds: int, seed: int) -> np.ndarray:
    """Return a fold for every row. The rows of one group are in the same fold."""
    names, codes = np.unique(groups.astype(str), return_inverse=True)
    folds, seed = check_value("folds", Count, folds), check_value("seed", Seed, seed)
    if min(len(names), folds) < 2:
        raise IqmError("Cross-validation needs two or more folds and reference images.")
    return (np.random.default_rng(seed).permutation(len(names)) % folds)[codes]


def splits(fold: np.ndarray) -> Iterator[np.ndarray]:
    """Which rows each fold holds out."""
    return (fold == number for number in np.unique(fold))
