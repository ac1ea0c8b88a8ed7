"""Least squares for factors with thousands of levels, without a column for each level."""

import numpy as np
from scipy import linalg, sparse

from iqmstudy.base.errors import IqmError

MOST_COLUMNS = 8000


def absorbed_residuals(groupings: list[np.ndarray], values: np.ndarray) -> tuple[np.ndarray, int]:
    """What a mean for each group of each grouping leaves of the values; and the model's rank.

    The finest grouping is taken out by subtracting its means. Only the others need solving for.
    """
    needed: list[np.ndarray] = []
    for codes in sorted(groupings, key=np.max, reverse=True):
        if not any(_refines(finer, codes) for finer in needed):
            needed.append(codes)
    finest, *others = needed
    members, sizes = _indicators(finest), np.bincount(finest)

    def less_means(columns: np.ndarray) -> np.ndarray:
        return columns - (members.T @ columns / sizes[:, None])[finest]

    left = less_means(values)
    if not others:
        return left, len(sizes)
    columns = sparse.hstack(list(map(_indicators, others)), format="csr")
    if columns.shape[1] > MOST_COLUMNS:
        raise IqmError(
            f"This model has {len(sizes) + columns.shape[1]:,} effects, too many to fit. Leave out "
            "the interactions (interactions=False), or give the images as the block."
        )
    overlap = members.T @ columns
    gram = (columns.T @ columns - overlap.T @ sparse.diags_array(1 / sizes) @ overlap).toarray()
    tolerance = 1e-10 * max(gram.diagonal().max(), 1)
    factor, pivots, rank, _ = linalg.lapack.dpstrf(
        gram, tol=tolerance, lower=True, overwrite_a=True
    )
    if rank:
        used = columns[:, pivots[:rank] - 1]
        left -= less_means(used @ linalg.cho_solve((factor[:rank, :rank], True), used.T @ left))
    return left, len(sizes) + rank


def _refines(finer: np.ndarray, coarser: np.ndarray) -> bool:
    group_of = np.empty(finer.max() + 1, coarser.dtype)
    group_of[finer] = coarser
    return bool((group_of[finer] == coarser).all())


def _indicators(codes: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))
