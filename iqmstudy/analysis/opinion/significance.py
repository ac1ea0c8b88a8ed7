"""Which of two measures agrees better with human ratings."""

from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special, stats

from iqmstudy.analysis.opinion.agreement import checked_logistic
from iqmstudy.analysis.opinion.databases import for_each_database
from iqmstudy.analysis.opinion.paired_errors import Errors, Fits, is_closer, paired_p
from iqmstudy.analysis.opinion.ratings import open_rated
from iqmstudy.analysis.score_table import Names, Scores, note_column
from iqmstudy.analysis.uncertainty.multiplicity import holm
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.base.options import Fraction, check_value
from iqmstudy.base.parameters import RATED, documented
from iqmstudy.tables.schema.attrs import with_details
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

_COLUMNS = (
    "measure_a measure_b n variance_ratio f_p ansari_p normal_p_a normal_p_b better note "
    "references rmse_a rmse_b p p_holm"
)
SHARED_ROWS = NoteType("shared_rows", "on the {count} rows where both are finite")
OF_MEASURE = NoteType("of_measure", "{measure}: {note}")


@for_each_database
@documented(RATED)
def significance(
    scores: Scores,
    *,
    measures: Names | None = None,
    logistic: Literal[4, 5] = 4,
    alpha: float = 0.1,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Test which of every two measures predicts the ratings more closely.

    Images of one reference tend to share their errors, so the reference is the unit: `p` is a
    paired t test of the logarithm of each reference's summed squared error. Two measures are
    compared on the rows where both are finite, with both curves fitted there.

    Parameters
    ----------
    alpha
        The highest acceptable probability of any false positive, among all pairs.

    Returns
    -------
    DataFrame
        `better` names the measure that is closer, by the test and in RMSE, where `p_holm` is below
        `alpha`. That is adjusted over all pairs; to find the best, `best_measures` has more power.
        A measure whose correlation has the wrong sign is never named.

        `variance_ratio` (a over b), `f_p`, `ansari_p` and `normal_p_a`, `normal_p_b` are the tests
        of Larson's and Dumic's papers: F, Ansari-Bradley and Jarque-Bera. They take all images
        as independent and are not adjusted, so `better` does not use them. All p are two-sided.

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", "PSNR,SSIM", jobs=1).scores
    >>> iqm.significance(scores)[["measure_a", "measure_b", "references", "note"]]
      measure_a measure_b  references               note
    0      PSNR      SSIM           5  only 5 references
    """
    table = open_rated(scores, measures=measures, columns=columns, better=better, order=order)
    alpha, fits = check_value("alpha", Fraction, alpha), Fits(table, checked_logistic(logistic))
    own = {m: errors for m in table.measures if isinstance(errors := fits.errors(m), Errors)}
    normal = {m: stats.jarque_bera(errors.values).pvalue for m, errors in own.items()}
    rows = []
    for a, b in combinations(table.measures, 2):
        shared, first, second = fits.rows(a, b), fits.errors(a, b), fits.errors(b, a)
        row = {"measure_a": a, "measure_b": b, "n": int(shared.sum()), "better": ""}
        partial = "" if shared.all() else SHARED_ROWS(count=int(shared.sum()))
        if isinstance(first, str) or isinstance(second, str):
            reason = next(errors for errors in (first, second) if isinstance(errors, str))
            rows.append(row | {"note": joined(reason, partial)})
            continue
        row |= _papers_tests(first.values, second.values)
        row |= {"normal_p_a": normal.get(a), "normal_p_b": normal.get(b)}
        row |= {"rmse_a": first.rmse, "rmse_b": second.rmse}
        row["p"] = float(paired_p(first.sums, second.sums))
        row["references"] = first.sums.size if fits.references.known else np.nan
        notes = [fits.references.remark(first.sums.size), partial]
        for measure, ours, theirs in ((a, first, second), (b, second, first)):
            if backwards := ours.backwards or own.get(measure, ours).backwards:
                notes.append(OF_MEASURE(measure=measure, note=backwards))
            elif is_closer(ours.sums, theirs.sums):
                row["better"] = measure
        rows.append(row | {"note": joined(*notes)})
    result = pd.DataFrame(rows, columns=_COLUMNS.split())
    result["note"] = note_column(row["note"] for row in rows)
    result["p_holm"] = holm(result["p"])
    result["better"] = result["better"].where(result["p_holm"] < alpha, "")
    return with_details(result, notes=list(table.notes))


def _papers_tests(first: np.ndarray, second: np.ndarray) -> dict[str, float]:
    first, second = first - np.median(first), second - np.median(second)
    ratio, freedom = first.var() / max(second.var(), 1e-300), len(first) - 1
    f_p = 2 * special.fdtr(freedom, freedom, min(ratio, 1 / max(ratio, 1e-300)))
    return {"variance_ratio": ratio, "f_p": f_p, "ansari_p": _ansari(first, second)}


def _ansari(first: np.ndarray, second: np.ndarray) -> float:
    """By the normal approximation with ties."""
    _, tie, counts = np.unique([first, second], return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - (counts - 1) / 2)[tie.ravel()]
    marks, total, n = np.minimum(ranks, ranks.size + 1 - ranks), ranks.size, first.size
    variance = n * (total - n) / (total - 1) * marks.var()
    gap = marks[:n].sum() - n * marks.mean()
    return 2 * special.ndtr(-abs(gap) / np.sqrt(variance)) if variance else 1.0
