"""The rank check of each ANOVA term. Each image is reduced to the term's contrasts first, and the
images are then ranked, so the check is about the typical image and not about the mean.

Arrays are (image, measure, contrast).
"""

import numpy as np
from scipy import special

from iqmstudy.analysis.uncertainty.ranks import mid_ranks
from iqmstudy.analysis.variance.factorial_design import Design, Term


def with_ranked_lengths(contrasts: np.ndarray) -> np.ndarray:
    """Keep the direction of each image's contrasts, and replace their length by its rank."""
    lengths = np.linalg.norm(contrasts, axis=2)
    lengths[lengths < 1e-12] = 0  # the scores are standardised
    ranks = mid_ranks(lengths) - (lengths == 0).sum(axis=0)  # as in Wilcoxon's test, 0 has none
    return contrasts * (ranks / np.where(lengths, lengths, np.inf))[..., None]


@np.errstate(divide="ignore", invalid="ignore")
def between_images(
    design: Design, term: Term, others: list[Term], every: list[Term], scores: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Test a class or a covariate on the scores' ranks. Return p, and the fitted effect.

    The error allows for unequal variances. For classes that is Brunner, Dette and Munk's test.
    For a covariate, which is ranked too, it is the larger of the usual error and HC3.
    """
    ranked = design.with_ranked_covariates()
    full, smaller, larger = (
        np.linalg.qr(ranked.cell_basis(terms)[ranked.cell])[0]
        for terms in (every, others, [*others, term])
    )
    df, freedom = larger.shape[1] - smaller.shape[1], len(scores) - full.shape[1]
    own = np.linalg.svd(larger - smaller @ (smaller.T @ larger), full_matrices=False)[0][:, :df]
    ranks = mid_ranks(np.round(scores, 12))
    effect, left = _fitted(own, ranks), ranks - _fitted(full, ranks)
    weights, free = (own**2).sum(axis=1), np.maximum(1 - (full**2).sum(axis=1), 1e-9)
    squares = (left**2).sum(axis=2)
    pooled = squares.sum(axis=0) / freedom
    if set(term) & set(design.centred):
        expected = np.maximum(df * pooled, (weights / free**2) @ squares)
        first, second = df, freedom
    else:
        classes = design.groups(tuple(name for name in design.codes if name not in design.centred))
        members = classes == np.arange(classes.max() + 1)[:, None]
        class_freedom = (members @ free)[:, None]
        variances = np.where(class_freedom > 0.5, members @ squares / class_freedom, pooled)
        shares = (members @ weights)[:, None] * variances
        expected = shares.sum(axis=0)
        spread = np.einsum("im,ia,ib->mab", variances[classes], own, own, optimize=True)
        first = expected**2 / (spread**2).sum(axis=(1, 2))
        second = expected**2 / (shares**2 / np.maximum(class_freedom, 1)).sum(axis=0)
    # Correlated columns count as fewer, as in the Greenhouse-Geisser correction.
    products = np.einsum("ima,imb->mab", left, left)
    columns = squares.sum(axis=0) ** 2 / (products**2).sum(axis=(1, 2))
    size = (effect**2).sum(axis=(0, 2))
    p = special.fdtrc(first * columns, second * columns, size / expected)
    return np.where(expected > 1e-12, p, size < 1e-12), effect


def _fitted(basis: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.tensordot(basis, np.tensordot(basis.T, values, 1), 1)
