"""Repeated-measures and mixed ANOVA, by orthonormal contrasts within each block."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.score_table import joined
from iqmstudy.analysis.variance.factorial_design import (
    Design,
    Term,
    contrasts,
    f_test,
    residuals,
    terms_of,
    without,
)
from iqmstudy.base.names import counted


class Blocked:
    """Factors that vary inside a block are within factors; the others are between factors."""

    def __init__(self, factors: pd.DataFrame, blocks: pd.Series) -> None:
        self.factors = list(factors)
        self.block = pd.factorize(blocks)[0]
        varies = factors.groupby(self.block).nunique().max() > 1
        self.within = [name for name in self.factors if varies[name]]
        inner = Design(factors[self.within])
        self.shape = [inner.levels[name] for name in self.within]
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
            f"{counted(lacking, str(blocks.name))} without every level left out" * bool(lacking),
            "repeated scores in a cell are averaged" * bool((self.counts > 1).any()),
        )

    def tests(self, values: np.ndarray) -> dict[Term, dict[str, Any]]:
        terms = terms_of(self.factors)
        if not self.complete.any():
            return {term: {"note": self.note} for term in terms}
        sums = np.zeros(self.counts.shape)
        np.add.at(sums, (self.block, self.place), values)
        means, design = sums[self.complete] / self.counts[self.complete], Design(self.between)
        tests = {term: self._test(term, means, design) for term in terms}
        used = int(self.counts[self.complete].sum())
        return {
            term: test | {"n": used, "note": joined(test.get("note", ""), self.note)}
            for term, test in tests.items()
        }

    def _test(self, term: Term, means: np.ndarray, design: Design) -> dict[str, Any]:
        parts = [
            contrasts(levels) if name in term else np.full((levels, 1), levels**-0.5)
            for name, levels in zip(self.within, self.shape, strict=True)
        ]
        basis: np.ndarray = np.ones((1, 1))
        for part in parts:
            basis = np.kron(basis, part)
        scores = means @ basis
        between = tuple(name for name in term if name not in self.within)
        every = [(), *terms_of(list(self.between))]
        others = without(between, every)
        smaller, larger, full = (design.basis(t) for t in (others, [*others, between], every))
        before, after, error = (residuals(scores, basis) for basis in (smaller, larger, full))
        width, freedom = scores.shape[1], len(scores) - full.shape[1]
        test = f_test(
            (before**2).sum() - (after**2).sum(),
            width * (larger.shape[1] - smaller.shape[1]),
            (error**2).sum(),
            width * freedom,
            scores.size,
        )
        return test | _sphericity(error.T @ error, freedom) if "F" in test else test


def _sphericity(products: np.ndarray, freedom: int) -> dict[str, float]:
    """Greenhouse and Geisser's epsilon, and Mauchly's test with Box's second-order term."""
    p = len(products)
    shares = np.linalg.eigvalsh(products) / np.trace(products)
    result = {"epsilon": 1 / (p * (shares**2).sum())}
    if 1 < p <= freedom and shares[0] > 0:
        scale = freedom - (2 * p * p + p + 2) / (6 * p)
        second = (p + 2) * (p - 1) * (p - 2) * (2 * p**3 + 6 * p * p + 3 * p + 2)
        statistic, df = -scale * np.log(p * shares).sum(), p * (p + 1) / 2 - 1
        near, far = stats.chi2.sf(statistic, [df, df + 4])
        result["mauchly_p"] = near + second / (288 * (p * scale) ** 2) * (far - near)
    return result
