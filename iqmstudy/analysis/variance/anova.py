"""Analysis of variance of every measure in a score table."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.multiplicity import holm
from iqmstudy.analysis.score_table import (
    AUTO,
    Names,
    Scores,
    joined,
    open_table,
    screen,
    standardised,
    tidy,
)
from iqmstudy.analysis.variance import repeated_measures
from iqmstudy.analysis.variance.factorial_design import (
    Design,
    Term,
    f_test,
    residuals,
    terms_of,
    without,
)
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import counted

_COLUMNS = "measure term df df_resid F p partial_eta2 p_holm n"
_REPEATED_COLUMNS = " epsilon p_uncorrected mauchly_p"


def anova(
    scores: Scores,
    factors: Names = ("level", "image_class"),
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    interactions: bool = True,
    ss_type: Literal[2, 3] = 2,
    block: str | None = None,
) -> pd.DataFrame:
    """One-way, two-way or n-way ANOVA of each measure, balanced or not.

    Parameters
    ----------
    scores
        A table, wide or long, or the path of one.
    factors
        Columns, all taken as categorical.
    by
        Columns whose groups are analysed apart. By default `distortion`, if there is one and it
        is not a factor. None pools all rows.
    measures
        By default every numeric column that is not part of the design.
    ss_type
        Type II sums of squares, or type III with sum coding. They agree on balanced designs.
    block
        A column, usually "image", whose members were measured repeatedly. Without it the rows
        count as independent, as in the paper. With it, p is corrected for sphericity by
        Greenhouse and Geisser's epsilon; df and df_resid are given uncorrected.

    Returns
    -------
    DataFrame
        A row per group, measure and term: `df`, `df_resid`, `F`, `p`, the effect size
        `partial_eta2`, `p_holm` (adjusted over the measures), the rows used `n`, and a `note`.
        Where there is no valid F, it is NaN and the note says why.
    """
    table = open_table(scores, factors, by, measures)
    if not table.factors:
        raise IqmError("ANOVA needs at least one factor.")
    if ss_type not in (2, 3) or (block and (ss_type != 2 or not interactions)):
        raise IqmError("ss_type is 2 or 3; with a block it is 2, and interactions are included.")
    if block and (block := table.column(block, "Repeated measures")) in table.factors:
        raise IqmError(f"{block} cannot be both the block and a factor.")
    terms, results = terms_of(table.factors, interactions), []
    for labels, rows in table.groups():
        designs: dict[bytes, Any] = {}
        for measure in (m for m in table.measures if m != block):
            values, tests = rows[measure].to_numpy(), {}
            usable, note = screen(values)
            if usable is not None:
                if (pattern := usable.tobytes()) not in designs:
                    factor_rows = rows.loc[usable, table.factors]
                    designs[pattern] = (
                        repeated_measures.Blocked(factor_rows, rows.loc[usable, block])
                        if block
                        else _Independent(Design(factor_rows), terms, ss_type)
                    )
                tests = designs[pattern].tests(standardised(values[usable]))
            for term in terms:
                test = {"n": int(np.isfinite(values).sum())} | tests.get(term, {})
                test["note"] = joined(note, test.get("note", ""))
                results.append(labels | {"measure": measure, "term": ":".join(term)} | test)
    result = tidy(results, table, _COLUMNS + (_REPEATED_COLUMNS if block else "") + " note")
    result = result.astype({"df": float, "df_resid": float, "F": float})
    correction = result["epsilon"].astype(float) if block else 1.0
    effect = result["F"] * result["df"]
    result["p"] = stats.f.sf(
        result["F"], result["df"] * correction, result["df_resid"] * correction
    )
    result["partial_eta2"] = effect / (effect + result["df_resid"])
    result["p_holm"] = result.groupby([*table.by, "term"], sort=False)["p"].transform(holm)
    if block:
        result["p_uncorrected"] = stats.f.sf(result["F"], result["df"], result["df_resid"])
    return result


class _Independent:
    def __init__(self, design: Design, terms: list[Term], ss_type: int) -> None:
        self.design, self.terms, self.ss_type = design, [(), *terms], ss_type

    def tests(self, values: np.ndarray) -> dict[Term, dict[str, Any]]:
        fits: dict[frozenset[Term], tuple[float, int]] = {}

        def fit(terms: list[Term]) -> tuple[float, int]:
            if frozenset(terms) not in fits:
                basis = self.design.basis(terms)
                fits[frozenset(terms)] = (residuals(values, basis) ** 2).sum(), basis.shape[1]
            return fits[frozenset(terms)]

        error, rank = fit(self.terms)
        tests = {}
        for term in self.terms[1:]:
            others = [other for other in self.terms if other != term]
            others = without(term, others) if self.ss_type == 2 else others
            (before, smaller), (after, larger) = fit(others), fit([*others, term])
            test = f_test(before - after, larger - smaller, error, values.size - rank, values.size)
            tests[term] = test | self._caveat(term, test)
        return tests

    def _caveat(self, term: Term, test: dict[str, Any]) -> dict[str, Any]:
        design = self.design
        if lone := [factor for factor in term if design.levels[factor] == 1]:
            return {"note": f"{lone[0]} has only one level"}
        if not design.empty_cells:
            return {}
        note = f"{counted(design.empty_cells, 'combination')} of factor levels without scores"
        if self.ss_type == 3 and len(self.terms[-1]) > 1:
            return {"F": np.nan, "note": f"{note}, so type III is undefined"}
        return {"note": joined(test.get("note", ""), note)}
