"""Agreement of measures with people's ratings, as Larson and Dumic judge it."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.logistic import Logistic, fit_logistic
from iqmstudy.analysis.table import (
    AUTO,
    Directions,
    Names,
    Scores,
    Table,
    joined,
    open_table,
    screen,
)
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import counted, fold

QUALITY_RANGES = ("high quality", "low quality")
_COLUMNS = "subset measure n srocc krocc plcc rmse outlier_ratio outlier_distance converged note"


class Opinion(NamedTuple):
    column: str
    sign: int  # +1 where higher is better


def opinion_in(frame: pd.DataFrame) -> Opinion:
    """Find the column of ratings, and make it numeric."""
    found = [column for column in frame if fold(column) in ("mos", "dmos")]
    if len(found) != 1:
        raise IqmError(
            "The ratings need exactly one column named mos (higher is better) or dmos (higher is "
            f"worse). The columns are: {', '.join(frame)}."
        )
    ratings = pd.to_numeric(frame[found[0]], errors="coerce").astype(float)
    if (bad := ~np.isfinite(ratings)).any():
        raise IqmError(
            f"Column {found[0]} has no number in row {bad.argmax() + 1}. Fill or drop it."
        )
    frame[found[0]] = ratings
    return Opinion(found[0], 1 if fold(found[0]) == "mos" else -1)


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


def coder_correlations(
    scores: Scores,
    *,
    image: str = "reference",
    coder: str = "distortion",
    level: str = "level",
    measures: Names | None = None,
) -> pd.DataFrame:
    """Eskicioglu and Fisher's Table IV: Pearson's r of raw scores with ratings, image by image.

    Rows `within` a coder run over its levels. Rows `across` coders run over the coders at one
    level, and are left out if the table has no such column. As in the paper, r is taken against
    quality and keeps its sign: an error measure that agrees with people is negative.
    """
    table = open_table(scores, [image, coder], None, measures)
    opinion, (image, coder) = opinion_in(table.frame), table.factors
    scopes = {"within": coder} | ({"across": level} if level in table.frame else {})
    rows = []
    for scope, held in scopes.items():
        for (name, group), part in table.frame.groupby([image, held], sort=False, observed=True):
            values = part[table.measures].to_numpy()
            quality = opinion.sign * part[opinion.column].to_numpy()
            for measure, column in zip(table.measures, values.T, strict=True):
                usable, note = screen(column)
                r = np.nan
                if usable is not None and usable.sum() >= 3 and np.ptp(quality[usable]) > 0:
                    r = np.corrcoef(column[usable], quality[usable])[0, 1]
                elif usable is not None or len(part) < 3:
                    note = "needs three or more scores and ratings that vary"
                rows.append((scope, name, group, measure, int(np.isfinite(column).sum()), r, note))
    return pd.DataFrame(rows, columns=["scope", "image", "group", "measure", "n", "r", "note"])


def table5(scores: pd.DataFrame, supermetrics: Mapping[str, pd.Series]) -> pd.DataFrame:
    """The size of each measure's plain Pearson correlation with the ratings, as in the paper."""
    table = open_table(scores)
    ratings, rows = table.frame[opinion_in(table.frame).column].to_numpy(), []
    for measure in table.measures:
        values = table.frame[measure].to_numpy()
        usable, note = screen(values)
        varies = usable is not None and np.ptp(ratings[usable]) > 0
        size = abs(np.corrcoef(values[usable], ratings[usable])[0, 1]) if varies else np.nan
        rows.append((measure, size, np.nan, note))
    rows += [
        (name, plcc["in_sample"], plcc["cross_validated"], "")
        for name, plcc in supermetrics.items()
    ]
    return pd.DataFrame(rows, columns=["measure", "correlation", "cross_validated", "note"])
