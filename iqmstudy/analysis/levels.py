"""How each measure moves from one level of a factor to the next."""

from collections.abc import Callable, Iterable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.design import Design
from iqmstudy.analysis.studentised import range_quantile, range_tail
from iqmstudy.analysis.table import (
    AUTO,
    Directions,
    Names,
    Scores,
    Table,
    joined,
    open_table,
    ordered_levels,
    screen,
    standardised,
    tidy,
)
from iqmstudy.analysis.variance import holm
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import listing

Samples = dict[Any, np.ndarray]
Row = dict[str, Any]

_INFERRED = "direction taken from the data"


def _each_measure(
    table: Table, describe: Callable[[str, Samples], Iterable[Row]], columns: str
) -> pd.DataFrame:
    """Apply `describe` to each measure's scores by level, or say why not."""
    if len(table.factors) != 1:
        raise IqmError("This analysis takes one factor.")
    results = []
    for labels, rows in table.groups():
        factor = rows[table.factors[0]]
        at_level = {level: (factor == level).to_numpy() for level in ordered_levels(factor)}
        for measure in table.measures:
            values, found = rows[measure].to_numpy(), [Row()]
            usable, note = screen(values)
            if usable is not None:
                samples = {level: values[at & usable] for level, at in at_level.items()}
                if len(samples) < 2 or min(map(len, samples.values())) < 2:
                    found = [{"note": "needs two or more levels, with two or more scores each"}]
                else:
                    found = list(describe(measure, samples))
            for row in found:
                remark = joined(note, row.get("note", ""))
                results.append(labels | {"measure": measure} | row | {"note": remark})
    return tidy(results, table, f"measure {columns} note")


def _spreads(samples: Samples) -> np.ndarray:
    """Sample standard deviations; exactly 0 where only rounding varies."""
    return np.array(
        [s.std(ddof=1) * (np.ptp(s) > 1e-12 * np.abs(s).max()) for s in samples.values()]
    )


def q_scores(
    scores: Scores,
    factor: str = "level",
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    better: Directions | None = None,
) -> pd.DataFrame:
    """The paper's Q: the mean step between successive levels, in standard deviations.

    Q is positive where the measure worsens with the level. `better` maps columns that are not
    known measures to "lower" or "higher"; without it their Q is positive, with a note.
    """
    table = open_table(scores, [factor], by, measures)
    signs = table.signs(better)

    def describe(measure: str, samples: Samples) -> list[Row]:
        means, spreads = np.array([s.mean() for s in samples.values()]), _spreads(samples)
        if not spreads.all():
            return [{"note": "the scores at one level do not vary"}]
        q = np.mean((means[:-1] - means[1:]) / np.sqrt(spreads[:-1] * spreads[1:]))
        return [{"Q": signs[measure] * q} if signs[measure] else {"Q": abs(q), "note": _INFERRED}]

    return _each_measure(table, describe, "Q")


def robust_tests(
    scores: Scores, factor: str = "level", by: Names | None = AUTO, *, measures: Names | None = None
) -> pd.DataFrame:
    """One-way tests that ask less than ANOVA: Welch's F and Kruskal and Wallis's H.

    Welch's allows unequal variances, and Kruskal-Wallis uses ranks alone. `p_holm` is adjusted
    over the measures.
    """
    from statsmodels.stats.oneway import anova_oneway

    def describe(measure: str, samples: Samples) -> list[Row]:
        groups, ranked = list(samples.values()), stats.kruskal(*samples.values())
        welch: Row = {"note": "the scores at one level do not vary"}
        if _spreads(samples).all():
            test = anova_oneway(groups, use_var="unequal")
            welch = {"statistic": test.statistic, "df_resid": test.df[1], "p": test.pvalue}
        kruskal = {"test": "kruskal", "statistic": ranked.statistic, "p": ranked.pvalue}
        return [row | {"df": len(groups) - 1} for row in (welch | {"test": "welch"}, kruskal)]

    table = open_table(scores, [factor], by, measures)
    result = _each_measure(table, describe, "test statistic df df_resid p p_holm")
    families = result.groupby([*table.by, "test"], sort=False, dropna=False)
    return result.assign(p_holm=families["p"].transform(holm))


