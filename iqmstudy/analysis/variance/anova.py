"""Analysis of variance of every measure in a score table."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from types import EllipsisType
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from iqmstudy.analysis.observations import Observations, grids_of, in_batches, standardised
from iqmstudy.analysis.omissions import ONE_LEVEL, with_warning
from iqmstudy.analysis.score_table import (
    AUTO,
    Names,
    Scores,
    Table,
    note_column,
    open_table,
    result_table,
)
from iqmstudy.analysis.uncertainty.multiplicity import holm
from iqmstudy.analysis.uncertainty.student import student_margin
from iqmstudy.analysis.uncertainty.verdicts import check_notes
from iqmstudy.analysis.variance.factorial_design import (
    EMPTY_CELLS,
    NO_TYPE_3,
    Design,
    Model,
    Term,
    Tests,
    f_test,
    p_of,
    within_blocks,
)
from iqmstudy.analysis.variance.repeated_measures import RepeatedMeasures
from iqmstudy.analysis.variance.reported import reported
from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import split_list
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.base.options import Count, check_value
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.attrs import add_notes
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

_COLUMNS = "measure term df df_resid F p partial_eta2 p_holm n"
_REPEATED_COLUMNS = "epsilon p_uncorrected mauchly_p"
_SLOPE_COLUMNS = "slope slope_low slope_high"
_LAST = "note sum_sq sum_sq_error reported"
ANOVA_COLUMNS = f"{_COLUMNS} {_REPEATED_COLUMNS} {_SLOPE_COLUMNS} generalized_eta2 {_LAST}"

BLOCK_NOT_GIVEN = NoteType(
    "block_not_given",
    "Each {unit} has several rows, but they are treated as independent, so p is not valid. Pass "
    'block="{unit}" for a repeated-measures test, or block=None if you want only the paper\'s F.',
)
_P_IS_INVALID = NoteType(
    "block_not_given", "p is not valid without block, because each {unit} has several rows"
)


@documented(TABLE)
def anova(
    scores: Scores,
    factors: Names = ("level", "image_class"),
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    interactions: bool | int = True,
    ss_type: Literal[2, 3] = 2,
    block: Names | EllipsisType | None = ...,
    ranks: bool = False,
    covariates: Names = (),
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Run a one-way, two-way or n-way ANOVA or ANCOVA of each measure, balanced or not.

    Parameters
    ----------
    factors
        Columns, all taken as categorical.
    interactions
        True for all of them, False for none, or the highest order: 2 stops at two-way terms.
    ss_type
        Type II sums of squares, or type III with sum coding. They agree on balanced designs.
    block
        The column, usually "image", whose members were measured repeatedly. This gives a
        repeated-measures or mixed ANOVA, from which an image with a missing or infinite score is
        left out. With None the rows are treated as independent, as in the paper, and p is wrong if
        an image has several rows. Leaving it out does the same, but warns if images repeat.
    covariates
        Columns of numbers, such as each image's activity. They are centred, and interact with the
        factors that vary within an image. `ranks` leaves them as they are.

    Returns
    -------
    DataFrame
        A row per group, measure and term, with `sum_sq`, `sum_sq_error`, `df`, `df_resid`, `F`,
        `p`, `p_holm` (adjusted over the measures), the effect sizes `partial_eta2` and
        `generalized_eta2`, and the number of rows used, `n`. `reported` is a line for a paper.
        Where there is no valid F, it is NaN and the `note` says why.

        With a block, `p` is Greenhouse-Geisser corrected: it uses `df` and `df_resid` multiplied
        by `epsilon`. `p_robust` is from a rank check of the same term, and an effect counts as
        significant only if both tests find it. A covariate's own row has its `slope`, with a 95%
        confidence interval that allows for unequal variances.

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
    table, numbers = table.apart_from(ANOVA_COLUMNS), covariate_columns(table, covariates)
    if not table.factors and not numbers:
        raise IqmError("ANOVA needs at least one factor.")
    if ss_type not in (2, 3):
        raise IqmError(f"ss_type must be 2 or 3, not {ss_type!r}.")
    check_factors(table)
    blocks = table.block(None if block is ... else block, "Repeated measures")
    if blocks in table.factors:
        raise IqmError(f"{blocks} cannot be both the block and a factor.")
    ranks = check_value("ranks", bool, ranks)
    result = anova_of(table, blocks, numbers, interactions, ss_type, ranks=ranks)
    with_warning(result, table, "F")
    if block is ... and (unit := table.repeated_images()):
        warn(caution := BLOCK_NOT_GIVEN(unit=unit))
        add_notes(result, [caution])
        result["note"] = note_column(joined(n, _P_IS_INVALID(unit=unit)) for n in result["note"])
    return result


def check_factors(table: Table) -> None:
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


def covariate_columns(table: Table, names: Names) -> list[str]:
    """Check the covariates, and turn their columns into numbers."""
    columns = [table.column(name, "A covariate") for name in split_list(names)]
    for column in columns:
        if column in (*table.factors, *table.by):
            raise IqmError(f"{column} is a covariate, so it can be neither a factor nor in by.")
        numbers = pd.to_numeric(table.frame[column], errors="coerce").astype(float)
        if (bad := ~np.isfinite(numbers.to_numpy())).any():
            raise IqmError(
                f"'{table.frame[column].iloc[bad.argmax()]}' in column {column}, row "
                f"{bad.argmax() + 1}, is not a finite number. Give labels as a factor."
            )
        table.frame[column] = numbers
    return list(dict.fromkeys(columns))


def on_ranks(table: Table) -> Table:
    """Replace each measure's scores by their ranks within the group."""
    frame = table.frame.copy()
    scores = frame.groupby(table.by, sort=False, observed=True) if table.by else frame
    frame[table.measures] = scores[table.measures].rank()
    return replace(table, frame=frame)


