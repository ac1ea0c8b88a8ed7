"""Factorial designs as matrices. There are no formulas, so any column name is safe."""

import functools
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

Term = tuple[str, ...]


def terms_of(factors: Sequence[str], interactions: bool = True) -> list[Term]:
    orders = range(1, len(factors) + 1 if interactions else 2)
    return [term for order in orders for term in combinations(factors, order)]


def contrasts(levels: int) -> np.ndarray:
    """Orthonormal columns that sum to zero."""
    return linalg.helmert(levels).T


def without(term: Term, terms: Iterable[Term]) -> list[Term]:
    """The terms that a type II test of `term` adjusts for: those that do not contain it."""
    return [other for other in terms if not set(term) <= set(other)]


class Design:
    """The factor levels of some rows. Every factor is categorical. The term () is the mean."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.size = len(rows)
        self.codes = {name: pd.factorize(rows[name])[0] for name in rows}
        self.levels = {name: int(codes.max()) + 1 for name, codes in self.codes.items()}
        self.cell = np.zeros(self.size, np.int64)
        for name, codes in self.codes.items():
            self.cell = pd.factorize(self.cell * self.levels[name] + codes)[0]
        self._first_rows = np.unique(self.cell, return_index=True)[1]
        self.cells = len(self._first_rows)
        self.empty_cells = int(np.prod(list(self.levels.values()), dtype=float)) - self.cells
        self._bases: dict[tuple[Term, ...], np.ndarray] = {}

    def cell_basis(self, terms: Iterable[Term]) -> np.ndarray:
        """Independent columns that span the terms, with a row per cell."""
        key = tuple(terms)
        if key not in self._bases:
            columns = np.hstack([np.empty((self.cells, 0)), *map(self._columns, key)])
            self._bases[key] = linalg.orth(columns, rcond=1e-9) if columns.size else columns
        return self._bases[key]

    def basis(self, terms: Iterable[Term]) -> np.ndarray:
        return self.cell_basis(terms)[self.cell]

    def _columns(self, term: Term) -> np.ndarray:
        parts = [contrasts(self.levels[f])[self.codes[f][self._first_rows]] for f in term]
        return functools.reduce(
            lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(self.cells, -1),
            parts,
            np.ones((self.cells, 1)),
        )


def residuals(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """What a least-squares fit by statsmodels leaves."""
    from statsmodels.regression.linear_model import OLS

    if not basis.shape[1]:
        return values
    fitted = basis @ OLS(values, basis, hasconst=False).fit(method="qr").params
    return values - fitted.reshape(values.shape)


def f_test(effect: float, df: int, error: float, df_resid: int, count: int) -> dict[str, Any]:
    """From sums of squares of `count` standardised values; with a note where there is no F."""
    test = {"df": df, "df_resid": df_resid}
    if df == 0:
        return test | {"note": "it does not vary, or cannot be told from the other terms"}
    if df_resid <= 0:
        return test | {"note": "no residual degrees of freedom: each cell needs two or more scores"}
    if error <= 1e-24 * count:
        return test | {"note": "the scores do not vary within the cells, so F is undefined"}
    return test | {"F": max(effect, 0) / df / (error / df_resid)}