def tukey(
    scores: Scores,
    factor: str = "level",
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Tukey-Kramer contrasts of every two levels: `difference` is `level_b` less `level_a`."""

    def describe(measure: str, samples: Samples) -> list[Row]:
        sizes = np.array([len(sample) for sample in samples.values()])
        count, freedom = len(samples), int((sizes - 1).sum())
        variance = ((sizes - 1) * _spreads(samples) ** 2).sum() / freedom
        if variance == 0:
            return [{"note": "the scores do not vary within the levels"}]
        rows = []
        for (a, first), (b, second) in combinations(samples.items(), 2):
            gap = second.mean() - first.mean()
            error = np.sqrt(variance / 2 * (1 / len(first) + 1 / len(second)))
            margin = error * range_quantile(confidence, count, freedom)
            interval = {"difference": gap, "low": gap - margin, "high": gap + margin}
            p = range_tail(abs(gap) / error, count, freedom)
            rows.append({"level_a": a, "level_b": b, "p": p} | interval)
        return rows

    table = open_table(scores, [factor], by, measures)
    return _each_measure(table, describe, "level_a level_b difference low high p")


def monotonicity(
    scores: Scores,
    factor: str = "level",
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    block: str = "image",
    better: Directions | None = None,
) -> pd.DataFrame:
    """The share of images on which a measure worsens strictly at every step of the factor.

    `exceptions` names the first few images on which it does not.
    """
    table = open_table(scores, [factor], by, measures)
    block, (factor,) = table.column(block, "Monotonicity"), table.factors
    signs, results = table.signs(better), []
    for labels, rows in table.groups():
        levels = ordered_levels(rows[factor])
        means = rows.groupby([block, factor], sort=False, observed=True)[table.measures].mean()
        for measure in table.measures:
            paths = means[measure].unstack().reindex(columns=levels)
            whole = paths.dropna()
            values = whole.to_numpy()
            rises = 1 * (values[:, 1:] > values[:, :-1]) - (values[:, 1:] < values[:, :-1])
            row: Row = {"images": len(whole), "note": "needs scores at two or more levels"}
            if rises.size:
                worse = -signs[measure] or (1 if rises.sum() >= 0 else -1)
                steady, lacking = (rises == worse).all(axis=1), len(paths) - len(whole)
                row["monotone"] = steady.mean()
                row["exceptions"] = listing(list(whole.index[~steady]), 3)
                row["note"] = joined(
                    _INFERRED * (not signs[measure]),
                    f"{lacking} without every level left out" * bool(lacking),
                )
            results.append(labels | {"measure": measure} | row)
    return tidy(results, table, "measure images monotone exceptions note")


def assumptions(
    scores: Scores,
    factors: Names = ("level", "image_class"),
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
) -> pd.DataFrame:
    """Check what ANOVA assumes. A small p says that the assumption fails.

    `normality_p` is Shapiro and Wilk's test of the residuals (D'Agostino's above 5000 rows), and
    `equal_variance_p` Brown and Forsythe's across the cells. `spread_ratio` is the largest
    cell's standard deviation over the smallest's.
    """
    table, results = open_table(scores, factors, by, measures), []
    for labels, rows in table.groups():
        cell = Design(rows[table.factors]).cell
        for measure in table.measures:
            values = rows[measure].to_numpy()
            usable, note = screen(values)
            row = {} if usable is None else _checks(standardised(values[usable]), cell[usable])
            row["note"] = joined(note, row.get("note", ""))
            results.append(labels | {"measure": measure} | row)
    return tidy(results, table, "measure normality_p equal_variance_p spread_ratio note")


def _checks(values: np.ndarray, cell: np.ndarray) -> Row:
    samples = {code: values[cell == code] for code in np.unique(cell)}
    if len(samples) < 2 or min(map(len, samples.values())) < 3:
        return {"note": "needs two or more cells, with three or more scores each"}
    if not (spreads := _spreads(samples)).any():
        return {"note": "the scores do not vary within the cells"}
    residuals = np.concatenate([sample - sample.mean() for sample in samples.values()])
    normality = stats.shapiro if residuals.size <= 5000 else stats.normaltest
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "normality_p": normality(residuals / residuals.std()).pvalue,
            "equal_variance_p": stats.levene(*samples.values(), center="median").pvalue,
            "spread_ratio": spreads.max() / spreads.min(),
        }