def anova_of(
    table: Table,
    block: str | None = None,
    covariates: Sequence[str] = (),
    interactions: bool | int = True,
    ss_type: int = 2,
    *,
    ranks: bool = False,
) -> pd.DataFrame:
    """Return the `anova` of an open table, without its checks and its warnings."""
    model = Model(table.factors, list(covariates), _highest_order(interactions, table), ss_type)
    table = replace(table, measures=[m for m in table.measures if m not in (block, *covariates)])
    results = []
    for labels, grid in grids_of(on_ranks(table) if ranks else table, block, covariates):
        observed = [grid.testable(measure) for measure in table.measures]
        results += [labels | test for test in tests_of(observed, model)]
    return anova_table(results, table, bool(block), bool(covariates))


def tests_of(observed: Sequence[Observations], model: Model) -> list[dict[str, Any]]:
    """Return a row for each measure of one group, and each term."""
    if not observed:
        return []
    grid = observed[0].grid
    within, rows = list(grid.within), grid.rows
    if model.covariates and not grid.block and "image" in rows:
        within = within_blocks(rows[model.factors], rows["image"])
    terms, found = model.terms(within), {}
    for batch in in_batches(observed):
        values, scales = standardised(batch)
        design = Design(batch[0].between, model.covariates)
        tests = (
            RepeatedMeasures(model, design, batch[0].within).tests(values)
            if grid.block
            else _Independent(model, design, terms).tests(values[..., 0])
        )
        for one, scale, by_term in zip(batch, scales, tests, strict=True):
            found[one] = {term: _completed(test, scale) for term, test in by_term.items()}
    for term in terms if grid.block else ():
        family = [by_term[term] for by_term in found.values()]
        for test, note in zip(family, check_notes(family), strict=True):
            test["note"] = joined(test.get("note", ""), note)
    results = []
    for one, term in product(observed, terms):
        test = found.get(one, {}).get(term, {})
        lone = [name for name in term if name in model.factors and len(one.levels(name)) == 1]
        cause = ONE_LEVEL(factor=lone[0]) if lone and test else test.get("note", "")
        row = {"measure": one.measure, "term": ":".join(term), "n": int(one.counts.sum())}
        results.append(row | test | {"note": joined(one.note, cause)})
    return results


def anova_table(
    rows: list[dict[str, Any]], table: Table, is_blocked: bool, has_covariates: bool
) -> pd.DataFrame:
    """Complete the rows of `tests_of` with the adjusted p and the effect sizes."""
    columns = f"{_COLUMNS} {_REPEATED_COLUMNS * is_blocked} generalized_eta2"
    result = result_table(
        rows,
        table,
        f"{columns} {_SLOPE_COLUMNS * has_covariates} {_LAST}{' p_robust' * is_blocked}",
    )
    result = result.astype({"df": float, "df_resid": float, "F": float, "p": float})
    effect = result["F"] * result["df"]
    result["partial_eta2"] = effect / (effect + result["df_resid"])
    families = result.groupby([*table.by, "term"], sort=False, observed=True)
    result["p_holm"] = families["p"].transform(holm)
    if is_blocked:
        result["p_uncorrected"] = special.fdtrc(result["df"], result["df_resid"], result["F"])
    else:  # there is only one error
        result["generalized_eta2"] = result["partial_eta2"]
    return result.assign(reported=list(map(reported, result.to_dict("records"))))


def _highest_order(interactions: bool | int, table: Table) -> int:
    if interactions is None or isinstance(interactions, bool | np.bool_):
        return len(table.factors) + 1 if interactions else 1
    return int(check_value("interactions", Count, interactions or 1))


def _completed(test: dict[str, Any], scale: float) -> dict[str, Any]:
    """Add p, and convert from the standardised scores that were fitted to the measure's units."""
    test = test | ({"p": p_of(test)} if "F" in test else {})
    test = test | {key: test[key] * scale**2 for key in ("sum_sq", "sum_sq_error") if key in test}
    if "slope" not in test:
        return test
    if np.isnan(test.get("F", np.nan)):
        return test | {"slope": np.nan}
    slope = test["slope"] * scale
    margin = student_margin(test["slope_error"] * scale, test["df_resid"])
    return test | {"slope": slope, "slope_low": slope - margin, "slope_high": slope + margin}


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
                effect, df = error * np.nan, np.nan if design.empty_cells else design.width([term])
            else:
                (before, smaller), (after, larger) = fit(others), fit([*others, term])
                effect, df = before - after, larger - smaller
            for place, tests in enumerate(found):
                test = f_test(effect[place], df, error[place], size - rank, size)
                tests[term] = test | self._caveat(test)
            if len(term) == 1 and term[0] in design.centred:
                slopes = design.slopes(term[0], others, self.terms, values)
                for tests, slope in zip(found, slopes, strict=True):
                    tests[term] |= slope
        return found

    def _caveat(self, test: dict[str, Any]) -> dict[str, Any]:
        design = self.design
        if not design.empty_cells:
            return {}
        note = EMPTY_CELLS(count=design.empty_cells)
        if self.model.ss_type == 3 and max(map(len, self.terms)) > 1:
            return {"F": np.nan, "sum_sq": np.nan, "note": joined(note, NO_TYPE_3())}
        return {"note": joined(test.get("note", ""), note)}
