"""Which measures may be the one that agrees best with human ratings."""

from collections.abc import Sequence
from itertools import permutations
from typing import Literal, Protocol

import numpy as np
import pandas as pd

from iqmstudy.analysis.opinion.agreement import (
    CANNOT_CORRELATE,
    backwards_note,
    checked_logistic,
    directions_of,
    rank_correlations,
)
from iqmstudy.analysis.opinion.databases import for_each_database
from iqmstudy.analysis.opinion.evidence import INTERNAL, NEARLY_ALL, is_internal
from iqmstudy.analysis.opinion.paired_correlations import Correlations
from iqmstudy.analysis.opinion.paired_errors import Errors, Fits
from iqmstudy.analysis.opinion.ratings import open_rated, opinion_in
from iqmstudy.analysis.score_table import Names, Scores, Table, result_table
from iqmstudy.base.names import choose
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.base.options import Fraction, check_value
from iqmstudy.base.parameters import RATED, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

ALPHA = 0.1
PARTLY_SCORED = NoteType("partly_scored", "judged on its {scored} usable scores of {rows}")


class Criterion(Protocol):
    def size(self, measure: str, rival: str) -> int:
        """Return the number of rows on which the two can be compared."""

    def merit(self, measure: str) -> float | None:
        """Return a figure that is higher for a better measure, or None if it cannot compete."""

    def p_behind(self, measure: str, rival: str) -> float | None:
        """Return the one-sided p if the rival is ahead on their shared rows, and else None."""


def candidates(table: Table) -> list[str]:
    """Return the measures that may be recommended."""
    return [m for m in table.measures if not is_internal(table.known(m))] or table.measures


def beaten_by(
    criterion: Criterion, measures: Sequence[str], alpha: float = ALPHA
) -> dict[str, list[str]]:
    """Return the measures that can compete, best first, each with the rivals that beat it."""
    merits = {m: merit for m in measures if (merit := criterion.merit(m)) is not None}
    sizes = {measure: criterion.size(measure, measure) for measure in merits}
    behind, winners = dict.fromkeys(merits, 0), {measure: set[str]() for measure in merits}
    for measure, rival in permutations(merits, 2):
        is_fair = criterion.size(measure, rival) >= NEARLY_ALL * sizes[measure]
        if is_fair and (p := criterion.p_behind(measure, rival)) is not None:
            behind[measure] += 1
            if p < alpha / (len(merits) - 1):
                winners[measure].add(rival)
    enough = NEARLY_ALL * max(sizes.values(), default=0)
    ranked = sorted(
        merits, key=lambda m: (sizes[m] < enough, bool(winners[m]), behind[m], -merits[m])
    )
    return {measure: [rival for rival in ranked if rival in winners[measure]] for measure in ranked}


@for_each_database
@documented(RATED)
def best_measures(
    scores: Scores,
    *,
    measures: Names | None = None,
    criterion: Literal["rmse", "srocc"] = "rmse",
    alpha: float = ALPHA,
    logistic: Literal[4, 5] = 4,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Find the measures that no other measure significantly outperforms.

    Among k measures, one is dropped if any rival beats it in a one-sided paired test at
    `alpha` / (k - 1). The rival must have scored 90% of its rows. A measure whose correlation has
    the wrong sign is never kept, and beats no other.

    Parameters
    ----------
    criterion
        "rmse" compares the errors after a fitted curve, as `significance` does. "srocc" compares
        Spearman correlations, by a jackknife over at least three references. It leaves out
        internal quantities such as MAD-alpha. Choose the figure that you report.
    alpha
        The highest acceptable probability of dropping the measure that is truly the best.

    Returns
    -------
    DataFrame
        A row for each measure, best first. `tied_with_best` marks those that are kept, including
        the best. `beaten_by` lists the rivals that beat the others. `rmse`, and with that
        criterion `srocc`, are computed on the measure's own rows, which `n` counts for the
        criterion. The order and the tests use the rows that two measures share.

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", "PSNR,SSIM", jobs=1).scores
    >>> iqm.best_measures(scores, criterion="srocc")[["n", "note"]]
        n               note
    0  30  only 5 references
    1  30  only 5 references
    """
    by_srocc = choose("criterion", criterion, ("rmse", "srocc")) == "srocc"
    table = open_rated(scores, measures=measures, columns=columns, better=better, order=order)
    alpha, fits = check_value("alpha", Fraction, alpha), Fits(table, checked_logistic(logistic))
    judge = Correlations.of([table]) if by_srocc else fits
    competing = candidates(table) if by_srocc else table.measures
    winners, sroccs, rows = beaten_by(judge, competing, alpha), _sroccs(table), []
    for measure in dict.fromkeys([*winners, *table.measures]):
        errors, size = fits.errors(measure), judge.size(measure, measure)
        if by_srocc and np.isnan(sroccs[measure]):
            note: str = CANNOT_CORRELATE()
        elif not by_srocc and isinstance(errors, str):
            note = errors
        else:
            scored = table.frame[measure].notna() if by_srocc else fits.rows(measure, measure)
            note = joined(
                backwards_note(table.signs()[measure], sroccs[measure])
                if by_srocc or isinstance(errors, str)
                else errors.backwards,
                "" if measure in competing else INTERNAL(),
                PARTLY_SCORED(scored=size, rows=len(scored)) if size < len(scored) else "",
                fits.references.remark(len(set(fits.references.codes[scored]))),
            )
        rows.append(
            {
                "measure": measure,
                "n": size,
                "srocc": sroccs[measure],
                "rmse": errors.rmse if isinstance(errors, Errors) else np.nan,
                "tied_with_best": winners.get(measure) == [],
                "beaten_by": ", ".join(winners.get(measure, ())),
                "note": note,
            }
        )
    figures = "srocc rmse" if by_srocc else "rmse"
    return result_table(rows, table, f"measure n {figures} tied_with_best beaten_by note")


def _sroccs(table: Table) -> dict[str, float]:
    opinion, signs = opinion_in(table.frame), directions_of(table)[0]
    quality = opinion.sign * table.frame[opinion.column].to_numpy()
    return {
        m: signs[m] * rank_correlations(table.frame[m].to_numpy(), quality).get("srocc", np.nan)
        for m in table.measures
    }
