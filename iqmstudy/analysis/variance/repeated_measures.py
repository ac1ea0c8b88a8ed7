"""Repeated-measures and mixed ANOVA, by orthonormal contrasts within each block."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from iqmstudy.analysis.uncertainty.ranks import signed_rank_test
from iqmstudy.analysis.uncertainty.verdicts import FEWEST_TO_CONFIRM, rank_check
from iqmstudy.analysis.variance.factorial_design import (
    EMPTY_CELLS,
    NO_TYPE_3,
    Design,
    Model,
    Term,
    Tests,
    f_test,
    helmert_columns,
    p_of,
)
from iqmstudy.analysis.variance.rank_checks import between_images, with_ranked_lengths
from iqmstudy.base.errors import IqmError
from iqmstudy.base.notes import joined

_MOST_CELLS = 1000  # within one block


class RepeatedMeasures:
    """`design` is that of the factors and covariates that are constant within a block."""

    def __init__(self, model: Model, design: Design, within: Mapping[str, list[Any]]) -> None:
        self.model, self.design, self.within = model, design, list(within)
        self.shape = [len(levels) for levels in within.values()]
        if np.prod(self.shape, dtype=float) > _MOST_CELLS:
            raise IqmError(f"{' × '.join(self.within)} has too many levels for repeated measures.")

    def tests(self, means: np.ndarray) -> list[Tests]:
        """Test each measure of (block, measure, cell) values."""
        terms = self.model.terms(self.within)
        every = [(), *(term for term in terms if not set(term) & set(self.within))]
        by_term = [self._tests(term, every, means) for term in terms]
        # The strata partition the variance, so their errors sum to that of a fit to each cell.
        left = self.design.residuals(every, means.reshape(len(means), -1))[0].reshape(means.shape)
        for tests in by_term:
            for test, errors in zip(tests, (left**2).sum(axis=(0, 2)), strict=True):
                if "F" in test:
                    test["generalized_eta2"] = test["sum_sq"] / (test["sum_sq"] + errors)
        return [dict(zip(terms, tests, strict=True)) for tests in zip(*by_term, strict=True)]

    def _tests(self, term: Term, every: list[Term], means: np.ndarray) -> list[dict[str, Any]]:
        """`every` is the model between blocks."""
        design = self.design
        if self.model.ss_type == 3 and design.empty_cells and max(map(len, every)) > 1:
            note = joined(EMPTY_CELLS(count=design.empty_cells), NO_TYPE_3())
            return [{"note": note}] * means.shape[1]
        parts = [
            helmert_columns(levels) if name in term else np.full((levels, 1), levels**-0.5)
            for name, levels in zip(self.within, self.shape, strict=True)
        ]
        contrast: np.ndarray = np.ones((1, 1))
        for part in parts:
            contrast = np.kron(contrast, part)
        scores = means @ contrast
        between = tuple(name for name in term if name not in self.within)
        others = self.model.adjusting(between, every)
        tests, effect = self._f_tests(scores, between, others, every)
        if any("F" in test for test in tests) and design.can_be_coded(every):
            if between:
                # Ranking each cell's own column keeps the order of the levels from mattering.
                cells = contrast.T if contrast.shape[1] > 1 else np.ones((1, 1))
                p, by_ranks = between_images(design, between, others, every, scores @ cells)
                by_ranks = by_ranks @ cells.T
            else:
                p, by_ranks = self._within_images(scores, others, every)
            agrees = (effect * by_ranks).sum(axis=(0, 2)) >= 0
            for test, own_p, own_agrees in zip(tests, p, agrees, strict=True):
                test |= rank_check(own_p, own_agrees, len(scores)) if "F" in test else {}
        if len(term) == 1 and term[0] in design.centred:
            slopes = design.slopes(term[0], others, every, means.mean(axis=2))
            tests = [test | slope for test, slope in zip(tests, slopes, strict=True)]
        return tests

    def _f_tests(
        self, scores: np.ndarray, between: Term, others: list[Term], every: list[Term]
    ) -> tuple[list[dict[str, Any]], np.ndarray]:
        """Test (block, measure, contrast) scores. Also return the effect that was fitted."""
        blocks, _, width = scores.shape

        def fit(terms: list[Term]) -> tuple[np.ndarray, int]:
            if not width:
                return scores, 0
            left, rank = self.design.residuals(terms, scores.reshape(blocks, -1))
            return left.reshape(scores.shape), rank

        (before, smaller), (after, larger), (error, rank) = map(
            fit, (others, [*others, between], every)
        )
        effects, freedom = (before**2 - after**2).sum(axis=(0, 2)), blocks - rank
        tests = []
        for effect, left in zip(effects, error.swapaxes(0, 1), strict=True):
            df = width * (larger - smaller)
            test = f_test(effect, df, (left**2).sum(), width * freedom, left.size)
            tests.append(test | _sphericity(left.T @ left, freedom) if "F" in test else test)
        return tests, before - after

    def _within_images(
        self, scores: np.ndarray, others: list[Term], every: list[Term]
    ) -> tuple[Any, np.ndarray]:
        """Return the rank check's p for each measure, and its fitted effect."""
        ranked = with_ranked_lengths(scores)
        tests, effect = self._f_tests(ranked / len(ranked), (), others, every)
        if scores.shape[2] == 1:
            return [signed_rank_test(gaps)[0] for gaps in ranked[..., 0].T], effect
        # Without an F, the ranks have no error: either all agree, or there is no effect.
        p = np.array([p_of(t) if "F" in t else float(t["sum_sq"] < 1e-12) for t in tests])
        # An exact test on so few images that differ at all could give no smaller p than this.
        differing = ranked.any(axis=2).sum(axis=0)
        least = np.where(differing < FEWEST_TO_CONFIRM, 2.0 ** (1 - differing), 0)
        return np.clip(least, p, 1), effect


def _sphericity(products: np.ndarray, freedom: int) -> dict[str, float]:
    """Greenhouse and Geisser's epsilon, and Mauchly's test with Box's second-order term."""
    p = len(products)
    shares = np.linalg.eigvalsh(products) / np.trace(products)
    result = {"epsilon": 1 / (p * (shares**2).sum())}
    if 1 < p <= freedom and shares[0] > 1e-12:  # else rounding error would decide
        scale = freedom - (2 * p * p + p + 2) / (6 * p)
        second = (p + 2) * (p - 1) * (p - 2) * (2 * p**3 + 6 * p * p + 3 * p + 2)
        statistic, df = -scale * np.log(p * shares).sum(), p * (p + 1) / 2 - 1
        near, far = special.chdtrc([df, df + 4], max(statistic, 0))
        result["mauchly_p"] = near + second / (288 * (p * scale) ** 2) * (far - near)
    return result
