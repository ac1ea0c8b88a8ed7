"""Which of two measures agrees better with people."""

from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.opinion.agreement import (
    try_fit,
)
from iqmstudy.analysis.opinion.ratings import opinion_in
from iqmstudy.analysis.score_table import (
    Names,
    Scores,
    Table,
    open_table,
)


def _residuals(table: Table, logistic: int) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    """Each measure's errors after the logistic, NaN where it has no finite score; and notes."""
    ratings, errors, notes = table.frame[opinion_in(table.frame).column].to_numpy(), {}, {}
    for measure in table.measures:
        scores = table.frame[measure].to_numpy()
        scores = np.where(np.isfinite(scores), scores, np.nan)
        curve, notes[measure] = try_fit(scores, ratings, logistic)
        errors[measure] = curve(scores) - ratings if curve else np.full(len(scores), np.nan)
    return errors, notes


def significance(
    scores: Scores,
    *,
    measures: Names | None = None,
    logistic: Literal[4, 5] = 4,
    alpha: float = 0.1,
) -> pd.DataFrame:
    """Test every two measures for a difference in the spread of their errors.

    `variance_ratio` is a's over b's. `f_p` and `ansari_p` are two-sided, so the default `alpha`
    is the papers' 5% one-sided; neither is adjusted for the many pairs. `better` follows the F
    test where Jarque and Bera's test finds both sets of errors normal (`normal_p` above 0.05),
    and otherwise the Ansari-Bradley test. It is empty where the two cannot be told apart.
    """
    table = open_table(scores, measures=measures)
    errors, notes = _residuals(table, logistic)
    normal = {
        m: stats.jarque_bera(e[~np.isnan(e)]).pvalue for m, e in errors.items() if not notes[m]
    }
    rows = []
    for a, b in combinations(table.measures, 2):
        shared = ~np.isnan(errors[a] + errors[b])
        row = {"measure_a": a, "measure_b": b, "n": int(shared.sum())}
        if shared.sum() < 6:
            rows.append(row | {"note": notes[a] or notes[b] or "too few rows in common"})
            continue
        first, second = (errors[m][shared] - np.median(errors[m][shared]) for m in (a, b))
        ratio, freedom = first.var() / max(second.var(), 1e-300), shared.sum() - 1
        f_p = 2 * stats.f.cdf(min(ratio, 1 / max(ratio, 1e-300)), freedom, freedom)
        narrower = _ansari_narrower(first, second)
        ansari_p = 2 * min(narrower, 1 - narrower)
        is_normal = min(normal[a], normal[b]) > 0.05
        p, a_wins = (f_p, ratio < 1) if is_normal else (ansari_p, narrower < 0.5)
        row |= {"variance_ratio": ratio, "f_p": f_p, "ansari_p": ansari_p}
        row |= {"normal_p_a": normal[a], "normal_p_b": normal[b], "note": ""}
        rows.append(row | {"better": "" if p >= alpha else a if a_wins else b})
    columns = "measure_a measure_b n variance_ratio f_p ansari_p normal_p_a normal_p_b better note"
    return pd.DataFrame(rows, columns=columns.split())


def _ansari_narrower(first: np.ndarray, second: np.ndarray) -> float:
    """The one-sided p for the first being narrower, by the normal approximation with ties."""
    ranks = stats.rankdata(np.concatenate([first, second]))
    marks, total, n = np.minimum(ranks, ranks.size + 1 - ranks), ranks.size, first.size
    variance = n * (total - n) / (total - 1) * marks.var()
    return (
        stats.norm.sf((marks[:n].sum() - n * marks.mean()) / np.sqrt(variance)) if variance else 0.5
    )
