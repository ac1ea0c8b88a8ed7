"""Factorial designs as matrices. There are no formulas, so any column name is safe."""

import copy
import functools
import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, special

from iqmstudy.analysis.uncertainty.ranks import mid_ranks
from iqmstudy.analysis.variance.large_designs import absorbed_residuals
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import counted
from iqmstudy.base.notes import NoteType

Term = tuple[str, ...]
Tests = dict[Term, dict[str, Any]]

_WIDEST_MATRIX = 200  # columns

CONFOUNDED = NoteType("confounded", "the term does not vary, or is confounded with the other terms")
NO_RESIDUAL = NoteType(
    "no_residual",
    "there are no residual degrees of freedom, as no cell has two scores",
)
NO_ERROR = NoteType("no_error", "the scores do not vary within the cells, so F is undefined")
EMPTY_CELLS = NoteType(
    "empty_cells", lambda count: f"the scores lack {counted(count, 'combination')} of factor levels"
)
NO_TYPE_3 = NoteType("no_type_3", "type III sums of squares are therefore undefined")


def terms_of(factors: Sequence[str]) -> list[Term]:
    return [term for order in range(len(factors)) for term in combinations(factors, order + 1)]


class Model(NamedTuple):
    factors: list[str]
    covariates: list[str]
    order: int
    """Of the highest interactions."""
    ss_type: int

    def terms(self, within: Sequence[str]) -> list[Term]:
        """A covariate interacts only with the factors that vary `within` an image."""
        sloped = [(*term, name) for name in self.covariates for term in [(), *terms_of(within)]]
        return [term for term in (*terms_of(self.factors), *sloped) if len(term) <= self.order]

    def adjusting(self, term: Term, terms: Iterable[Term]) -> list[Term]:
        """What a test of `term` adjusts for."""
        if self.ss_type == 3:
            return [other for other in terms if other != term]
        return without(term, terms)


def within_blocks(factors: pd.DataFrame, blocks: Any) -> list[str]:
    """The columns that vary inside some block."""
    varies = factors.groupby(pd.factorize(blocks)[0]).nunique().max() > 1
    return [str(name) for name in factors if varies[name]]


def helmert_columns(levels: int) -> np.ndarray:
    """Orthonormal columns that sum to zero."""
    return linalg.helmert(levels).T


def without(term: Term, terms: Iterable[Term]) -> list[Term]:
    """The terms that a type II test of `term` adjusts for: those that do not contain it."""
    return [other for other in terms if not set(term) <= set(other)]


