"""Agreement of measures with people's ratings, as Larson and Dumic judge it."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.opinion.logistic import Logistic, fit_logistic
from iqmstudy.analysis.opinion.ratings import Opinion, opinion_in
from iqmstudy.analysis.score_table import (
    AUTO,
    Directions,
    Names,
    Scores,
    Table,
    joined,
    open_table,
    screen,
)
from iqmstudy.base.names import counted

QUALITY_RANGES = ("high quality", "low quality")
_COLUMNS = "subset measure n srocc krocc plcc rmse outlier_ratio outlier_distance converged note"


def try_fit(
    scores: np.ndarray, ratings: np.ndarray, parameters: int
) -> tuple[Logistic | None, str]:
    """A fit to the finite scores, or the reason for none."""
    finite = np.isfinite(scores)
    if finite.sum() < parameters + 2:
        return None, f"too few scores to fit {parameters} parameters"
    if screen(scores[finite])[0] is None or screen(ratings[finite])[0] is None:
        return None, "the scores or the ratings are constant"
    infinite = int(np.isinf(scores).sum())
    note = f"only the rank correlations include {counted(infinite, 'infinite score')}"
    return fit_logistic(scores[finite], ratings[finite], parameters), note * bool(infinite)


def _subsets(table: Table, opinion: Opinion, ranges: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    frame = table.frame
    yield "all", frame
    for labels, rows in table.groups() if table.by else ():
        yield " / ".join(map(str, labels.values())), rows
    if ranges:
        quality = opinion.sign * frame[opinion.column]
        fifth = np.ptp(quality) / 5
        yield QUALITY_RANGES[0], frame[quality >= quality.max() - fifth]
        yield QUALITY_RANGES[1], frame[quality <= quality.min() + fifth]


def agreement(
    scores: Scores,
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    logistic: Literal[4, 5] = 4,
    quality_ranges: bool = False,
    better: Directions | None = None,
) -> pd.DataFrame:
    """How well each measure agrees with the `mos` or `dmos` column of a table.

    Parameters
    ----------
    by
        Subsets to judge beside "all"; by default the distortions. Each gets its own fit.
    logistic
        The number of parameters of the curve that is fitted before PLCC and RMSE.
    quality_ranges
        Also judge the best and the worst fifth of the ratings' range.
    better
        "lower" or "higher" for columns that are not known measures. Without it their sign is
        taken from the whole table, with a note.

    Returns
    -------
    DataFrame
        Correlations are signed so that agreement with people is positive. Outliers lie more than
        twice the column `std` from the rating; their distance is summed from that bound.
    """
    table = open_table(scores, (), by, measures)
    opinion, signs, notes = opinion_in(table.frame), table.signs(better), {}
    for measure in (name for name in table.measures if not signs[name]):
        whole = _rank_correlations(table.frame[measure], table.frame[opinion.column])
        signs[measure] = opinion.sign * (-1 if whole.get("srocc", 0) < 0 else 1)
        notes[measure] = "direction taken from the data"
    results = []
    for subset, rows in _subsets(table, opinion, quality_ranges):
        for measure in table.measures:
            scored = rows[rows[measure].notna()]
            row = _judge(scored, measure, opinion.column, signs[measure] * opinion.sign, logistic)
            missing = len(rows) - len(scored)
            lacking = f"{missing} of {len(rows)} scores are missing and left out" * bool(missing)
            row["note"] = joined(lacking, row["note"], notes.get(measure, ""))
            results.append({"subset": subset, "measure": measure, "n": len(scored)} | row)
    return pd.DataFrame(results, columns=_COLUMNS.split())


def _rank_correlations(scores: pd.Series, ratings: pd.Series) -> dict[str, float]:
    x, y = scores.dropna(), ratings[scores.notna()]
    is_constant = np.isfinite(x).all() and screen(x.to_numpy())[0] is None
    if len(x) < 3 or is_constant or x.nunique() < 2 or y.nunique() < 2:
        return {}
    return {"srocc": stats.spearmanr(x, y)[0], "krocc": stats.kendalltau(x.rank(), y)[0]}


def _judge(
    rows: pd.DataFrame, measure: str, rating: str, sign: int, logistic: int
) -> dict[str, Any]:
    ranked = {k: sign * v for k, v in _rank_correlations(rows[measure], rows[rating]).items()}
    if not ranked:
        return {"note": "needs three or more scores and ratings that vary"}
    curve, note = try_fit(rows[measure].to_numpy(), rows[rating].to_numpy(), logistic)
    if curve is None:
        return ranked | {"note": note}
    rows = rows[np.isfinite(rows[measure])]
    if len(rows) < 3 * logistic:
        note = joined(note, f"a fit of {logistic} parameters to so few scores flatters")
    errors = curve(rows[measure].to_numpy()) - rows[rating].to_numpy()
    # After least squares with an offset, this is the Pearson correlation of curve and ratings.
    size = np.sqrt(max(1 - errors.var() / rows[rating].var(ddof=0), 0))
    fitted = {"plcc": np.copysign(size, ranked["srocc"]), "rmse": np.sqrt(np.mean(errors**2))}
    if "std" in rows and rows["std"].notna().all():
        beyond = np.maximum(np.abs(errors) - 2 * rows["std"].to_numpy(float), 0)
        fitted |= {"outlier_ratio": (beyond > 0).mean(), "outlier_distance": beyond.sum()}
    elif "std" in rows:
        note = joined(note, "no outlier figures, because some ratings lack their std")
    return ranked | fitted | {"converged": curve.converged, "note": note}


def mean_agreement(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Plain and size-weighted means of `agreement` tables, given by the database's name.

    Only measures that every database has are averaged; the others get a note.
    """
    every = pd.concat({name: t[t["subset"] == "all"] for name, t in tables.items()})
    rows = []
    for measure, found in every.groupby("measure", sort=False):
        lacking = [name for name in tables if name not in found.index.get_level_values(0)]
        row = {"measure": measure, "n": found["n"].sum(), "note": ""}
        if lacking:
            row["note"] = f"not in {', '.join(lacking)}"
        else:
            for name in ("srocc", "krocc", "plcc"):
                values = found[name].to_numpy(float)
                row[name] = values.mean()
                row[f"weighted_{name}"] = values @ found["n"].to_numpy() / max(row["n"], 1)
        rows.append(row)
    columns = "measure n srocc weighted_srocc krocc weighted_krocc plcc weighted_plcc note"
    return pd.DataFrame(rows, columns=columns.split())
