"""Analysis of variance of every measure in a score table."""

from collections.abc import Sequence
from itertools import product
from types import EllipsisType
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from iqmstudy.analysis.score_table import AUTO, Names, Scores, Table, open_table, result_table
from iqmstudy.analysis.uncertainty.multiplicity import holm
from iqmstudy.analysis.uncertainty.student import student_margin
from iqmstudy.analysis.variance import repeated_measures
from iqmstudy.analysis.variance.batches import alike_in_gaps, on_ranks
from iqmstudy.analysis.variance.factorial_design import (
    Design,
    Model,
    Term,
    Tests,
    f_test,
    within_blocks,
    without_scores,
)
from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import split_list
from iqmstudy.base.notes import joined
from iqmstudy.base.options import Count, check_value
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.attrs import add_notes
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

_COLUMNS = "measure term df df_resid F p partial_eta2 p_holm n"
_REPEATED_COLUMNS = " epsilon p_uncorrected mauchly_p"
_SLOPE_COLUMNS = " slope slope_low slope_high"


@documented(TABLE)
def anova(
    scores: Scores,
    factors: Names = ("level", "image_class"),
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    interactions: bool | int = True,
    ss_type: Literal[2, 3] = 2,
    block: str | EllipsisType | None = ...,
    ranks: bool = False,
    covariates: Names = (),
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """One-way, two-way or n-way ANOVA of each measure, balanced or not.

    Parameters
    ----------
    factors
        Columns, all taken as categorical.
    interactions
        True for all of them, False for none, or the highest order: 2 stops at two-way terms.
    ss_type
        Type II sums of squares, or type III with sum coding. They agree on balanced designs.
    block
        A column, usually "image", whose members were measured repeatedly. p is then corrected
        for sphericity by Greenhouse and Geisser's epsilon; df and df_resid are given uncorrected.
        With None the rows count as independent, as in the paper, and p is wrong wherever an image
        has several rows. Leaving it out does the same, with a warning if images repeat.
    covariates
        Columns of numbers, such as each image's activity. They are centred, and interact with the
        factors that vary within an image.

    Returns
    -------
    DataFrame
        A row per group, measure and term: `df`, `df_resid`, `F`, `p`, the effect sizes
        `partial_eta2` and `generalized_eta2`, `p_holm` (adjusted over the measures), the rows used
        `n`, and a `note`. Where there is no valid F, it is NaN and the note says why. A covariate's
        own row has its `slope`, in score for each unit, with a 95% interval that allows for
        unequal spreads.

    Examples
    --------
    >>> result = iqm.anova("scores.csv", ["level", "image_class"], block="image")
    >>> result.loc[:2, ["distortion", "measure", "term", "df"]]
      distortion measure               term   df
    0       jpeg    good              level  3.0
    1       jpeg    good        image_class  2.0
    2       jpeg    good  level:image_class  6.0
    """
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    numbers = [_covariate(table, name) for name in split_list(covariates)]
    if not table.factors and not numbers:
        raise IqmError("ANOVA needs at least one factor.")
    if ss_type not in (2, 3):
        raise IqmError("ss_type is 2 or 3.")
    _check_factors(table)
    blocks = table.column(block, "Repeated measures") if isinstance(block, str) and block else None
    if blocks in table.factors:
        raise IqmError(f"{blocks} cannot be both the block and a factor.")
    result = anova_of(table, blocks, numbers, interactions, ss_type, ranks=ranks)
    if block is ... and (unit := _repeated(table)):
        warn(
            caution := f"Each {unit} has several rows, which count as independent, so p does not "
            f'hold. Pass block="{unit}" for a valid test, or block=None for the paper\'s F alone.'
        )
        add_notes(result, [caution])
        remark = f"p does not hold without block, because each {unit} has several rows"
        result["note"] = [joined(note, remark) for note in result["note"]]
    return result


def _check_factors(table: Table) -> None:
    """Refuse what could give no F in any group, and say what to pass."""
    frame, by = table.frame, " and ".join(table.by)
    for name in table.factors:
        if name in table.schema.covariates and frame[name].nunique() > 2:
            raise IqmError(f'{name} is a number for each image. Pass covariates=["{name}"].')
        if frame[name].nunique() > 1 and all(
            rows[name].nunique() < 2 for _, rows in table.groups()
        ):
            raise IqmError(
                f"{name} does not vary within any one {by}, and each {by} is analysed apart. "
                "To compare across them, pass by=None (--by none)."
            )


def _covariate(table: Table, name: str) -> str:
    column = table.column(name, "A covariate")
    if column in (*table.factors, *table.by):
        raise IqmError(f"{column} is a covariate, so it can be neither a factor nor in by.")
    numbers = pd.to_numeric(table.frame[column], errors="coerce").astype(float)
    if (bad := ~np.isfinite(numbers.to_numpy())).any():
        raise IqmError(
            f"'{table.frame[column].iloc[bad.argmax()]}' in column {column}, row "
            f"{bad.argmax() + 1}, is not a finite number. Give labels as a factor."
        )
    table.frame[column] = numbers
    return column


def _repeated(table: Table) -> str | None:
    """The column of images that have several rows, unless the model knows of them."""
    units = [name for name in ("reference", "image") if name in table.frame]
    for unit in () if {*units} & {*table.factors, *table.by} else units:
        if table.frame.dropna(subset=unit).duplicated([*table.by, unit]).any():
            return unit
    return None


def anova_of(
    table: Table,
    block: str | None = None,
    covariates: Sequence[str] = (),
    interactions: bool | int = True,
    ss_type: int = 2,
    *,
    ranks: bool = False,
) -> pd.DataFrame:
    """`anova` of an open table, without its checks and its warning."""
    model = Model(table.factors, list(covariates), _highest_order(interactions, table), ss_type)
    names, results = [name for name in table.measures if name not in (block, *covariates)], []
    for labels, rows in (on_ranks(table) if ranks else table).groups():
        design, unit = rows[[*table.factors, *covariates]], block or "image"
        has_within = covariates and unit in rows
        terms = model.terms(within_blocks(rows[table.factors], rows[unit]) if has_within else [])
        batches, notes = alike_in_gaps(rows, names)
        found: dict[int, Tests] = {}
        for kept, places, values in batches:
            fitted = (
                repeated_measures.Blocked(model, design[kept], rows.loc[kept, block])
                if block
                else _Independent(model, Design(design[kept], covariates), terms)
            )
            found |= zip(places, fitted.tests(values), strict=True)
        scores = rows[names].to_numpy(float)
        counts = np.isfinite(scores).sum(axis=0)
        for (place, measure), term in product(enumerate(names), terms):
            test = {"n": counts[place]} | found.get(place, {}).get(term, {})
            test |= _slope(test, scores[:, place])
            test["note"] = joined(notes[place], test.get("note", ""))
            results.append(labels | {"measure": measure, "term": ":".join(term)} | test)
    columns = _COLUMNS + (_REPEATED_COLUMNS if block else "") + " generalized_eta2"
    result = result_table(
        results, table, columns + (_SLOPE_COLUMNS if covariates else "") + " note"
    )
    result = result.astype({"df": float, "df_resid": float, "F": float})
    correction = result["epsilon"].astype(float) if block else 1.0
    effect = result["F"] * result["df"]
    result["p"] = special.fdtrc(
        result["df"] * correction, result["df_resid"] * correction, result["F"]
    )
    result["partial_eta2"] = effect / (effect + result["df_resid"])
    result["p_holm"] = result.groupby([*table.by, "term"], sort=False)["p"].transform(holm)
    if block:
        result["p_uncorrected"] = special.fdtrc(result["df"], result["df_resid"], result["F"])
    else:  # there is only one error
        result["generalized_eta2"] = result["partial_eta2"]
    return result


def _highest_order(interactions: bool | int, table: Table) -> int:
    if not interactions:
        return 1
    if isinstance(interactions, bool | np.bool_):
        return len(table.factors) + 1
    return int(check_value("interactions", Count, interactions))


def _slope(test: dict[str, Any], scores: np.ndarray) -> dict[str, Any]:
    """From the standardised scores that were fitted, back to the measure's own."""
    if "slope" not in test:
        return {}
    if np.isnan(test.get("F", np.nan)):
        return {"slope": np.nan}
    unit = np.nanmax(np.abs(scores - np.nanmean(scores)))
    slope = test["slope"] * unit
    margin = student_margin(test["slope_error"] * unit, test["df_resid"])
    found = {"slope": slope, "slope_low": slope - margin, "slope_high": slope + margin}
    if abs(slope) < margin and special.fdtrc(1, test["df_resid"], test["F"]) < 0.05:
        doubt = "p is doubtful: allowing for unequal spreads, the slope's interval includes 0"
        return found | {"note": joined(test.get("note", ""), doubt)}
    return found


class _Independent:
    def __init__(self, model: Model, design: Design, terms: list[Term]) -> None:
        self.model, self.design, self.terms = model, design, [(), *terms]

    def tests(self, values: np.ndarray) -> list[Tests]:
        """For each column of (row, measure) values."""
        design, (size, count) = self.design, values.shape
        fits: dict[frozenset[Term], tuple[np.ndarray, int]] = {}

        def fit(terms: list[Term]) -> tuple[np.ndarray, int]:
            if frozenset(terms) not in fits:
                left, rank = design.residuals(terms, values)
                fits[frozenset(terms)] = (left**2).sum(axis=0), rank
            return fits[frozenset(terms)]

        error, rank = fit(self.terms)
        found: list[Tests] = [{} for _ in range(count)]
        for term in self.terms[1:]:
            others = self.model.adjusting(term, self.terms)
            if rank == size and design.is_large(self.terms):  # no F, so spare the other fits
                effect, df = error, np.nan if design.empty_cells else design.width([term])
            else:
                (before, smaller), (after, larger) = fit(others), fit([*others, term])
                effect, df = before - after, larger - smaller
            for place, tests in enumerate(found):
                test = f_test(effect[place], df, error[place], size - rank, size)
                tests[term] = test | self._caveat(term, test)
            if len(term) == 1 and term[0] in design.centred:
                slopes = design.slopes(term[0], others, self.terms, values)
                for tests, slope in zip(found, slopes, strict=True):
                    tests[term] |= slope
        return found

    def _caveat(self, term: Term, test: dict[str, Any]) -> dict[str, Any]:
        design = self.design
        if lone := [factor for factor in term if design.levels[factor] == 1]:
            return {"note": f"{lone[0]} has only one level"}
        if not design.empty_cells:
            return {}
        note = without_scores(design)
        if self.model.ss_type == 3 and max(map(len, self.terms)) > 1:
            return {"F": np.nan, "note": f"{note}, so type III is undefined"}
        return {"note": joined(test.get("note", ""), note)}
