"""Which measures may be the one that agrees best with people."""

from itertools import permutations
from typing import Literal

import pandas as pd

from iqmstudy.analysis.opinion.paired_errors import Errors, Fits, beats
from iqmstudy.analysis.opinion.ratings import open_rated
from iqmstudy.analysis.score_table import Names, Scores
from iqmstudy.base.notes import joined
from iqmstudy.base.options import Fraction, check_value
from iqmstudy.base.parameters import RATED, documented
from iqmstudy.tables.schema.attrs import with_details
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

NEARLY_ALL = 0.9  # of a measure's rows; a win on fewer says too little about the rest
_COLUMNS = ["measure", "n", "rmse", "tied_with_best", "beaten_by", "note"]


@documented(RATED)
def best_measures(
    scores: Scores,
    *,
    measures: Names | None = None,
    alpha: float = 0.1,
    logistic: Literal[4, 5] = 4,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Find the measures that no other predicts the ratings significantly more closely than.

    Among k measures, one is dropped if any rival beats it at `alpha` / (k - 1), in the one-sided
    form of the paired test of `significance`. A rival must have scored nine tenths of its rows.
    A measure that runs against its known direction is never kept, and beats none.

    Parameters
    ----------
    alpha
        The most that the chance of dropping the true best measure is meant to be.

    Returns
    -------
    DataFrame
        A row for each measure, best first. `tied_with_best` marks those that are kept, the best
        among them. `beaten_by` lists the rivals that beat the others. `rmse` is over the measure's
        own `n` rows, but the order and the tests rest on the rows that two measures share.

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", "PSNR,SSIM", jobs=1).scores
    >>> iqm.best_measures(scores)[["n", "note"]]
        n               note
    0  30  only 5 references
    1  30  only 5 references
    """
    table = open_rated(scores, measures=measures, columns=columns, better=better, order=order)
    alpha, fits = check_value("alpha", Fraction, alpha), Fits(table, logistic)
    own = {measure: fits.errors(measure) for measure in table.measures}
    sizes = {measure: int(fits.rows(measure, measure).sum()) for measure in table.measures}
    rmse = {m: errors.rmse for m, errors in own.items() if isinstance(errors, Errors)}
    forward = [
        m for m, errors in own.items() if isinstance(errors, Errors) and not errors.backwards
    ]
    behind: dict[str, int] = dict.fromkeys(forward, 0)
    beaten_by: dict[str, set[str]] = {measure: set() for measure in table.measures}
    for measure, rival in permutations(forward, 2):
        ours, theirs = fits.errors(measure, rival), fits.errors(rival, measure)
        if isinstance(ours, str) or isinstance(theirs, str) or theirs.backwards:
            continue
        if theirs.values.size >= NEARLY_ALL * sizes[measure] and theirs.rmse < ours.rmse:
            behind[measure] += 1
            if beats(theirs.sums, ours.sums, alpha / (len(forward) - 1)):
                beaten_by[measure].add(rival)
    enough = NEARLY_ALL * max((sizes[measure] for measure in forward), default=0)
    ranked = sorted(
        forward, key=lambda m: (sizes[m] < enough, bool(beaten_by[m]), behind[m], rmse[m])
    )
    rows = [
        {
            "measure": measure,
            "n": sizes[measure],
            "rmse": rmse.get(measure, float("nan")),
            "tied_with_best": measure in behind and not beaten_by[measure],
            "beaten_by": ", ".join(rival for rival in ranked if rival in beaten_by[measure]),
            "note": _note(own[measure], fits, len(table.frame)),
        }
        for measure in dict.fromkeys([*ranked, *table.measures])
    ]
    return with_details(pd.DataFrame(rows, columns=_COLUMNS), notes=list(table.notes))


def _note(errors: Errors | str, fits: Fits, rows: int) -> str:
    if isinstance(errors, str):
        return errors
    scored = errors.values.size
    partial = f"judged on its {scored} finite scores of {rows}" if scored < rows else ""
    return joined(errors.backwards, partial, fits.references.remark(errors.sums.size))
