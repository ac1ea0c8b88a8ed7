"""Repeated-measures and mixed ANOVA, by orthonormal contrasts within each block."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from iqmstudy.analysis.variance.factorial_design import (
    Design,
    Model,
    Term,
    Tests,
    f_test,
    helmert_columns,
    within_blocks,
    without_scores,
)
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import counted
from iqmstudy.base.notes import joined

_MOST_CELLS = 1000  # within one block


class Blocked:
    """Factors that vary inside a block are within factors; the others are between factors."""

    def __init__(self, model: Model, factors: pd.DataFrame, blocks: pd.Series) -> None:
        """`factors` has the covariates too."""
        self.model, self.block = model, pd.factorize(blocks)[0]
        self.within = within_blocks(factors, blocks)
        if moving := [name for name in model.covariates if name in self.within]:
            raise IqmError(
                f"The covariate {moving[0]} varies within one {blocks.name}, and must have one "
                "value for each. Give it as a factor, or pass block=None."
            )
        inner = Design(factors[self.within])
        self.shape = [inner.levels[name] for name in self.within]
        if np.prod(self.shape, dtype=float) > _MOST_CELLS:
            raise IqmError(f"{' × '.join(self.within)} has too many levels for repeated measures.")
        self.place = np.zeros(len(factors), np.int64)
        for name in self.within:
            self.place = self.place * inner.levels[name] + inner.codes[name]
        self.counts = np.zeros((self.block.max() + 1, int(np.prod(self.shape))))
        np.add.at(self.counts, (self.block, self.place), 1)
        self.complete = (self.counts > 0).all(axis=1)
        first_rows = np.unique(self.block, return_index=True)[1][self.complete]
        self.between = factors.drop(columns=self.within).iloc[first_rows]
        lacking = int((~self.complete).sum())
        self.note = joined(
            f"{counted(lacking, str(blocks.name))} without every level left out" if lacking else "",
            "repeated scores in a cell are averaged" if (self.counts > 1).any() else "",
        )

    def tests(self, values: np.ndarray) -> list[Tests]:
        """For each column of (row, measure) values."""
        terms, count = self.model.terms(self.within), values.shape[1]
        if not self.complete.any():
            return [{term: {"note": self.note} for term in terms}] * count
        sums = np.zeros((*self.counts.shape, count))
        np.add.at(sums, (self.block, self.place), values)
        means = sums[self.complete] / self.counts[self.complete, :, None]
        design = Design(self.between, self.model.covariates)
        used = int(self.counts[self.complete].sum())
        every = [(), *(term for term in terms if not set(term) & set(self.within))]
        by_term = [self._tests(term, every, means.swapaxes(1, 2), design) for term in terms]
        # The strata part all variation, so their errors sum to that of a fit to each cell.
        left = design.residuals(every, means.reshape(len(means), -1))[0].reshape(means.shape)
        for tests in by_term:
            for test, errors in zip(tests, (left**2).sum(axis=(0, 1)), strict=True):
                if "F" in test:
                    test["generalized_eta2"] = test["effect"] / (test["effect"] + errors)
        return [
            {
                term: test | {"n": used, "note": joined(test.get("note", ""), self.note)}
                for term, test in zip(terms, tests, strict=True)
            }
            for tests in zip(*by_term, strict=True)
        ]

    def _tests(
        self, term: Term, every: list[Term], means: np.ndarray, design: Design
    ) -> list[dict[str, Any]]:
        """`every` is the model between blocks, and `means` are (block, measure, cell)."""
        parts = [
            helmert_columns(levels) if name in term else np.full((levels, 1), levels**-0.5)
            for name, levels in zip(self.within, self.shape, strict=True)
        ]
        contrast: np.ndarray = np.ones((1, 1))
        for part in parts:
            contrast = np.kron(contrast, part)
        scores = means @ contrast
        blocks, _, width = scores.shape
        between = tuple(name for name in term if name not in self.within)
        others = self.model.adjusting(between, every)

        def fit(terms: list[Term]) -> tuple[np.ndarray, int]:
            if not width:
                return scores, 0
            left, rank = design.residuals(terms, scores.reshape(blocks, -1))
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
        if len(term) == 1 and term[0] in design.centred:
            slopes = design.slopes(term[0], others, every, means.mean(axis=2))
            tests = [test | slope for test, slope in zip(tests, slopes, strict=True)]
        if self.model.ss_type == 3 and design.empty_cells and max(map(len, every)) > 1:
            return [{"note": f"{without_scores(design)}, so type III is undefined"} for _ in tests]
        return tests


def _sphericity(products: np.ndarray, freedom: int) -> dict[str, float]:
    """Greenhouse and Geisser's epsilon, and Mauchly's test with Box's second-order term."""
    p = len(products)
    shares = np.linalg.eigvalsh(products) / np.trace(products)
    result = {"epsilon": 1 / (p * (shares**2).sum())}
    if 1 < p <= freedom and shares[0] > 0:
        scale = freedom - (2 * p * p + p + 2) / (6 * p)
        second = (p + 2) * (p - 1) * (p - 2) * (2 * p**3 + 6 * p * p + 3 * p + 2)
        statistic, df = -scale * np.log(p * shares).sum(), p * (p + 1) / 2 - 1
        near, far = special.chdtrc([df, df + 4], max(statistic, 0))
        result["mauchly_p"] = near + second / (288 * (p * scale) ** 2) * (far - near)
    return result
