"""One-way tests that take the levels as independent groups."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.omissions import with_warning
from iqmstudy.analysis.score_table import AUTO, Names, Scores, Table, one_name, open_table
from iqmstudy.analysis.uncertainty.multiplicity import holm
from iqmstudy.analysis.variance.by_level import (
    Row,
    Samples,
    each_measure,
    level_spreads,
)
from iqmstudy.analysis.variance.studentised_range import range_quantile, range_tail
from iqmstudy.base.options import Fraction, check_value
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

_BLOCK = {
    "block": "The column that names the images. By default it is `image` or `reference`, if its "
    "values repeat. With None, every row counts."
}
_ROBUST, _TUKEY = "test statistic df df_resid p p_holm", "level_a level_b difference low high p"


@documented(TABLE, _BLOCK)
def robust_tests(
    scores: Scores,
    factor: Names = "level",
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    block: Names | None = AUTO,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Run Welch's ANOVA and the Kruskal-Wallis test, which assume less than the usual ANOVA.

    Welch's test allows unequal variances, and the Kruskal-Wallis test uses only ranks. Both treat
    the levels as independent groups, in which each image counts once, by its mean score.

    Returns
    -------
    DataFrame
        A row per group, measure and `test`: the `statistic`, `df`, `df_resid`, `p`, and `p_holm`,
        which is adjusted over the measures.

    Examples
    --------
    >>> iqm.robust_tests("scores.csv")["test"].unique().tolist()
    ['welch', 'kruskal']
    """
    factors = [one_name(factor)]
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    table = table.apart_from(f"measure {_ROBUST} note")
    return with_warning(robust_tests_of(table, _block(table, block)), table, "p")


def _block(table: Table, block: Names | None) -> str | None:
    is_automatic = isinstance(block, str) and block == AUTO
    return table.repeated_images() if is_automatic else table.block(block, "Counting images")


def robust_tests_of(table: Table, block: str | None) -> pd.DataFrame:
    from statsmodels.stats.oneway import anova_oneway

    def describe(measure: str, samples: Samples) -> list[Row]:
        groups, ranked = list(samples.values()), stats.kruskal(*samples.values())
        welch: Row = {"note": "the scores at one level do not vary"}
        if level_spreads(samples).all():
            test = anova_oneway(groups, use_var="unequal")
            welch = {"statistic": test.statistic, "df_resid": test.df[1], "p": test.pvalue}
        kruskal = {"test": "kruskal", "statistic": ranked.statistic, "p": ranked.pvalue}
        return [row | {"df": len(groups) - 1} for row in (welch | {"test": "welch"}, kruskal)]

    result = each_measure(table, describe, _ROBUST, block)
    families = result.groupby([*table.by, "test"], sort=False, dropna=False, observed=True)
    return result.assign(p_holm=families["p"].transform(holm))


@documented(TABLE, _BLOCK)
def tukey(
    scores: Scores,
    factor: Names = "level",
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    block: Names | None = AUTO,
    confidence: float = 0.95,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Compare every two levels with the Tukey-Kramer post hoc test.

    It treats the levels as independent groups, in which each image counts once, by its mean score.
    If the levels have the same images, use `contrasts` instead.

    Returns
    -------
    DataFrame
        A row per group, measure and pair. `difference` is the mean of `level_b` minus that of
        `level_a`, with its confidence interval from `low` to `high`. The interval and `p` are
        adjusted over the pairs.

    Examples
    --------
    >>> iqm.tukey("scores.csv").loc[0, ["measure", "level_a", "level_b"]].to_dict()
    {'measure': 'good', 'level_a': 1, 'level_b': 2}
    """
    factors = [one_name(factor)]
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    table = table.apart_from(f"measure {_TUKEY} note")
    confidence = check_value("confidence", Fraction, confidence)
    return with_warning(tukey_of(table, _block(table, block), confidence), table, "p")


def tukey_of(table: Table, block: str | None, confidence: float = 0.95) -> pd.DataFrame:
    def describe(measure: str, samples: Samples) -> list[Row]:
        sizes = np.array([len(sample) for sample in samples.values()])
        count, freedom = len(samples), int((sizes - 1).sum())
        variance = ((sizes - 1) * level_spreads(samples) ** 2).sum() / freedom
        if variance == 0:
            return [{"note": "the scores do not vary within the levels"}]
        rows, means = [], {level: sample.mean() for level, sample in samples.items()}
        for (a, first), (b, second) in combinations(samples.items(), 2):
            gap = means[b] - means[a]
            error = np.sqrt(variance / 2 * (1 / len(first) + 1 / len(second)))
            margin = error * range_quantile(confidence, count, freedom)
            interval = {"difference": gap, "low": gap - margin, "high": gap + margin}
            p = range_tail(abs(gap) / error, count, freedom)
            rows.append({"level_a": a, "level_b": b, "p": p} | interval)
        return rows

    return each_measure(table, describe, _TUKEY, block)