class Design:
    """The factor levels of some rows. The term () is the mean. Covariates are centred."""

    def __init__(self, rows: pd.DataFrame, covariates: Sequence[str] = ()) -> None:
        self.size = len(rows)
        self.codes = {name: pd.factorize(rows[name])[0] for name in rows}
        self.levels = {name: int(codes.max()) + 1 for name, codes in self.codes.items()}
        self.cell = self.groups(tuple(self.codes))
        self._first_rows = np.unique(self.cell, return_index=True)[1]
        self.cells = len(self._first_rows)
        factors = tuple(name for name in self.codes if name not in covariates)
        filled = len(np.unique(self.groups(factors)))
        self.empty_cells = math.prod(self.levels[name] for name in factors) - filled
        self.centred = {name: _centred(rows[name].to_numpy(float)) for name in covariates}
        self._bases: dict[tuple[Term, ...], np.ndarray] = {}

    def with_ranked_covariates(self) -> "Design":
        ranked = copy.copy(self)
        ranked.centred = {name: _centred(mid_ranks(v)) for name, v in self.centred.items()}
        ranked._bases = {} if self.centred else self._bases
        return ranked

    def groups(self, term: Term) -> np.ndarray:
        """Numbers from 0, which rows share where they share the levels of the term's factors."""
        codes = np.zeros(self.size, np.int64)
        for name in term:
            codes = pd.factorize(codes * self.levels[name] + self.codes[name])[0]
        return codes

    def width(self, terms: Iterable[Term]) -> int:
        """The terms' degrees of freedom, if no cell is empty."""
        factors = ([name for name in term if name not in self.centred] for term in terms)
        return sum(math.prod(self.levels[name] - 1 for name in term) for term in factors)

    def is_large(self, terms: Iterable[Term]) -> bool:
        width = self.width(terms)
        return width > _WIDEST_MATRIX or width * self.size > 1e7

    def can_be_coded(self, terms: Iterable[Term]) -> bool:
        width = self.width(terms)
        return width <= 2000 and width * self.size <= 1e8

    def residuals(self, terms: list[Term], values: np.ndarray) -> tuple[np.ndarray, int]:
        """What a least-squares fit of the terms leaves of (row, column) values; and its rank."""
        nested = all(part in terms for term in terms for part in [(), *terms_of(term)])
        if nested and not self.centred and self.is_large(terms):
            return absorbed_residuals(list(map(self.groups, terms)), values)
        from statsmodels.regression.linear_model import OLS

        basis = self.cell_basis(terms)[self.cell]
        if not basis.shape[1]:
            return values, 0
        fitted = basis @ OLS(values, basis, hasconst=False).fit(method="qr").params
        return values - fitted.reshape(values.shape), basis.shape[1]

    def slopes(
        self, covariate: str, others: list[Term], every: list[Term], values: np.ndarray
    ) -> list[dict[str, float]]:
        """For each column of values, with the `others` held, and the error that `every` leaves.

        Real scores have unequal variance, so the error is the larger of the usual one and HC3.
        """
        free = self.residuals(others, self.centred[covariate][:, None])[0][:, 0]
        left, rank = self.residuals(every, values)
        leverage = (np.linalg.qr(self.cell_basis(every)[self.cell])[0] ** 2).sum(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):  # where there is no F either
            weights = free / (free @ free)
            usual = (left**2).sum(axis=0) / (self.size - rank) * (weights @ weights)
            robust = (weights / np.maximum(1 - leverage, 1e-6)) ** 2 @ left**2
            found = zip(weights @ values, np.sqrt(np.maximum(usual, robust)), strict=True)
        return [{"slope": slope, "slope_error": error} for slope, error in found]

    def cell_basis(self, terms: Iterable[Term]) -> np.ndarray:
        """Independent columns that span the terms, with a row per cell."""
        key = tuple(terms)
        if key not in self._bases:
            if not self.can_be_coded(key):
                raise IqmError(
                    f"{' × '.join(self.levels)} has too many levels for this analysis. Type II "
                    "ANOVA without a block or covariates takes any number."
                )
            columns = np.hstack([np.empty((self.cells, 0)), *map(self._columns, key)])
            self._bases[key] = linalg.orth(columns, rcond=1e-9) if columns.size else columns
        return self._bases[key]

    def _columns(self, term: Term) -> np.ndarray:
        parts = [self._coded(name) for name in term]
        return functools.reduce(
            lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(self.cells, -1),
            parts,
            np.ones((self.cells, 1)),
        )

    def _coded(self, name: str) -> np.ndarray:
        if name not in self.centred:
            return helmert_columns(self.levels[name])[self.codes[name][self._first_rows]]
        values = self.centred[name][self._first_rows, None]
        return values / (np.abs(values).max() or 1)  # so that its unit cannot decide the rank


def _centred(values: np.ndarray) -> np.ndarray:
    return values - (values.mean() if np.ptp(values) else values[0])


def f_test(effect: float, df: float, error: float, df_resid: int, count: int) -> dict[str, Any]:
    """From sums of squares of `count` standardised values; with a note where there is no F."""
    test = {"df": df, "df_resid": df_resid, "sum_sq": np.maximum(effect, 0), "sum_sq_error": error}
    if df == 0:
        return test | {"note": CONFOUNDED()}
    if df_resid <= 0:
        return test | {"note": NO_RESIDUAL()}
    if error <= 1e-24 * count:
        return test | {"note": NO_ERROR()}
    return test | {"F": max(effect, 0) / df / (error / df_resid)}


def p_of(test: dict[str, Any]) -> float:
    """Return the p of an F test, Greenhouse-Geisser corrected if it has an epsilon."""
    epsilon = test.get("epsilon", 1)
    return special.fdtrc(test["df"] * epsilon, test["df_resid"] * epsilon, test["F"])
